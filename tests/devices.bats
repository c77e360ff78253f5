#!/usr/bin/env bats
# Names for a drive, wrong devices, rights, and that the tape never moves.

load helpers

as_user() { on a setpriv --reuid 65534 --regid 65534 "$@"; }

@test "every name of a drive leads to its sg node" {
    device=$(readlink -f "/sys/class/scsi_generic/${B##*/}/device")
    address=${device##*/}
    ln -s "$NST_B" link
    for name in "$B" "$NST_B" "${NST_B/nst/st}" "${NST_B/nst/st}m" "/dev/bsg/$address" link ./link "$address" " drive000 "; do
        forget_sent
        exits 0 b status "$name"
        same "$(cut -d ' ' -f 1 /tmp/sent)" "$B"
    done
    TAPE=$NST_B exits 0 b reserve
    drive_is b=hostb/3
    exits 9 b status /dev/sch0
    says "changer does not support persistent reservations"
}

@test "the tape does not move, even when it is named by its rewinding node" {
    mt -f "$NST_A" rewind && tar -cf "$NST_A" -C /lab init
    for line in status capabilities id reserve "diagnose --observe 0.1" release register "clear --yes" "recover --yes"; do
        # shellcheck disable=SC2086
        exits 0 a $line "${NST_A/nst/st}"
    done
    TAPEPR_NAMES=${NST_A/nst/st} exits 0 a list
    says "not a regular file"
    # After a rewind this would overwrite the first archive.
    tar -cf "$NST_A" -C /lab boot && mt -f "$NST_A" rewind
    same "$(tar -tf "$NST_A")" init
}

@test "a serial number means the holding path, else the registered one, else always the same" {
    exits 0 a reserve DRIVE000
    drive_is a=hosta/3
    tidy_drive
    enrol "$A2" "$KEY_A"
    exits 0 a reserve DRIVE000
    drive_is a2=hosta/3
    enrol "$A" "$KEY_A"
    exits 0 a status DRIVE000 --expect mine
    FILTER_DRIVE=t10000 exits 0 a release DRIVE000
    drive_is a=hosta
    tidy_drive
    enrol "$A2" "$KEY_A"
    FILTER_DRIVE=t10000 exits 0 a unregister DRIVE000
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
    disk=/dev/$(ls "/sys/class/scsi_generic/${A_DISK##*/}/device/block")
    hold "$B_DISK" "$KEY_B"
    exits 15 a clear --yes "$disk"
    says "this is a disk" --any-device
    sent_is ""
    exits 0 a status "$disk"
    says hostb
    exits 0 a clear --yes --any-device "$disk"
    drive_is none "$Z_DISK"
}

@test "the tape group needs no root, and others are told to join it" {
    exits 63 as_user --clear-groups tapepr reserve "$NST_A"
    says "Join the group tape"
    exits 63 as_user --clear-groups tapepr reserve DRIVE001
    exits 0 a run "$A" -- true
    exits 0 as_user --groups tape tapepr run "$NST_A" "$A_1" -- tar -cf "$NST_A" -C /lab init
    exits 0 a run "$A_1" -- true
    exits 0 as_user --groups tape tapepr reserve "$NST_A"
    drive_is a=hosta/3
}

@test "a node that another program holds exclusively" {
    # shellcheck disable=SC2016
    later perl -MFcntl -e 'sysopen F, $ARGV[0], O_RDWR | O_EXCL or die; open R, ">ready"; sleep 60' "$B"
    eventually test -e ready
    exits 66 b reserve "$B"
    says "holds $B exclusively" "perl (process $later)"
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

@test "id prints the ports as the drive knows them" {
    prints 0 a id --json "$A"
    json '[.key, .drives[0].port, .drives[0].target_port]' "[\"$KEY_A\",\"$PORT_A\",1]"
    exits 0 b id "$B_FC"
    says fcp,2000020000000003
    sent_is ""
    enrol "$A" 1
    exits 0 sg_persist -n -s "$Z"
    says "$PORT_A" "Relative port address: 0x1"
}

@test "where sysfs has no identity, the drive is asked" {
    device=$(readlink -f "/sys/class/scsi_generic/${B##*/}/device")
    # shellcheck disable=SC2016
    exits 0 on b unshare -m sh -ec 'for page in 80 83; do mount --bind /dev/null "$1/vpd_pg$page"; done
        tapepr reserve DRIVE000 && tapepr id "$2"' - "$device" "$B"
    says "serial DRIVE000" "target port:   1"
    drive_is b=hostb/3
}

@test "a host called localhost is told to give a key" {
    as_localhost() { on a unshare --uts sh -c 'echo localhost >/proc/sys/kernel/hostname && exec tapepr "$@"' - "$@"; }
    exits 1 as_localhost reserve "$A"
    says --key
    exits 0 as_localhost status "$A"
    exits 0 as_localhost reserve "$A" --key text:mine
    drive_is a=0x6d696e6500000000/3
}
