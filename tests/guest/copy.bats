#!/usr/bin/env bats
# Third-party copies that work, and those that are refused before they start.

load helpers
load copying

# The copy goes on only once the intruder is at work, or a fast one would be over before its first try.
AWAIT_INTRUDER='mt rewind; touch go; until [ -s tries.new ]; do sleep 0.1; done'

@test "disk to tape, in records of the size asked for, and back to another disk" {
    fill_disk
    exits 0 copy "$A_DISK" "$NST_A" --bytes 1M --lba 8 --block-size 32K --prepare 'mt rewind'
    same "$(head -n 1 /run/manager/log)" "copy segments=15,00,10"
    drive_is none
    read_tape "$NST_A" 32 32K
    cmp -n 1M tape /tmp/disk100 0 4096
    exits 0 copy "$NST_A" "$A_DISK1" --bytes 1M --block-size 32K --prepare 'mt rewind'
    cmp -n 1M /tmp/disk101 tape
    drive_is none
}

@test "tape to tape, with a 15h for each" {
    head -c 300K /dev/urandom >data
    mt -f "$NST_A" rewind && dd if=data of="$NST_A" bs=10K status=none
    # shellcheck disable=SC2016
    exits 0 copy "$A" "$A_1" --bytes 300K --block-size 10K --filemarks 2 \
        --prepare 'echo "$TAPE $TAPEPR_SOURCE $TAPEPR_DEST" >nodes; mt rewind; mt -f $TAPEPR_SOURCE rewind; tapepr status --expect mine'
    same "$(<nodes)" "$NST_A_1 $NST_A $NST_A_1"
    same "$(head -n 1 /run/manager/log)" "copy segments=15,15,03,10"
    read_tape "$NST_A_1" 30 10K
    cmp tape data
    drive_is none
    drive_is none "$Z_1"
}

@test "disk to disk, by the kernel's own copy manager" {
    fill_disk
    exits 0 a copy --yes "$A_DISK" "$A_DISK1" --manager "$A_DISK" --bytes 2M --lba 16
    cmp -n 2M /tmp/disk100 /tmp/disk101 8192 8192
}

@test "--lock-source and --lock-dest" {
    fill_disk
    # shellcheck disable=SC2016
    FILTER_RUN='83:bash -c ". /lab/fixture.sh; truth $Z_DISK; truth $Z_DISK1" >during' \
        exits 0 copy "$A_DISK" "$A_DISK1" --bytes 1M --lock-source --lock-dest
    same "$(<during)" $'a=hosta/1\na=hosta manager=hosta/3'
    cmp -n 1M /tmp/disk100 /tmp/disk101
    never_says "did not hand"
    drive_is none "$Z_DISK"
    drive_is none "$Z_DISK1"
}

@test "a long copy is split to the manager's limits, and a third host never gets in" {
    fill_disk
    manager_set max_segments=3 max_segment_bytes=200000 snlid=0
    enrol "$C" "$KEY_C"
    # The intruder starts once the drive is ours. The last copy command waits until it has stopped.
    FILTER_RUN='83#11:touch stop; until [ -e tries ]; do sleep 0.1; done' \
        later start a copy --yes --manager "$A_MANAGER" "$A_DISK" "$A" --bytes 3968K --prepare "$AWAIT_INTRUDER"
    eventually test -e go
    bash -c 'until [[ -e stop ]]; do sg_persist -n -o -R -K "$1" -T 3 "$2" >/dev/null 2>&1; echo $?; done' - "$KEY_C" "$C" >tries.new
    mv tries.new tries
    ends 0
    same "$(sort -u tries)" 24
    same "$(grep -c '^copy segments=15,00,\(00\|10\)$' /run/manager/log)" 11
    drive_is c=hostc
    read_tape "$NST_A" 62 64K
    cmp -n 3968K tape /tmp/disk100
}

@test "without 15h and 10h: an archive in many commands, read back by tar, and a third host never gets in" {
    head -c 500K /dev/urandom >payload && tar -cf archive -b 128 payload
    dd if=archive of=/tmp/disk100 conv=notrunc status=none
    manager_set without=15 without=10 max_segments=2 max_segment_bytes=65536
    enrol "$C" "$KEY_C" && enrol "$A2" "$KEY_A"
    # The intruder starts once the drive is ours. The filemarks wait until it has stopped.
    FILTER_RUN='10:touch stop; until [ -e tries ]; do sleep 0.1; done' \
        later start a copy --yes --manager "$A_MANAGER" "$A_DISK" "$A" --bytes 512K --filemarks 2 --prepare "$AWAIT_INTRUDER"
    eventually test -e go
    bash -c 'until [[ -e stop ]]; do sg_persist -n -o -R -K "$1" -T 3 "$2" >/dev/null 2>&1; echo $?; done' - "$KEY_C" "$C" >tries.new
    mv tries.new tries
    ends 0
    same "$(sort -u tries)" 24
    same "$(grep -c '^copy segments=00,00$' /run/manager/log)" 4
    drive_is "a2=hosta c=hostc"
    read_tape "$NST_A" 8 64K
    mt -f "$NST_A" rewind
    tar -xOf "$NST_A" -b 128 payload | cmp - payload
    mt -f "$NST_A" rewind && mt -f "$NST_A" fsf 2
    run ! mt -f "$NST_A" fsf 1
}

