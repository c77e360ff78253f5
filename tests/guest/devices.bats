#!/usr/bin/env bats
# Every real node of a drive, rights, and that the tape never moves.

load helpers

as_user() { on a setpriv --reuid 65534 --regid 65534 "$@"; }

@test "every name of a drive leads to its sg node" {
    device=$(readlink -f "/sys/class/scsi_generic/${B##*/}/device")
    address=${device##*/}
    ln -s "$NST_B" link
    for name in "$B" "$NST_B" "${NST_B/nst/st}" "${NST_B/nst/st}m" "/dev/bsg/$address" link ./link "$address" " drive000 "; do
        forget_sent
        exits 0 b status "$name"
        same "$(cut -d ' ' -f 1 /tmp/sent | sort -u)" "$B"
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
