#!/usr/bin/env bats
# The shim and the server do what the other tests take for granted. tapepr has no part in these.

load helpers

opens() { on "$1" perl -MFcntl -e "sysopen F, shift, $3 or die \"\$!\\n\"" "$2"; }

@test "a host finds only the made nodes, and in sysfs only its own" {
    same "$(ls /dev)" "$(ls "$RIG_WORLD/dev")"
    same "$(on c ls /sys/class/scsi_generic)" "$(printf '%s\n' "$C" "$C_1" "$C_DISK" "$C_DISK1" "$C_MANAGER" | cut -d / -f 3)"
    same "$(on b uname -n)" hostb
    ln -s "$A" link
    same "$(stat -L -c '%F %Hr' link "$NST_A" "$NODE_A_DISK")" $'character special file 21\ncharacter special file 9\nblock special file 8'
    exits 0 sg_vpd --page=sn link
    says DRIVE000
}

@test "O_EXCL on an sg node shuts others out, and is shut out by them" {
    keep_open b "$B"
    exits 0 opens b "$B" O_RDWR
    exits 16 opens b "$B" 'O_RDWR | O_EXCL | O_NONBLOCK'
    # shellcheck disable=SC2016
    later become a perl -MFcntl -e 'sysopen F, shift, O_RDWR | O_EXCL or die; open R, ">ready"; sleep 60' "$A"
    eventually test -e ready
    exits 16 opens a "$A" 'O_RDWR | O_NONBLOCK'
    exits 0 opens a "$A2" O_RDWR
}

@test "opening a tape node takes that path's unit attentions, and fails on a conflict or with no cartridge" {
    san power-cycle DRIVE000
    exits 0 opens a "$NST_A" O_RDONLY
    exits 0 sg_turs "$A"
    exits 6 sg_raw "$B" 00 00 00 00 00 00
    legacy_hold "$B"
    exits 5 opens a "$NST_A" O_RDONLY
    san unload DRIVE001
    exits 123 opens a "$NST_A_1" O_RDONLY
    exits 0 opens a "$NST_A_1" 'O_RDONLY | O_NONBLOCK'
}

@test "only the watching host sees past a drive's profile" {
    profile minimum-register
    exits 9 on a sg_persist -n -k "$A"
    exits 0 sg_persist -n -k "$A"
    exits 9 on a sg_persist -n -k "$A"
}

@test "after a swap the device answers as the other, and sysfs does so only after a rescan" {
    san swap "$C" "$C_1"
    exits 0 sg_vpd --page=sn "$C"
    says DRIVE001
    grep -q DRIVE000 "$(sysfs_of c "$ADDRESS_C")/vpd_pg80"
    san rescan "$C"
    grep -q DRIVE001 "$(sysfs_of c "$ADDRESS_C")/vpd_pg80"
}

@test "a login that ends takes its nodes along, and leaves its reservation" {
    local old=$C
    hold "$C" "$KEY_C" && crash c && revive c
    run ! ls "$old"
    drive_is c=hostc/3
    cannot_write "$C"
}

@test "a mistaken order is refused, and the server goes on" {
    for pair in 'frobnicate=no such command' 'unload=usage' 'unload DRIVE000 now=usage' 'unload DRIVE9=not found' \
        'profile DRIVE000 lto99=no such profile' 'traffic DRIVE000 much=not a number'; do
        # shellcheck disable=SC2086
        exits 1 san ${pair%=*}
        says "${pair#*=}"
    done
    same "$(san state DRIVE000)" free
}
