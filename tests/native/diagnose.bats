#!/usr/bin/env bats
# Each verdict of diagnose, and its remedy, run as printed.

load helpers
load ../lib/diagnosing
export RIG_VIRTUAL_TIME=1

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

@test "a drive that does not show its counters" {
    export FILTER_DRIVE=no-counters
    hold "$B" "$KEY_B"
    finds 24 a "$A" held-by-other activity-unknown
    says "the drive does not say"
    mend a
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
    finds 0 a "$A" held-under-other-key port-name-may-be-shared holder-quiet
    says 192.0.2.7 LTFS
    mend a
    drive_is none
}

@test "a legacy reservation: ours, on our other path, another's" {
    legacy_hold "$A"
    finds 0 a "$A" legacy-mine holder-quiet
    mend a
    legacy_hold "$A2"
    finds 24 a "$A" legacy-other-path holder-quiet
    mend a
    sent_no rese
    legacy_hold "$B"
    finds 24 c "$C" legacy-other holder-quiet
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
    san lose-information DRIVE000
    finds 24 a "$A" reservation-lost
    mend a
    drive_is a=hosta/3
}

@test "a drive with no persistent reservations, or no way to read them" {
    finds 0 b "$PLAIN" no-persistent-reservations
    profile minimum-register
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
