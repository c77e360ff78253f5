#!/usr/bin/env bats
# However a copy ends, reservations and registrations end as they were found, or it says why not.

load helpers
load copying

# Three commands of two 64K segments each, and one for the filemark.
SMALL=(max_segments=3 max_segment_bytes=65536)
long_copy() { copy "$A_DISK" "$A" --bytes 384K "$@"; }
start_copy() { later start_with_signals a copy --yes --manager "$A_MANAGER" "$A_DISK" "$A" --bytes 384K; }

@test "COPY ABORTED names the segment, the cause and how much was copied, in both sense formats" {
    for format in 0 1; do
        manager_set "${SMALL[@]}" fail=abort fail_command=2 fail_segment=2 descriptor_sense=$format
        exits 10 long_copy
        says "third party device failure" "command 2 of 4, at segment 2, type 00h (block to stream)" \
            "196608 of 393216 bytes are known to have been copied"
        same "$(lists_received)" 2
        drive_is none
    done
}

@test "a manager that keeps the drive loses it to PREEMPT AND ABORT" {
    for ending in abort-keep:10 refuse:5 keep:99; do
        manager_set "fail=${ending%:*}"
        exits "${ending#*:}" long_copy
        says "did not hand the drive back; took the drive back with PREEMPT AND ABORT"
        never_says "also removed"
        drive_is none
    done
    eventually logged "PREEMPT AND ABORT, against"
}

@test "who else lost a registration is named, and the others keep theirs" {
    hold "$A" "$KEY_A" && enrol "$A2" "$KEY_A" && enrol "$B" "$KEY_B"
    manager_set fail=abort-keep
    exits 10 long_copy
    says "also removed the registration of hosta (key $KEY_A, port $PORT_A2)"
    drive_is "a=hosta/3 b=hostb"
}

@test "on the minimum drive it is taken back with CLEAR" {
    export FILTER_DRIVE=minimum
    manager_set fail=abort-keep
    exits 10 long_copy
    says "took the drive back with CLEAR" "any other host that was registered"
    drive_is none
    manager_set fail=hang
    exits 33 long_copy --timeout 1
    drive_is a=hosta/3
}

@test "a manager that stays registered is removed" {
    manager_set fail=stay-registered
    exits 0 long_copy --manager-key 99
    says "stayed registered"
    drive_is none
}

@test "a manager that never answers: the drive is taken back and kept, until the printed command" {
    manager_set fail=hang
    exits 33 long_copy --timeout 1
    says "no answer in 1 s" "may still be copying" "stays reserved"
    release=$(grep -o 'tapepr release .*' <<<"$output")
    drive_is a=hosta/3
    same "$(lists_received)" 1
    exits 0 on a sh -c "$release"
    drive_is none
}

@test "nor does a run around the copy release it" {
    manager_set fail=hang
    exits 33 a run "$A" -- tapepr copy --yes --manager "$A_MANAGER" "$A_DISK" "$A" --timeout 1
    says "it stays reserved"
    drive_is a=hosta/3
}

@test "a manager that hands back but never answers has stopped, so the drive is released" {
    manager_set fail=hang-after
    exits 33 long_copy --timeout 2
    never_says "may still be copying"
    drive_is none
}

@test "without 15h, one that answers with an error has stopped, and one that does not answer may not have" {
    manager_set without=15 without=10 fail=abort fail_segment=0
    exits 10 long_copy
    never_says "may still be copying"
    drive_is none
    manager_set without=15 without=10 fail=hang-after
    exits 33 long_copy --timeout 2
    says "with PREEMPT AND ABORT" "may still be copying" "stays reserved"
    drive_is a=hosta/3
    sent_no 10
}

@test "SIGINT and SIGTERM let the present command end, and leave nothing" {
    for signal in INT:130 TERM:143; do
        manager_set "${SMALL[@]}" delay_ms=700
        start_copy
        eventually manager_is_copying
        kill "-${signal%:*}" "$later"
        ends "${signal#*:}"
        says "stopped by a signal" "of 393216 bytes are known"
        (($(lists_received) < 4))
        drive_is none
    done
}

@test "a second signal does not wait for a manager that hangs" {
    manager_set fail=hang
    start_copy
    eventually manager_is_copying
    kill "$later"
    eventually grep -q "another signal ends the wait" later.out
    kill "$later"
    ends 143
    says "stays reserved"
    drive_is a=hosta/3
}

@test "stopping and continuing the process does not send the list again" {
    manager_set delay_ms=2000
    start_copy
    eventually manager_is_copying
    kill -STOP "$later" && sleep 0.3 && kill -CONT "$later"
    ends 33
    manager_wait_idle
    same "$(lists_received)" 1
    drive_is none
}

@test "nor does freezing it" {
    mkdir groups && mount -t cgroup2 none groups && mkdir groups/frozen
    manager_set delay_ms=3000
    start_copy
    echo "$later" >groups/frozen/cgroup.procs
    eventually manager_is_copying
    sleep 0.5 && echo 1 >groups/frozen/cgroup.freeze && sleep 0.3 && echo 0 >groups/frozen/cgroup.freeze
    umount groups
    ends 33
    manager_wait_idle
    same "$(lists_received)" 1
    drive_is none
}

@test "a reset once the tape is positioned stops the copy" {
    reset="sg_reset --device --no-esc $Z"
    exits 6 long_copy --prepare "mt rewind && $reset"
    says "reset or a medium change" "Nothing was copied"
    drive_is none
    manager_set "${SMALL[@]}"
    FILTER_FAULT=medium@5f07#2 exits 6 long_copy
    says "131072 of 393216 bytes"
    same "$(lists_received)" 1
    drive_is none
    $reset
    exits 6 long_copy
    $reset
    exits 0 long_copy --prepare 'mt rewind'
}
