#!/usr/bin/env bats
# What this host brings to a command: its lock, its other processes, its tape driver and its terminal.
# shellcheck disable=SC2016 # the commands that are run expand their own variables

load helpers

@test "a VPD page that comes back GOOD and empty is a page that the device lacks" {
    rm "$(sysfs_of b "$ADDRESS_B")"/vpd_pg83
    for reply in '' 00000000 ffffffff; do
        FILTER_REPLY=120183:$reply exits 0 b reserve "$B"
        drive_is b=hostb/3
        FILTER_REPLY=120183:$reply exits 0 b release "$B"
        drive_is none
    done
    FILTER_REPLY=120183:0183 exits 97 b reserve "$B"
    drive_is none
}

@test "an empty page does not pass for the name that the kernel has of the drive" {
    FILTER_REPLY=120183: exits 15 b reserve DRIVE000
    drive_is none
}

@test "a drive without a WWN is named by udev's ID_SERIAL" {
    page=$(printf '\1\x83\0\x26\2\1\0\x22IBM     ULTRIUM-TD2     1110000001' | tee "$(sysfs_of b "$ADDRESS_B")/vpd_pg83" |
        od -An -v -tx1 | tr -d ' \n')
    FILTER_REPLY=120183:$page exits 0 b reserve 1IBM_____ULTRIUM-TD2_____1110000001
    drive_is b=hostb/3
}

@test "a narrow terminal loses no character of a serial number or a port, and squeezes no column to nothing" {
    hold "$A" "$KEY_A"
    port=$(b list --raw --noheadings -o port | grep iqn)
    for width in 80 60 20 1; do
        output=$(NO_COLOR=1 in_terminal '' b "stty cols $width; tapepr list -o +port" | tr -d '\r')
        says "SERIAL " "MODEL " "NODES " "HOLDER " PORT
        heading=$(grep SERIAL <<<"$output") && before=${heading%PORT*}
        [[ $(cut -c "$((${#before} + 1))-" <<<"$output" | tr -d ' \n') == *"$port"* ]]
        [[ $(cut -d ' ' -f 1 <<<"$output" | tr -d '\n') == *DRIVE000*DRIVE001* ]]
        (($(wc -L <<<"$output") <= (width > 60 ? width : 60)))
    done
}

# changer_rows MODEL...: lin_tape's table on host b, with no addresses. /dev/zero stands in for the first node.
changer_rows() {
    local number=0 model
    ln -sf /dev/zero "$RIG_WORLD/hosts/b/dev/IBMchanger0"
    {
        printf '%s\n' "lin_tape version: 3.0.66" "lin_tape major number: 1" "Attached Changer Devices:" \
            "Number  model       SN                HBA             SCSI            FO Path"
        for model; do echo "$((number++))       $model    000007800000040$number  zfcp                            NA"; done
    } >"$RIG_WORLD/hosts/b/proc/scsi/IBMchanger"
}

@test "lin_tape: a changer with no address in its row and no serial number in sysfs is known by its model, if alone" {
    rm "$(sysfs_of b "$ADDRESS_CHANGER")"/vpd_pg8[03]
    model=$(cut -b 17-32 "$(sysfs_of b "$ADDRESS_CHANGER")/inquiry" | tr -d ' ')
    changer_rows "$model" 3573-TL
    exits 0 b id /dev/IBMchanger0
    says "serial CHANGER1"
    changer_rows "$model" "$model"
    exits 15 b id /dev/IBMchanger0
    says "lin_tape does not say which path"
    changer_rows 3573-TL
    exits 15 b id /dev/IBMchanger0
}

@test "a wait for another tapepr's lock ends with that one's process id" {
    hold "$B" "$KEY_B"
    later start a recover --observe 60 --dry-run "$A"
    eventually test -s "$SENT"
    exits 24 a reserve --wait 1 "$A"
    says "another tapepr (process $later) has this drive's lock"
}