@test "without 15h: from tape to tape, and on to a disk" {
    head -c 300K /dev/urandom >data
    mt -f "$NST_A" rewind && dd if=data of="$NST_A" bs=10K status=none
    mt -f "$NST_A" rewind && mt -f "$NST_A_1" rewind
    manager_set without=15 max_segments=1 max_segment_bytes=153600
    exits 0 copy "$A" "$A_1" --bytes 300K --block-size 10K --prepare true
    same "$(grep ^copy /run/manager/log | xargs)" "copy segments=03 copy segments=03 copy segments=10"
    read_tape "$NST_A_1" 30 10K
    cmp tape data
    exits 0 copy "$A_1" "$A_DISK1" --bytes 300K --block-size 10K --prepare 'mt rewind'
    cmp -n 300K /tmp/disk101 data
    drive_is none
    drive_is none "$Z_1"
}

@test "without 10h, or with --filemarks 0, this host ends the tape" {
    fill_disk
    manager_set without=10
    exits 0 copy "$A_DISK" "$A" --bytes 128K --filemarks 0 --prepare 'mt rewind'
    exits 0 copy "$A_DISK" "$A" --bytes 128K --lba 256
    same "$(grep -c '^copy segments=15,00$' /run/manager/log)" 2
    read_tape "$NST_A" 4 64K
    cmp -n 256K tape /tmp/disk100
    mt -f "$NST_A" rewind && mt -f "$NST_A" fsf 1
    drive_is none
}

@test "without 15h, a drive that lacks PREEMPT is refused, and one that lacks only PREEMPT AND ABORT is not" {
    manager_set without=15
    FILTER_DRIVE=no-preempt exits 9 copy "$A_DISK" "$A" --bytes 64K
    says "does not support PREEMPT"
    sent_no 5f00
    FILTER_DRIVE=no-abort exits 0 copy "$A_DISK" "$A" --bytes 64K
    drive_is none
}

@test "a size that does not fill the last record is padded or refused, and the user is told which" {
    fill_disk
    prints 0 copy "$A_DISK" "$A" --bytes 65K --prepare 'mt rewind; echo noise' --json
    says "padded with 64512 zero bytes"
    json '.copy | [.bytes, .copied, .padding]' '[66560,66560,64512]'
    read_tape "$NST_A" 2 64K
    cmp tape <(head -c 65K /tmp/disk100 && head -c 63K /dev/zero)
    exits 0 copy "$A" "$A_DISK1" --bytes 65K --prepare 'mt rewind'
    says "read and dropped"
    cmp -n 65K /tmp/disk100 /tmp/disk101
    exits 1 copy "$A" "$A_1" --bytes 65K
    says "refused"
    exits 1 copy "$A_DISK" "$A" --bytes 1000
    says "refused" "512-byte blocks"
}

@test "it works on the minimum drive, and with --manager-port" {
    manager_set no_port_page=1
    exits 1 copy "$A_DISK" "$A" --bytes 64K
    says --manager-port
    fill_disk
    FILTER_DRIVE=minimum exits 0 copy "$A_DISK" "$A" --bytes 128K --manager-port "$MANAGER_PORT" --prepare 'mt rewind'
    drive_is none
    read_tape "$NST_A" 2 64K
    cmp -n 128K tape /tmp/disk100
    manager_set max_segments=2
    FILTER_DRIVE=minimum-ignore exits 0 copy "$A_DISK" "$A" --bytes 128K
    drive_is none
}

@test "a manager that lacks something is refused before anything is reserved" {
    for code in 00:"00h (block to stream)" e4:E4h; do
        manager_set "without=${code%%:*}"
        exits 9 copy "$A_DISK" "$A"
        says "lacks descriptor ${code#*:}"
    done
    manager_set max_stream_transfer=4096
    exits 9 copy "$A_DISK" "$A"
    exits 9 a copy --yes --manager "$A_1" "$A_DISK" "$A"
    says "no copy manager"
    sent_no 5f
}

@test "on a terminal it shows progress, rate and time left" {
    manager_set max_segments=2 max_segment_bytes=65536
    exits 0 in_terminal 'y\n' a "tapepr copy --manager $A_MANAGER $A_DISK $A --bytes 256K"
    [[ $output =~ 131\ kB\ of\ 262\ kB\ \(50%\),\ [0-9.]+\ [kM]B/s,\ [0-9]+\ s\ left ]]
}

@test "a destination disk that is in use here is refused, on whichever path" {
    other_path=/dev/$(ls "/sys/class/scsi_generic/${A2_DISK1##*/}/device/block")
    busybox mkdosfs "$other_path" && mkdir mounted && modprobe -a vfat nls_cp437 nls_ascii
    mount "$other_path" mounted
    run copy "$A_DISK" "$A_DISK1"
    umount mounted
    same "$status" 66
    says "$other_path is in use on this host"
    exec 8<"$other_path"
    exits 66 copy "$A_DISK" "$A_DISK1"
    says "has it open"
    sent_no 83
}

@test "a partition is refused, since its blocks would be taken for the whole disk's" {
    disk=/dev/$(ls "/sys/class/scsi_generic/${A_DISK1##*/}/device/block")
    addpart "$disk" 1 2048 2048
    run copy "$A_DISK" "${disk}1" --bytes 1M
    delpart "$disk" 1
    same "$status" 15
    says "this is a partition" "Name the disk, $disk,"
    sent_is ""
}

@test "a dry run of a terabyte prints the first and the last list, and runs nothing" {
    exits 0 copy -n "$A" "$A_1" --bytes 1T --prepare 'touch ran'
    says "first and the last of 4097 copy commands" "would send REGISTER AND MOVE" "command 4097 of 4097" "would send RELEASE"
    [[ ! -e ran ]]
    sent_no 5f
    sent_no 83
}
