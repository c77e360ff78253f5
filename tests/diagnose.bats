#!/usr/bin/env bats
# Each verdict of diagnose, and its remedy, run as printed.

load helpers

# finds STATUS HOST NODE CODE...: also leaves the first remedy in $remedy.
finds() {
    forget_sent
    exits "$1" "$2" diagnose --observe 0.3 "$3"
    local line codes=()
    remedy=
    while read -r line; do
        [[ $line =~ \[([a-z-]+)\]$ ]] && codes+=("${BASH_REMATCH[1]}")
        [[ $line == "tapepr "* && -z $remedy ]] && remedy=$line
    done <<<"$output"
    output=${output//$'\n'    / }
    same "${codes[*]}" "${*:4}"
}
mend() { exits 0 in_terminal 'y\n' "$1" "$remedy"; }
keep_writing() { mt -f "$1" rewind && exec perl -e 'open T, ">", shift or die; open R, ">writing"; syswrite T, "x" x 4096 and select undef, undef, undef, 0.02 while 1' "$1"; }

@test "nothing is reserved, and that is all it says" {
    finds 0 a "$A" not-reserved
    same "$remedy" ""
    never_says ealthy
}

@test "a host that crashed while holding" {
    hold "$C" "$KEY_C" 3 --param-aptpl && enrol "$B" "$KEY_B" --param-aptpl && crash c
    finds 24 a "$A" held-by-other holder-quiet persists-through-power-loss
    says "hostc (key $KEY_C, port $PORT_C)" "no data moved in 0.3 s"
    never_says dead
    sent_no 5f
    prints 24 a diagnose --json --observe 0.1 "$A"
    json '.drives[0].findings[0] | [.code, .remedy, (.message | type)]' "[\"held-by-other\",\"$remedy\",\"string\"]"
    mend a
    drive_is b=hostb
    persisting
}

@test "a holder that is writing is waited for" {
    hold "$B" "$KEY_B"
    later keep_writing "$NST_B"
    eventually test -e writing
    finds 24 a "$A" held-by-other holder-active
    [[ $output =~ writing\ at\ [0-9.]+\ kB/s ]]
    exits 36 a recover --yes --observe 0.5 "$A"
    says "writing at"
    drive_is b=hostb/3
    waiting=$remedy
    finds 66 b "$B" open-locally
    says "perl (process $later)"
    kill "$later"
    later on a sh -c "$waiting"
    pr_out --release --param-rk="$KEY_B" --prout-type=3 "$B"
    ends 0
}

@test "a drive that does not show its counters" {
    export FILTER_DRIVE=no-counters
    hold "$B" "$KEY_B"
    finds 24 a "$A" held-by-other activity-unknown
    says "the drive does not say"
    mend a
    drive_is none
}

@test "this host holds it through a login that has ended" {
    hold "$C" "$KEY_C" && crash c && revive c
    exits 24 c release "$C"
    says "login has ended"
    finds 24 c "$C" held-by-ended-login holder-quiet
    mend c
    drive_is none
}

@test "this host holds it on another path" {
    hold "$A2" "$KEY_A"
    finds 24 a "$A" held-on-other-path holder-quiet
    says "$A2"
    mend a
    sent_no 5f05
    drive_is none
}

@test "this path holds it, under our key or under another program's" {
    hold "$A" "$KEY_A"
    finds 0 a "$A" held-by-this-path holder-quiet
    mend a
    hold "$A" 40000000c0000207
    finds 0 a "$A" held-under-other-key holder-quiet
    says 192.0.2.7 LTFS
    mend a
    drive_is none
}

@test "a legacy reservation: ours, on our other path, another's" {
    legacy_hold "$A"
    finds 0 a "$A" legacy-mine holder-quiet
    mend a
    legacy_hold "$A2"
    finds 24 a "$A" legacy-other-path activity-unknown
    mend a
    sent_no rese
    legacy_hold "$B"
    finds 24 c "$C" legacy-other activity-unknown
    mend c
    says "tape may rewind"
    drive_is none
}

@test "leftover registrations, which lock out RESERVE(6)" {
    enrol "$B" "$KEY_B" && enrol "$C" 77
    run ! legacy_hold "$A"
    finds 0 a "$A" not-reserved leftover-registrations
    mend a
    drive_is none
}

@test "shared reservations" {
    hold "$B" "$KEY_B" 6
    finds 24 a "$A" held-by-other can-share holder-quiet
    remedy=${output##* Or: }
    mend a
    finds 0 a "$A" held-by-other shared-access holder-quiet
    tidy_drive && hold "$B" "$KEY_B" 8 && enrol "$C" "$KEY_C"
    finds 24 a "$A" held-by-other can-share holder-quiet
    mend a
    drive_is none
}

@test "reservation information that the drive has lost" {
    export FILTER_DRIVE=lost
    : >/tmp/lost
    finds 24 a "$A" reservation-lost
    mend a
    drive_is a=hosta/3
}

@test "a drive with no persistent reservations, or no way to read them" {
    finds 0 b "$PLAIN" no-persistent-reservations
    export FILTER_DRIVE=minimum
    finds 0 a "$A" cannot-read-reservations
    hold "$B" "$KEY_B"
    finds 24 a "$A" held-by-other cannot-read-reservations holder-quiet
    mend a
    drive_is none
}

@test "a run that holds the drive, and one that was killed" {
    later start a run "$A" -- sh -c 'echo $$ >job; exec sleep 60'
    eventually test -s job
    finds 0 a "$A" held-by-this-path holder-quiet locked-locally
    same "$remedy" ""
    kill -KILL "$later" "$(<job)"
    ends 137
    finds 0 a "$A" held-by-this-path left-by-killed-run holder-quiet
    mend a
    drive_is none
}

@test "a remedy carries the key that was given" {
    hold "$B" "$KEY_B"
    TAPEPR_KEY=text:night finds 24 a "$A" held-by-other holder-quiet
    same "$remedy" "tapepr recover $A --key 0x6e69676874000000 --holder $KEY_B"
}
