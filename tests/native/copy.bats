#!/usr/bin/env bats
# Copies whose data does not matter, through the strict copy manager.

load helpers

copy() { a copy --yes --manager "$A_MANAGER" "$@"; }

@test "taking a disk back spares this host's other paths" {
    enrol "$A2_DISK1" "$KEY_A"
    exits 0 copy "$A_DISK" "$A_DISK1" --bytes 64K --lock-dest
    drive_is a2=hosta "$Z_DISK1"
}

@test "what was reserved or registered before stays so" {
    hold "$A" "$KEY_A" && enrol "$A2" "$KEY_A" --param-aptpl
    exits 0 copy "$A_DISK" "$A" --bytes 64K --manager-key 99
    drive_is "a=hosta/3 a2=hosta"
    persisting
    tidy_drive && enrol "$A" "$KEY_A"
    exits 0 copy "$A_DISK" "$A" --bytes 64K
    drive_is a=hosta
}

@test "it shows what will be overwritten, and asks" {
    exits 36 a copy --manager "$A_MANAGER" "$A_DISK" "$A_DISK1" --lba 2 --bytes 1K
    says "OVERWRITE blocks 2 to 3 of disk /dev/sd"
    exits 36 in_terminal 'no\n' a "tapepr copy --manager $A_MANAGER $A_DISK $A"
    says "OVERWRITE the tape in"
    sent_no 5f
    sent_no 83
}

@test "a tape that is open here is refused, on whichever path" {
    keep_open a "$NST_A2"
    exits 66 copy "$A_DISK" "$A"
    says "has it open"
    sent_is ""
}

@test "other copies that make no sense" {
    exits 1 copy "$A" "$A2" --bytes 64K
    says "the source itself"
    exits 1 copy "$A" "$A_DISK"
    says "needs --bytes"
    exits 1 copy "$A_DISK" "$A" --bytes 17M
    says "do not fit"
    hold "$B" "$KEY_B"
    exits 24 copy "$A_DISK" "$A"
    says hostb
    sent_no 5f
}

@test "a move that was aborted after it took effect is found out" {
    FILTER_FAULT=aborted-after@5f07 exits 0 copy "$A_DISK" "$A" --bytes 384K
    says "but the drive has carried it out"
    drive_is none
}

@test "a reset that a drive tells its inner copy manager stops the copy too" {
    parameters=0000002c010000000004004000001000$(printf '0%.0s' {1..54})04001015e4
    FILTER_NODE=$A FILTER_REPLY=8403:$parameters FILTER_FAULT=reset@8403 exits 6 a copy --yes "$A_DISK" "$A" --manager "$A"
    sent_no 83
}

@test "if --prepare fails, the copy stops" {
    exits 3 copy "$A_DISK" "$A" --bytes 384K --prepare 'exit 3'
    says "--prepare command failed"
    sent_no 5f07
    drive_is none
}

@test "a drive that a third host has taken meanwhile is left to it" {
    enrol "$C" "$KEY_C"
    FILTER_RUN="83:RIG_HOST=z; sg_persist -n -o -P -K $KEY_C -S $KEY_A -T 3 $C" exits 10 copy "$A_DISK" "$A" --bytes 384K
    says "taken away during the copy" hostc
    drive_is c=hostc/3
}
