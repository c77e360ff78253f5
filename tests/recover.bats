#!/usr/bin/env bats
# recover: the gentlest way, and the guards.

load helpers

recover() { a recover --yes --observe 0.1 "$@"; }

@test "the plan lists every path with the victim's key, and other hosts keep their registrations" {
    hold "$A" "$KEY_A" && enrol "$A2" "$KEY_A" && enrol "$C" "$KEY_C"
    exits 36 b recover --observe 0.1 "$B"
    says "$PORT_A) at target port 1 loses the reservation" "$PORT_A2) at target port 1 loses its registration"
    sent_no 5f
    exits 0 b recover --observe 0.1 --yes "$B"
    says "recovered by PREEMPT AND ABORT"
    drive_is c=hostc
    eventually logged "PREEMPT AND ABORT, against hosta"
}

@test "PREEMPT where there is no ABORT, and CLEAR where there is neither" {
    hold "$B" "$KEY_B" && enrol "$C" "$KEY_C"
    FILTER_DRIVE=no-abort exits 0 recover "$A"
    drive_is c=hostc
    tidy_drive && hold "$B" "$KEY_B" && enrol "$C" "$KEY_C"
    FILTER_DRIVE=no-preempt exits 0 recover "$A"
    says "use CLEAR; then also" hostc "recovered by CLEAR"
    drive_is none
}

@test "--keep takes the drive over, whichever way it is freed" {
    for FILTER_DRIVE in whole no-preempt minimum t10000; do
        export FILTER_DRIVE
        tidy_drive && hold "$B" "$KEY_B" 3
        exits 0 recover --keep "$A"
        drive_is a=hosta/3
    done
    unset FILTER_DRIVE
    exits 0 recover --keep --type 6 "$A2"
    drive_is a2=hosta/6
}

@test "nothing changes if the holder is not the one named, or changed after the plan" {
    hold "$B" "$KEY_B" && enrol "$C" "$KEY_C"
    exits 36 recover --holder "$KEY_C" --force "$A"
    says "the holder is not $KEY_C"
    FILTER_RUN="5e03#2:sg_persist -n -o -L -K $KEY_B -T 3 $B && sg_persist -n -o -R -K $KEY_C -T 3 $C" exits 36 recover "$A"
    says "changed after the plan"
    sent_no 5f
    drive_is "b=hostb c=hostc/3"
}

@test "nor if data starts to move while the question stands" {
    hold "$B" "$KEY_B"
    FILTER_RUN="5e03#2:tar -cf $NST_B -C /lab init" exits 36 recover "$A"
    says "the drive is at work"
    drive_is b=hostb/3
}

@test "not knowing counts as moving" {
    hold "$B" "$KEY_B"
    FILTER_DRIVE=no-counters exits 36 recover "$A"
    FILTER_DRIVE=minimum exits 36 recover --holder "$KEY_B" "$A"
    says "--holder cannot be checked"
    sent_no 5f03
    drive_is b=hostb/3
    FILTER_DRIVE=minimum exits 0 recover --holder "$KEY_B" --force "$A"
    drive_is none
}

@test "a type 8 reservation ends only with --holder all" {
    hold "$B" "$KEY_B" 8 && enrol "$C" "$KEY_C"
    exits 36 recover --force "$A"
    exits 36 recover --holder "$KEY_B" "$A"
    exits 0 recover --holder all "$A"
    drive_is none
}

@test "with no reservation, other hosts' registrations stay unless --registrations" {
    enrol "$B" "$KEY_B" && enrol "$A" "$KEY_A" && enrol "$A2" "$KEY_A"
    exits 0 recover "$A"
    drive_is b=hostb
    exits 0 recover "$A"
    says "nothing to do"
    FILTER_DRIVE=t10000 exits 0 recover --registrations "$A"
    drive_is none
}

@test "--registrations removes our own key last, since that may unregister us" {
    enrol "$A2" "$KEY_A" && enrol "$B" "$KEY_B"
    exits 0 recover --registrations "$A"
    drive_is none
}

@test "a type that the drive lacks does not lead to CLEAR" {
    hold "$B" "$KEY_B" && enrol "$C" "$KEY_C"
    FILTER_DRIVE=t10000 FILTER_REPLY=5e02:00080000 exits 9 recover --keep --type 1 "$A"
    drive_is c=hostc
}

@test "another's legacy reservation needs --reset and --force, and the reset cannot escalate" {
    legacy_hold "$B"
    exits 36 recover --force "$A"
    says "may rewind the tape"
    exits 36 recover --reset "$A"
    exits 63 on a setpriv --reuid 65534 --regid 65534 --groups tape tapepr recover --yes --reset --force "$A"
    says "needs root"
    drive_is legacy
    exits 0 c recover --yes --reset --force "$C"
    grep -q "^$C reset-101 " /tmp/sent
    drive_is none
}

@test "another program's key on this path is not used without --old-key" {
    hold "$A" 77
    exits 24 recover "$A"
    drive_is a=0x77/3
    exits 0 recover --old-key 77 "$A"
    drive_is none
}

@test "a full table is explained, and recovered through a registered path" {
    export FILTER_DRIVE=full
    hold "$B" "$KEY_B" && enrol "$A2" "$KEY_A"
    exits 5 c register "$C"
    says "table of registrations is full"
    remedy=${output##*run: }
    exits 0 recover "$A"
    says "going through $A2"
    drive_is a2=hosta
    enrol "$C" "$KEY_C"
    exits 0 in_terminal 'y\n' a "$remedy"
    drive_is none
}

@test "killed at any step, it can be run again" {
    for holder in "$B $KEY_B" "$A2 $KEY_A"; do
        for step in 5f00 5f05 5f02; do
            [[ $holder != "$A2 "* || $step == 5f02 ]] || continue
            # shellcheck disable=SC2086
            tidy_drive && hold $holder && enrol "$C" "$KEY_C"
            FILTER_FAULT=sigkill@$step exits 137 recover --holder "${holder#* }" "$A"
            exits 0 recover --holder "${holder#* }" "$A"
            drive_is c=hostc
        done
    done
}
