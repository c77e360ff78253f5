#!/usr/bin/env bats
# Nodes that are not where or what they usually are: a container's /dev, and IBM's lin_tape driver.
# shellcheck disable=SC2016 # the commands that are run expand their own variables

load helpers

address_of() { basename "$(readlink "/sys/class/scsi_generic/${1##*/}/device")"; }

# contained NODE=NAME... -- COMMAND...: on host b, with only those nodes in /dev.
contained() {
    rm -rf dev && mkdir dev && cp -a /dev/null dev
    while [[ $1 != -- ]]; do mkdir -p "$(dirname "dev/${1#*=}")" && cp -a "${1%=*}" "dev/${1#*=}" && shift; done
    on b unshare --mount sh -c 'mount --bind dev /dev && shift && exec "$@"' - "$@"
}

@test "a renamed sg node is found by every name of the drive" {
    for name in /dev/drives/first DRIVE000 "$(address_of "$B")" /dev/tape0 tape0; do
        exits 0 contained "$B=drives/first" "$NST_B=tape0" -- tapepr reserve "$name"
        drive_is b=hostb/3
        tidy_drive
    done
    prints 0 contained "$B=drives/first" "$NST_B=tape0" -- tapepr list --json
    json '.drives[] | select(.serial == "DRIVE000") | [.state, .paths[0].sg]' '["free","/dev/drives/first"]'
}

@test "an sg node outside /dev is used when it is named" {
    cp -a "$B" elsewhere
    exits 0 contained -- tapepr reserve ./elsewhere
    drive_is b=hostb/3
}

@test "nodes that have each other's usual names lead to their own drives" {
    exits 0 contained "$B=${B_1##*/}" "$B_1=${B##*/}" -- tapepr reserve DRIVE000
    drive_is b=hostb/3
    drive_is none "$Z_1"
    exits 15 contained "$B=${B_1##*/}" -- tapepr reserve DRIVE001
    drive_is none "$Z_1"
}

@test "TAPE is the renamed non-rewinding node, never another device with its usual name" {
    exits 0 contained "$B=generic" "$NST_B=tape0" "${NST_B/nst/st}=${NST_B##*/}" -- tapepr run DRIVE000 -- printenv TAPE
    same "$output" /dev/tape0
}

@test "the names that other tools print lead to the drive" {
    address=$(address_of "$B")
    for name in "${B##*/}" "${NST_B##*/}" "${NST_B##*/n}" "${B##*/}/${NST_B##*/}*" "[$address]" "$address:"; do
        forget_sent
        exits 0 b status "$name"
        same "$(cut -d ' ' -f 1 "$SENT" | sort -u)" "$B"
    done
    hold "$A2" "$KEY_A"
    cell=$(a list | grep DRIVE000 | grep -oE 'sg[0-9]+/nst[0-9]+\*?' | paste -sd ' ')
    exits 0 a release "$cell"
    drive_is none
    exits 15 b status "${B##*/}/${NST_B_1##*/}"
    says "$B" "$B_1"
}

@test "udev's name for a unit leads to it" {
    hold "$B_DISK" "$KEY_B"
    exits 0 b status --expect mine "$(/lib/udev/scsi_id --whitelisted --device "$B_DISK")"
}

# lin_tape has never been here. Its table is written out, and the console's vcs devices stand in for its nodes.
# with_lin_tape ADDRESS-COLUMN COMMAND...: DRIVE001 on host b is IBMtape3, and the changer is IBMchanger0.
with_lin_tape() {
    local address status=0
    address=$(address_of "$B_1")
    mkdir -p scsi real
    printf '%s\n' "lin_tape version: 3.0.66" "lin_tape major number: 7" "Attached Tape Devices:" \
        "Number  model       SN                HBA             SCSI            FO Path" >scsi/IBMtape
    cp scsi/IBMtape scsi/IBMchanger
    echo "3       ULT3580-TD8 DRIVE001          iSCSI Initiator $1        NA" >>scsi/IBMtape
    echo "0       03584L32    CHANGER1          iSCSI Initiator                 NA" >>scsi/IBMchanger
    cp -a /dev/vcs1 /dev/IBMtape3 && cp -a /dev/vcsa1 /dev/IBMtape3n && cp -a /dev/vcsu1 /dev/IBMchanger0
    echo "$address" >/sys/bus/scsi/drivers/st/unbind
    # LeakSanitizer needs the process's own folder in /proc, which the made one lacks.
    ASAN_OPTIONS=$ASAN_OPTIONS:detect_leaks=0 on b unshare --mount sh -ec 'mount -t proc none real; mount -t tmpfs none /proc
        ln -s "$PWD"/real/* /proc; ln -sfT "$PWD/scsi" /proc/scsi; rm /proc/[0-9]*
        mkdir /proc/$$; mount --bind real/$$ /proc/$$; exec "$@"' - "${@:2}" || status=$?
    echo "$address" >/sys/bus/scsi/drivers/st/bind
    rm /dev/IBM* && udevadm settle
    return "$status"
}

@test "lin_tape: its nodes and links to them name a drive, list shows them, and TAPE does not rewind" {
    ln -s /dev/IBMtape3n link
    exits 0 with_lin_tape "$(address_of "$B_1")" sh -ec 'tapepr reserve /dev/IBMtape3
        for name in /dev/IBMtape3n ./link IBMtape3; do tapepr status --expect mine "$name"; done
        tapepr list; tapepr run DRIVE001 -- sh -c "echo TAPE=\$TAPE."; tapepr id /dev/IBMchanger0'
    drive_is b=hostb/3 "$Z_1"
    says "${B_1##*/}/IBMtape3n" TAPE=/dev/IBMtape3n. "serial CHANGER1"
}

@test "lin_tape: a process that has either node open is a local user" {
    for node in IBMtape3 IBMtape3n; do
        exits 66 with_lin_tape "$(address_of "$B_1")" sh -c 'exec 8<"/dev/$1"; tapepr status DRIVE001 8<&-; exit' - "$node"
        says "in use by sh (process"
    done
}

@test "lin_tape: a node whose row has no address is refused if several paths have its serial number" {
    exits 15 with_lin_tape "" tapepr reserve /dev/IBMtape3n
    says lin_tape "sg node"
    drive_is none "$Z_1"
}
