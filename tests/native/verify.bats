#!/usr/bin/env bats
# `verify`: on every kind of drive, on drives with one flaw each, and with strangers, faults and signals.

load helpers
export RIG_VIRTUAL_TIME=1

SECOND_KEY=0x686f737461000080

state_is() { same "$(san state "${2:-DRIVE000}")" "$1"; }

# results RESULT: the codes of the checks that ended so, from the JSON in $output.
results() { jq -r --arg result "$1" '[.verification.checks[] | select(.result == $result).code] | join(" ")' <<<"$output"; }

# What has changed the drive or moved its tape since `forget-history`; the history shows that after an arrow.
changed_nothing() { ! san history DRIVE000 | grep -e '->' || fail "the drive was changed"; }

# A unit attention would be the answer to the first of these.
nothing_is_pending() { sg_persist --no-inquiry --read-keys "$A" >/dev/null && sg_persist --no-inquiry --read-keys "$A2" >/dev/null; }

# gives PROFILE STATUS NOT-TRIED [FAILED]: loaded, and then empty.
gives() {
    profile "$1"
    san load DRIVE000 TAPE01L8
    for _ in loaded empty; do
        tidy_drive
        prints "$2" a verify "$A" --yes --json
        same "$1: $(results not-tried)" "$1: $3"
        same "$1: $(results failed)" "$1: ${4-}"
        never_says 'the device reports'
        state_is free
        nothing_is_pending
        same "$(san history DRIVE000 | grep -E ': (READ|WRITE|WRITE FILEMARKS|REWIND|SPACE|LOAD UNLOAD):|reset')" ''
        san unload DRIVE000
    done
}

# finds FLAW FAILED [TEXT...]: the checks that fail, on a loaded SPC-4 drive and on an empty one of IBM's.
finds() {
    local kind
    for kind in spc4 ibm; do
        profile $kind && tidy_drive
        if [[ $kind == ibm ]]; then san unload DRIVE000; else san load DRIVE000 TAPE01L8; fi
        san flaw DRIVE000 "$1"
        prints 36 a verify "$A" --yes --json
        same "$1 on $kind: $(results failed)" "$1 on $kind: $2"
        says 'FAILED: do not rely on reservations' "${@:3}"
        state_is free
    done
}

@test "it begins with the set-up, shows its plan, and has a line for each check" {
    prints 0 a verify "$NST_A" --yes
    same "$(head -n 4 <<<"$output")" "drive:   STRICT SPC-4 TAPE, firmware 0001, serial DRIVE000
path 1:  $A, transport iSCSI, adapter driver iscsi_tcp
path 2:  $A2, transport iSCSI, adapter driver iscsi_tcp
host:    Linux $(uname -rm), $(tapepr --version)"
    says 'Plan for' "register under $SECOND_KEY" 'Writes themselves were not tried'
    same "$(grep -c '^passed ' <<<"$output")" 15
    same "$stderr" ''
    drive_is none
    same "$(san history DRIVE000 | sed -n 's/^\(a2*\): \([A-Z ]*[A-Z]\) .*GOOD -> .*/\1 \2/p' | paste -sd,)" \
        "a REGISTER,a RESERVE,a2 REGISTER,a RELEASE,a RESERVE,a REGISTER AND MOVE,a2 REGISTER AND MOVE,$(
        )a2 PREEMPT AND ABORT,a REGISTER,a2 CLEAR,a REGISTER,a REGISTER"
}

@test "--json has the set-up, and every command with its reply" {
    prints 0 a verify DRIVE000 --yes --json
    json '.verification | [.revision, .paths[1].sg, .paths[1].key, .paths[1].adapter_driver]' \
        "[\"0001\",\"$A2\",\"$SECOND_KEY\",\"iscsi_tcp\"]"
    json '.drives[0].state' free
    same "$(jq -r '.verification.exchanges[] | "\(.device) \(.cdb)"' <<<"$output")" "$(cut -d' ' -f1,2 "$SENT")"
    json '[.verification.exchanges[] | select(.name == "PREEMPT AND ABORT").data]' \
        "[\"${SECOND_KEY#0x}${KEY_A#0x}0000000000000000\"]"
    json '[.verification.exchanges[].sense | select(.) | .[24:28]]' '["2400","2a05","2a03"]'
    json 'any(.verification.exchanges[].reply; contains("686f737461000080")?)' true
}

