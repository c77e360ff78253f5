#!/usr/bin/env bats
# LUNs that were remapped with no rescan: the kernel's copy of the VPD pages names the device that was there.

load helpers

remap() { swap_luns "$@" && on_tidy swap_luns "$@"; }

@test "no change reaches the drive that now stands in the place of a serial number" {
    hold "$B_1" "$KEY_B"
    remap c 0 1
    # The first of these meets the unit attention, and the others do not.
    for line in "recover --yes" "preempt --holder $KEY_B --yes" "clear --yes" reserve register unregister release; do
        # shellcheck disable=SC2086
        exits 15 c $line DRIVE000
        says rescan
        sent_no 5f
    done
    exits 15 c run DRIVE000 -- touch ran
    [[ ! -e ran ]]
    drive_is b=hostb/3 "$Z_1"
    drive_is none
}

@test "nor do status and diagnose speak of it, whoever took the unit attention" {
    hold "$B_1" "$KEY_B"
    remap c 0 1
    tidy -- "$C" "$C_1"
    for query in status diagnose; do
        exits 15 c "$query" DRIVE000
        says rescan
        never_says hostb
    done
}

@test "a node is whatever stands there now, under its live name and with a notice" {
    remap c 0 1
    prints 0 c reserve "$C" --json
    json '.drives[0].serial' DRIVE001
    [[ $stderr == *DRIVE000* && $stderr == *DRIVE001* ]]
    drive_is c=hostc/3 "$Z_1"
    drive_is none
}

@test "a copy does not overwrite the disk that used to be behind a node" {
    head -c 64K /dev/urandom >data
    mt -f "$NST_A" rewind && dd if=data of="$NST_A" bs=64K status=none
    cp /tmp/disk100 before
    remap a 100 101
    exits 0 a copy --yes --manager "$A_MANAGER" "$NST_A" "$A_DISK" --bytes 64K --prepare 'mt rewind'
    cmp /tmp/disk100 before
    cmp -n 64K /tmp/disk101 data
}
