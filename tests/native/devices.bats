#!/usr/bin/env bats
# Names for a drive, and wrong devices.

load helpers

@test "a serial number means the holding path, else the registered one, else always the same" {
    exits 0 a reserve DRIVE000
    drive_is a=hosta/3
    tidy_drive
    enrol "$A2" "$KEY_A"
    exits 0 a reserve DRIVE000
    drive_is a2=hosta/3
    enrol "$A" "$KEY_A"
    exits 0 a status DRIVE000 --expect mine
    as_a t10000 exits 0 a release DRIVE000
    drive_is a=hosta
    tidy_drive
    enrol "$A2" "$KEY_A"
    as_a t10000 exits 0 a unregister DRIVE000
    drive_is none
}

@test "a serial number passes over a path that fails" {
    FILTER_NODE=$A FILTER_FAULT=transport@#1+ exits 0 a reserve DRIVE000
    says "through $A"
    drive_is a2=hosta/3
}

@test "a missing node, a regular file and an unknown serial number each get their own advice" {
    : >file
    exits 15 a reserve /dev/nst99
    says "no such device" "tapepr list"
    exits 15 a reserve ./file
    says "regular file"
    exits 15 a reserve NOSUCH
    says "no device has this serial number"
    exits 15 a reserve /dev/null
    says "no SCSI device is behind"
    exits 15 a reserve "$A" 99:0:0:0
    says "nothing was sent"
    sent_is ""
}

@test "a disk is changed only with --any-device" {
    disk=$NODE_A_DISK
    hold "$B_DISK" "$KEY_B"
    exits 15 a clear --yes "$disk"
    says "this is a disk" --any-device
    sent_is ""
    exits 0 a status "$disk"
    says hostb
    exits 0 a clear --yes --any-device "$disk"
    drive_is none "$Z_DISK"
}

@test "bad input sends nothing, even with a good drive" {
    for line in "--key 12xyz" "--key -1" "--key 0" "--type 2" "--frobnicate" "--wait soon" "--holder 1"; do
        # shellcheck disable=SC2086
        exits 1 a reserve "$A" $line
    done
    exits 1 a move "$A" --to 2000020000000003
    says "Fibre Channel or SAS"
    sent_is ""
}

@test "where sysfs has no identity, the drive is asked" {
    rm "$(sysfs_of b "$ADDRESS_B")"/vpd_pg8[03]
    exits 0 b reserve DRIVE000
    exits 0 b id "$B"
    says "serial DRIVE000" "target port:   1"
    drive_is b=hostb/3
}

@test "a host called localhost is told to give a key" {
    export RIG_HOST_NAME=localhost
    exits 1 a reserve "$A"
    says --key
    exits 0 a status "$A"
    exits 0 a reserve "$A" --key text:mine
    drive_is a=0x6d696e6500000000/3
}