@test "sound drives pass, loaded and empty, and what one lacks is no failure" {
    local kind
    for kind in spc4 ibm ibm-old hp scst-iscsi scst-local scst-targets bridge quadstor; do gives $kind 0 ''; done
    for kind in t10000 sdlt600 scalar; do gives $kind 0 'move move-back'; done
    gives tgt 0 'preempt preempt-told'
    FILTER_DRIVE=no-register gives spc4 0 ''
}

@test "targets that depart from the standard are told so" {
    gives mhvtl 36 'move move-back' preempt-told
    gives reversed 36 "reserve shut-out sees-holder told-apart registrant-shut-out reserve-refused release move $(
    )move-back preempt preempt-told clear unregister" register
}

@test "a drive that cannot show that it is unused is left alone" {
    local kind
    for kind in minimum-register minimum-ignore none ts4500; do
        profile $kind && tidy_drive
        exits 9 a verify "$A" --yes
        [[ $kind != minimum* ]] || says 'cannot be shown that the drive is free' 'verify DRIVE000 --outsider'
        changed_nothing
    done
}

@test "two paths that are one initiator to the drive fail, with what that means" {
    finds one-nexus 'shut-out told-apart' 'both paths for one initiator' 'overwrite'
    # REGISTER AND IGNORE EXISTING KEY is not refused there; it replaces the first path's key.
    FILTER_DRIVE=no-register finds one-nexus 'shut-out told-apart'
}

@test "each flaw in keeping others out fails its check" {
    finds admits-preempted preempt 'the old holder may go on writing'
    finds hides-reservation sees-holder
    finds grants-every-reserve reserve-refused 'Two hosts can each believe'
    finds refuses-holder reserve
    finds preempts-silently preempt-told
}

@test "a drive that enforces nothing fails, loaded or empty" {
    san flaw DRIVE000 enforces-nothing
    prints 36 a verify "$A" --yes --json
    same "$(results failed)" 'shut-out registrant-shut-out move move-back preempt'
    says 'overwrite a tape while this one holds'
    san unload DRIVE000
    prints 36 a verify "$A" --yes --json
    same "$(results failed)" 'shut-out preempt'
    state_is free
}

@test "a drive that lets registrants in fails when loaded, and is not passed when empty" {
    profile ibm && san flaw DRIVE000 admits-registrants
    prints 36 a verify "$A" --yes --json
    same "$(results failed)" 'registrant-shut-out move move-back'
    san unload DRIVE000
    prints 9 a verify "$A" --yes --json
    same "$(results not-tried)" 'registrant-shut-out move move-back'
}

@test "each command that is answered GOOD and not carried out fails its check" {
    local action
    for action in register reserve release move preempt clear; do finds ignores-$action $action; done
    finds moves-one-way move-back
}

@test "a move that gives the drive to nobody is taken back" { finds moves-to-nobody move; }

