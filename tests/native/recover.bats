#!/usr/bin/env bats
# recover: the gentlest way, and the guards.

load helpers
export RIG_VIRTUAL_TIME=1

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
    for kind in spc4 spc4,no-preempt minimum-register t10000; do
        like "$kind"
        tidy_drive && hold "$B" "$KEY_B" 3
        exits 0 recover --keep "$A"
        drive_is a=hosta/3
    done
    like spc4
    exits 0 recover --keep --type 6 "$A2"
    drive_is a2=hosta/6
}

@test "nothing changes if the holder is not the one named, or changed after the plan" {
    hold "$B" "$KEY_B" && enrol "$C" "$KEY_C"
    exits 36 recover --holder "$KEY_C" --force "$A"
    says "the holder is not $KEY_C"
    FILTER_RUN="5e03#3:RIG_HOST=z; sg_persist -n -o -L -K $KEY_B -T 3 $B && sg_persist -n -o -R -K $KEY_C -T 3 $C" exits 36 recover "$A"
    says "changed after the plan"
    sent_no 5f
    drive_is "b=hostb c=hostc/3"
}

@test "nor if data starts to move while the question stands" {
    hold "$B" "$KEY_B"
    FILTER_RUN="5e03#3:sg_raw -s 512 -i /dev/zero $B 0a 00 00 02 00 00" exits 36 recover "$A"
    says "the drive is at work"
    drive_is b=hostb/3
}

@test "not knowing counts as moving" {
    hold "$B" "$KEY_B"
    FILTER_DRIVE=no-counters exits 36 recover "$A"
    as_a minimum-register exits 36 recover --holder "$KEY_B" "$A"
    says "--holder cannot be checked"
    sent_no 5f03
    drive_is b=hostb/3
    as_a minimum-register exits 0 recover --holder "$KEY_B" --force "$A"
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
    as_a t10000 exits 0 recover --registrations "$A"
    drive_is none
}

@test "--registrations removes our own key last, since that may unregister us" {
    enrol "$A2" "$KEY_A" && enrol "$B" "$KEY_B"
    exits 0 recover --registrations "$A"
    drive_is none
}

@test "a type that the drive lacks does not lead to CLEAR" {
    hold "$B" "$KEY_B" && enrol "$C" "$KEY_C"
    FILTER_REPLY=5e02:00080000 as_a t10000 exits 9 recover --keep --type 1 "$A"
    drive_is c=hostc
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
