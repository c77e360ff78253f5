#!/usr/bin/env bats
# The verdicts of diagnose that need real tapes, real logins or LIO, and their remedies, run as printed.

load helpers
load ../lib/diagnosing

keep_writing() { mt -f "$1" rewind && exec perl -e 'open T, ">", shift or die; open R, ">writing"; syswrite T, "x" x 4096 and select undef, undef, undef, 0.02 while 1' "$1"; }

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

@test "this host holds it through a login that has ended" {
    hold "$C" "$KEY_C" && crash c && revive c
    exits 24 c release "$C"
    says "login has ended"
    finds 24 c "$C" held-by-ended-login holder-quiet
    mend c
    drive_is none
}

@test "under another's legacy reservation LIO shows no counters" {
    legacy_hold "$A2"
    finds 24 a "$A" legacy-other-path activity-unknown
    mend a
    legacy_hold "$B"
    finds 24 c "$C" legacy-other activity-unknown
    mend c
    drive_is none
}