@test "a registration that will not go is named, with a command that removes it" {
    san flaw DRIVE000 ignores-unregister
    exits 36 a verify "$A" --yes
    says 'FAILED     unregistering' "May be left on the drive: the registration of $A"
    drive_is a=hosta
    san flaw DRIVE000 none
    # shellcheck disable=SC2086 # the words of a command
    on a ${output##*To remove it: }
    drive_is none
}

@test "with one path it tries what it can, and gives the command for two hosts" {
    prints 9 b verify "$B" --yes --json
    same "$(results passed)" 'register reserve release unregister'
    says "tapepr run $B -- ssh HOST tapepr verify DRIVE000 --outsider"
    drive_is none
    san flaw DRIVE000 ignores-release
    exits 36 b verify "$B" --yes
    drive_is none
}

@test "it needs a drive that is free and has no registrations" {
    local arrange
    for arrange in "hold $B $KEY_B" "hold $A $KEY_A" "enrol $B $KEY_B" "enrol $A2 $KEY_A" "legacy_hold $B" "legacy_hold $A"; do
        tidy_drive && $arrange && san forget-history DRIVE000
        exits 24 a verify "$A" --yes
        says 'nothing was tried'
        changed_nothing
    done
}

@test "it sends nothing while either path is in use here, or a job has the drive" {
    keep_open a "$NST_A2"
    forget_sent
    exits 66 a verify "$A" --yes
    says "$A2 is in use by sleep"
    exits 66 a verify "$A2" --outsider
    exits 66 a verify DRIVE000 --outsider
    sent_is ''
}

@test "it has the drive's lock while it works" {
    FILTER_RUN="5f01#1:LD_PRELOAD=$RIG/shim.so tapepr release $A2 >other.out 2>&1 || :" exits 0 a verify "$A" --yes
    grep -q "has this drive's lock" other.out
}

@test "it asks, and looks again after the answer" {
    exits 36 a verify "$A"
    says 'Plan for' '--yes agrees'
    exits 36 in_terminal 'n\n' a "tapepr verify $A"
    changed_nothing
    exits 0 in_terminal 'y\n' a "tapepr verify $A"
    # The second look begins with the third reading of the list.
    FILTER_RUN="5e03#3:RIG_HOST=z sg_persist -n -o -I -S $KEY_B $B" exits 24 a verify "$A" --yes
    says 'nothing was tried'
    drive_is b=hostb
}

@test "a dry run prints the changes that the checks would send" {
    exits 0 a verify "$A" --yes
    local really
    really=$(grep -oE '^[^ ]+ 5f[0-9a-f]+' "$SENT")
    san forget-history DRIVE000
    prints 0 a verify "$A" --dry-run --json
    json '.commands[] | "\(.device) \(.cdb)"' "$really"
    json .verification.checks '[]'
    changed_nothing
    exits 1 a verify "$A" --dry-run --outsider
}

@test "APTPL stays as it was found, or as a newcomer has set it" {
    enrol "$Z" 5 --param-aptpl && pr_out --register --param-rk=5 --param-aptpl "$Z"
    exits 0 a verify "$A" --yes
    state_is 'free aptpl'
    tidy_drive
    FILTER_RUN="5f01#1:RIG_HOST=z sg_persist -n -o -I -S $KEY_B --param-aptpl $B" exits 24 a verify "$A" --yes
    drive_is b=hostb
    persisting
}

@test "unit attentions that it has not provoked are reported, from either path" {
    san attention "$A" 0x2a 0x05 && san attention "$A2" 0x2a 0x03
    exits 0 a verify "$A" --yes
    says 6/2A/05 6/2A/03
    # One that was waiting from before does not pass for the one that is due.
    san flaw DRIVE000 preempts-silently && san attention "$A" 0x2a 0x05
    exits 36 a verify "$A" --yes
}

@test "a stranger stops the checks, fails none, and loses nothing" {
    local before
    for before in 5f00#1 5f01#1 5f00#2 5f02#1 5f07#1 5f07#2 5f05 5f00#3; do
        tidy_drive
        FILTER_RUN="$before:RIG_HOST=z sg_persist -n -o -I -S $KEY_B $B >/dev/null" prints 24 a verify "$A" --yes --json
        same "$(results failed)" ''
        says 'another host or program has begun to use the drive'
        drive_is b=hostb
        nothing_is_pending
    done
}

@test "a stranger that takes the drive just before the CLEAR keeps it; one that only registers is told of" {
    local enrols="RIG_HOST=z sg_persist -n -o -I -S $KEY_B $B"
    FILTER_RUN="5f03:$enrols; RIG_HOST=z sg_persist -n -o -P -K $KEY_B -S $SECOND_KEY -T 3 $B" exits 24 a verify "$A" --yes
    drive_is b=hostb/3
    tidy_drive
    FILTER_RUN="5f03:$enrols" exits 24 a verify "$A" --yes
    says 'it may have lost that registration'
    logged CLEAR
}

@test "after a signal the drive is as it was, and after a hang it says what may be left" {
    FILTER_FAULT=sigterm@5f07 exits 143 start_with_signals_and_wait
    says 'not tried  PREEMPT AND ABORT'
    drive_is none
    FILTER_FAULT=hang-after@5f05 RIG_VIRTUAL_TIME='' exits 33 a verify "$A" --yes --timeout 2
    says "tapepr unregister $A2 --key $SECOND_KEY"
    drive_is "a2=$SECOND_KEY/3"
    exits 24 a verify "$A" --yes
    says 'An earlier verify that was killed' "tapepr clear $A"
    exits 0 a unregister "$A2" --key $SECOND_KEY
    drive_is none
}
start_with_signals_and_wait() { (start_with_signals a verify "$A" --yes); }

@test "--outsider passes on every drive with reservations, loaded and empty, and changes nothing" {
    local kind
    for kind in spc4 ibm ibm-old hp t10000 sdlt600 minimum-register minimum-ignore scst-iscsi scst-local \
        scst-targets bridge reversed quadstor tgt mhvtl scalar; do
        profile spc4 && tidy_drive && san load DRIVE000 TAPE01L8 && drain "$A" && hold "$A" "$KEY_A" && profile $kind
        for _ in loaded empty; do
            san forget-history DRIVE000
            exits 0 b verify DRIVE000 --outsider
            says "passed     $B is shut out" 'Writes themselves were not tried'
            changed_nothing
            san unload DRIVE000
        done
    done
}
drain() { sg_turs "$1" >/dev/null 2>&1 || :; }

@test "--outsider inside a job: another host and another path pass, and the holder's own path fails" {
    exits 0 a run "$A" -- env RIG_HOST=b tapepr verify DRIVE000 --outsider
    says "passed     $B sees who holds the drive: hosta"
    exits 0 a run "$A" -- tapepr verify "$A2" --outsider
    exits 36 a run "$A" -- tapepr verify "$A" --outsider
    says 'takes this very path for the holder'
}

@test "--outsider by serial number tries every path of this host" {
    hold "$B" "$KEY_B"
    exits 0 a verify DRIVE000 --outsider
    says "$A is shut out" "$A2 is shut out"
    tidy_drive && hold "$A2" "$KEY_A"
    exits 36 a verify DRIVE000 --outsider
    says "passed     $A is shut out" "FAILED     $A2 is shut out"
}

@test "--outsider fails on a free drive, behind a gateway, and where nothing is enforced" {
    exits 36 b verify "$B" --outsider
    says 'no host holds it just now'
    as_a minimum-register exits 36 b verify "$B" --outsider
    hold "$A" "$KEY_A"
    local flaw
    for flaw in one-nexus enforces-nothing; do
        san flaw DRIVE000 $flaw
        exits 36 b verify "$B" --outsider
        says "FAILED     $B is shut out" 'as behind a gateway or a hypervisor' "overwrite the holder's tapes"
    done
    san flaw DRIVE000 hides-reservation
    exits 36 b verify "$B" --outsider
}

@test "--outsider neither passes nor fails what it cannot try" {
    hold "$A" "$KEY_A" 5 && enrol "$B" "$KEY_B"
    exits 9 b verify "$B" --outsider
    says 'refuses only writes'
    tidy_drive && hold "$A" "$KEY_A" 6 && enrol "$B" "$KEY_B"
    exits 9 b verify "$B" --outsider
    says 'lets every registrant in'
    tidy_drive && legacy_hold "$A"
    exits 24 b verify "$B" --outsider
    exits 9 b verify "$PLAIN" --outsider
    exits 15 b verify NOSUCHDRIVE --outsider
}

@test "a drive that nobody has reserved, but that is at work, is left alone" {
    profile ibm
    san traffic DRIVE000 1000000 && san forget-history DRIVE000
    exits 24 a verify "$A" --yes
    says "at work"
    changed_nothing
}

@test "two paths that the drive knows by another transport show nothing of other hosts" {
    # To the drive they are SAS ports, and to this host Fibre Channel ones.
    san unit BEHIND spc4
    for n in 7 8; do
        san initiator "sas$n" a sas "$n" >/dev/null && eval "$(san path NODE "sas$n" BEHIND 0 1)"
        adapter=$RIG_WORLD/hosts/a/sys/class/fc_host/host${ADDRESS_NODE%%:*}
        mkdir "$adapter" && echo "0x200002000000000$n" >"$adapter/port_name"
        rm "$RIG_WORLD/hosts/a/sys/class/sas_phy/phy-${ADDRESS_NODE%%:*}:0/sas_address"
    done
    exits 9 a verify "$NODE" --yes
    says "a gateway may stand in between" --outsider
    state_is free BEHIND
}

@test "--outsider does not pass while one of the paths that it stands for is down" {
    hold "$B" "$KEY_B"
    echo transport-offline >"$(sysfs_of a "$ADDRESS_A2")/state"
    exits 9 a verify DRIVE000 --outsider
    says "is down"
}

@test "a key that is still listed after its unregistering was refused is not passed over" {
    FILTER_FAULT='sigterm@5f01#1,no-link@5f00#2+' exits 143 a verify "$A" --yes
    says "it is left on the drive" "tapepr recover"
    drive_is a=hosta/3
}
