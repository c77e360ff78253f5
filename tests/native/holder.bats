#!/usr/bin/env bats
# The holder, from IBM's dynamic runtime attributes and table of logins.

load helpers
load evidence

HOLDER='.drives[0].holder | [.name, .port, .host, .process, .held_seconds, .idle_seconds, .logged_in]'
media7() { echo "[\"media7.example.org\",\"$PORT_FC2\",\"media7.example.org\",4242,32400,28800,$1]"; }

@test "diagnose says who, since when, how long idle, and that the host has gone" {
    stuck hold
    diagnosis 24
    json "$HOLDER" "$(media7 true)"
    does_not_find holder-gone

    san lose-nexus "$A_FC"
    diagnosis 24
    json "$HOLDER" "$(media7 false)"
    finds holder-gone
    exits 24 b diagnose "$B_FC" --observe 0.1
    output=${output//$'\n'    / }
    says media7.example.org "process 4242" "$PORT_FC2" "for 9 h" "8 h ago" "no longer logged in" ABC123L8
    sent_no 5f
}

@test "the holder of a legacy reservation is named wherever it is met" {
    stuck legacy_hold
    diagnosis 24
    json "$HOLDER" "$(media7 true)"
    finding_says legacy-other media7.example.org
    prints 0 b status "$B_FC" --json
    json "$HOLDER" "$(media7 true)"
    for line in "0 status $B_FC" "0 list" "24 reserve $B_FC" "24 register $B_FC" "24 run $B_FC -- true"; do
        # shellcheck disable=SC2086
        exits ${line%% *} b ${line#* }
        says media7.example.org
    done
    fc_drive_is legacy
}

@test "older firmware gives the same under its own opcodes, but no logins" {
    stuck legacy_hold
    san profile "$DRIVE" ibm-old
    diagnosis 24
    json "$HOLDER" "$(media7 null)"
}

@test "a holder that wrote no name has its port, and the names file's name for that" {
    drive_becomes ibm
    legacy_hold "$A_FC"
    diagnosis 24
    json '.drives[0].holder | [.name, .port, .host, .process]' "[null,\"$PORT_FC2\",null,null]"
    echo "vault $PORT_FC2" >names
    TAPEPR_NAMES=$PWD/names diagnosis 24
    json '.drives[0].holder | [.name, .host]' '["vault",null]'
}

@test "on other drives the holder is what the reservation shows, and null where there is none" {
    diagnosis 0
    json '.drives[0] | [has("holder"), .holder]' '[true,null]'
    hold "$A_FC" "$KEY_A"
    diagnosis 24
    json "$HOLDER" "[\"hosta\",\"$PORT_FC2\",null,null,null,null,null]"
}

@test "reserve and run write this host's name first, so that another sees it in full" {
    export RIG_HOST_NAME=mediaserver17.example.org
    for name in ibm:a41e ibm-old:d200; do
        drive_becomes "${name%:*}" && forget_sent
        exits 0 a reserve "$A_FC"
        [[ $(sent) == *"${name#*:}"*5f01* ]]
        RIG_HOST_NAME=hostb diagnosis 24
        json '.drives[0].holder | [.name, .host]' "[\"$RIG_HOST_NAME\",\"$RIG_HOST_NAME\"]"
    done

    drive_becomes ibm && forget_sent
    later start a run "$NST_A_FC" -- sh -c 'touch started; until [ -e stop ]; do sleep 0.1; done'
    eventually test -e started
    RIG_HOST_NAME=hostb diagnosis 24
    json '.drives[0].holder.process' "$later"
    # Attribute 1800h, in ASCII, starts with /dev/.
    grep -q ' a41e.*180001000000..2f6465762f' "$SENT"
    touch stop
    ends 0
}

@test "so does copy, and a dry run does not" {
    profile ibm
    exits 0 a reserve "$A" --dry-run
    sent_no a4
    exits 0 a copy --yes --manager "$A_MANAGER" "$A_DISK" "$A" --bytes 64K --manager-target-port 1
    [[ $(grep "^$A " "$SENT" | cut -d ' ' -f 2 | cut -c 1-4 | xargs) == *a41e*5f01* ]]
}

@test "a drive that refuses the name costs one command and no message" {
    for name in spc4 hp t10000; do
        drive_becomes "$name" && forget_sent
        prints 0 a reserve "$A_FC"
        same "$stderr" ""
        same "$(sent_count a4) $(sent_count d2)" "1 0"
    done
}

@test "vendor-specific commands go to no drive but IBM's" {
    for name in spc4 hp t10000 sdlt600 minimum-register scst-local bridge tgt; do
        drive_becomes "$name"
        exits 0 a reserve "$A_FC"
        diagnosis 24
        exits 36 recover --idle 1s
        tidy_all && legacy_hold "$A_FC"
        diagnosis 24
        exits 0 b list
    done
    sent_no d1
    sent_no d2
    sent_no a31f
}

@test "nor to one that stands where the kernel remembers an IBM drive" {
    san profile DRIVE000 ibm-old
    legacy_hold "$B_1"
    san swap "$A" "$A_1"
    exits 24 a diagnose "$A" --observe 0.1
    exits 24 a reserve "$A"
    exits 0 a list
    same "$(grep -c "^$A \(d1\|d2\|a31f\)" "$SENT")" 0
}

@test "a plain list costs one command for a drive that is not under a legacy reservation" {
    stuck hold
    exits 0 b list
    same "$(grep -c "^$B_FC " "$SENT")" 1
    tidy_all && forget_sent
    exits 0 b list
    same "$(grep -c "^$B_FC " "$SENT")" 1
}

@test "looking at the drive from the holder's own host does not make it look newly active" {
    for way in hold legacy_hold; do
        stuck "$way"
        exits 0 a status "$A_FC"
        exits 0 a list
        exits 0 a diagnose "$A_FC" --observe 0.1
        diagnosis 24
        json '.drives[0].holder.idle_seconds' 28800
    done
}

@test "names from the drive stay text" {
    drive_becomes ibm
    # shellcheck disable=SC2016
    introduce "$A_FC" $'\e[2J$(touch pwned)\n"' '1;x'
    legacy_hold "$A_FC"
    for line in "24 diagnose $B_FC --observe 0.1" "0 status $B_FC" "0 list" "24 reserve $B_FC"; do
        # shellcheck disable=SC2086
        exits ${line%% *} b ${line#* }
        says '\x1b[2J'
        never_says $'\e'
    done
    diagnosis 24
    json '.drives[0] | [.holder.process, any(.findings[].remedy // ""; contains("pwned"))]' '[null,false]'
}

@test "a refused, empty or malformed reply leaves the answer as it was" {
    stuck legacy_hold
    for reply in 00000000 0000000000000000 00000000ffffffff0000 000000000000000a00000010800000ffff10; do
        export FILTER_REPLY=a3:$reply,d1:$reply,4d0051:$reply
        diagnosis 24
        finds legacy-other
        does_not_find holder-gone
        json '.drives[0] | [.error.status, .holder.host, .holder.idle_seconds, .holder.logged_in, .medium.activity]' \
            '[24,null,null,null,null]'
        exits 36 recover --reset --holder "$PORT_FC2"
        exits 36 recover --reset --idle 1h
    done
    fc_drive_is legacy
}

@test "so does a command that hangs or fails" {
    stuck hold
    for fault in hang-before timeout-before busy not-ready; do
        export FILTER_FAULT=$fault@a3+
        diagnosis 24 --timeout 2
        finds held-by-other
        json '.drives[0] | [.state, .holder.idle_seconds]' '["other",null]'
        exits 36 recover --idle 1h --timeout 2
    done
    fc_drive_is fc2=0x77/3
    tidy_all
    FILTER_FAULT=timeout-before@a4 exits 0 a reserve "$A_FC"
    fc_drive_is fc2=hosta/3
}

@test "an empty table does not mean that the holder has gone" {
    stuck hold
    FILTER_REPLY=a31f:00000000 diagnosis 24
    json "$HOLDER" "$(media7 null)"
    does_not_find holder-gone
}

@test "times across a setting of the clock are not known" {
    stuck hold
    san set-clock "$DRIVE" 1800000000000
    diagnosis 24
    json '.drives[0].holder | [.host, .held_seconds, .idle_seconds]' '["media7.example.org",null,null]'
    exits 36 recover --idle 1h

    # Set again, backwards: the origin is the same, and the holder's times are in the future.
    rewind_through "$A_FC"
    san set-clock "$DRIVE" 1000
    diagnosis 24
    json '.drives[0].holder.idle_seconds' null
    exits 36 recover --idle 1h
    fc_drive_is fc2=0x77/3
}

@test "a holder that was handed the drive just now is not idle, however old its last command" {
    stuck hold
    sg_turs -n 3 "$Z_FC" >/dev/null 2>&1 || :
    enrol "$Z_FC" 78
    pr_out --register-move --param-rk=77 --param-sark=78 --prout-type=3 -Q 1 -X "$PORT_FC4" "$A_FC"
    hours_pass 9
    pr_out --register-move --param-rk=78 --param-sark=77 --prout-type=3 -Q 1 -X "$PORT_FC2" "$Z_FC"
    exits 36 recover --idle 8h
    sent_no 5f05
}

@test "--idle does not go by a clock that was set after the reservation was made" {
    stuck hold
    san set-clock "$DRIVE" 1000000000
    rewind_through "$A_FC"
    san set-clock "$DRIVE" 1100000000
    exits 36 recover --idle 8h
    sent_no 5f05
}

@test "recover stops if the motion that its plan showed can no longer be read" {
    stuck hold
    FILTER_FAULT=not-ready@4d0051#3+ exits 36 recover
    sent_no 5f05
}

@test "one sample shows a rewind, so --force is not advised even with --observe 0" {
    stuck hold
    san motion "$DRIVE" 8 0
    prints 24 b diagnose "$B_FC" --observe 0 --json
    finds holder-active
    never_says --force
}

@test "a --holder port is checked even where this host holds the drive" {
    drive_becomes ibm
    exits 0 b reserve "$B_FC"
    exits 36 recover --holder "$PORT_FC2"
    sent_no 5f0203
}

@test "queries on the holding host do not renew its idle time" {
    for kind in hold legacy_hold; do
        for cartridge in loaded empty; do
            stuck "$kind"
            [[ $cartridge == loaded ]] || san unload "$DRIVE"
            for command in status "diagnose --observe 0.01" id "recover --dry-run --force --observe 0"; do
                # shellcheck disable=SC2086
                exits 0 a $command "$A_FC"
            done
            exits 0 a list -o +idle
            diagnosis 24
            json .drives[0].holder.idle_seconds $((8 * 3600))
        done
    done
}

@test "the process of a run that has ended is not named as the next holder through its path" {
    for name in ibm ibm-old; do
        for kind in hold legacy_hold; do
            drive_becomes "$name"
            exits 0 a run "$A_FC" -- true
            "$kind" "$A_FC" 77
            diagnosis 24
            json '.drives[0].holder | [.host, .process]' '["hosta",null]'
        done
    done
}

@test "nor one that was killed before it could delete that, beside a RESERVE(6)" {
    drive_becomes ibm
    FILTER_FAULT=sigkill@a41e exits 137 a reserve "$A_FC"
    legacy_hold "$A_FC"
    diagnosis 24
    json '.drives[0].holder | [.host, .process]' '["hosta",null]'
}

@test "the plan of recover warns that the holder may wake, unless it has logged out" {
    stuck hold
    exits 0 recover --dry-run
    says "may wake and write" --keep
    san lose-nexus "$A_FC"
    exits 0 recover --dry-run
    never_says "may wake"
}
