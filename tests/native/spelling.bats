#!/usr/bin/env bats
# Targets whose READ FULL STATUS does not show a path as the path knows itself.

load helpers

ODD=(scst-iscsi scst-local bridge reversed)
become_odd() { profile "$1" && tidy_all; }

@test "a registration is owned, and can be taken back" {
    for name in "${ODD[@]}"; do
        become_odd "$name"
        enrol "$B" "$KEY_B"
        exits 0 a register "$A"
        drive_is "a=hosta b=hostb"
        exits 0 a register "$A"
        exits 0 a unregister "$A"
        never_says "nothing to do"
        drive_is b=hostb
    done
}

@test "so is a reservation" {
    for name in "${ODD[@]}"; do
        become_odd "$name"
        exits 0 a reserve "$A"
        drive_is a=hosta/3
        exits 0 a status "$A" --expect mine
        exits 36 b status "$B" --expect mine
        exits 24 b reserve "$B"
        exits 24 b release "$B"
        drive_is a=hosta/3
        exits 0 a release "$A"
        drive_is none
    done
}

@test "run leaves the drive free" {
    for name in "${ODD[@]}"; do
        become_odd "$name"
        exits 0 a run "$A" -- "$RIG/san" state DRIVE000
        says "holder a"
        drive_is none
    done
}

@test "a reserve that fails is undone by what was sent" {
    for name in "${ODD[@]}"; do
        become_odd "$name"
        enrol "$B" "$KEY_B"
        FILTER_RUN="5f01:RIG_HOST=z sg_persist -n -o -R -K $KEY_B -T 3 $B" exits 24 a reserve "$A"
        drive_is b=hostb/3
    done
}

@test "our key on the other path is not taken for this path's" {
    for name in "${ODD[@]}"; do
        become_odd "$name"
        hold "$A2" "$KEY_A"
        exits 36 a status "$A" --expect mine
        exits 24 a reserve "$A"
        drive_is a2=hosta/3
    done
}

@test "iSCSI-SCST's ports are printed readably" {
    become_odd scst-iscsi
    hold "$A" "$KEY_A"
    prints 0 b status "$B" --json
    json '.drives[0].reservation.port' iqn.2026-01.example:a,i,0x100003d0200
}

@test "a move on iSCSI-SCST reaches the destination, however that is spelt" {
    for port in "$PORT_B" "${PORT_B%%,*}" iqn.2026-01.example:b,i,0x300003d0200; do
        for registered in true false; do
            become_odd scst-iscsi
            if "$registered"; then enrol "$B" "$KEY_B"; fi
            exits 0 a reserve "$A"
            exits 0 a move "$A" --to "$port" --to-key "$KEY_B"
            drive_is "a=hosta b=hostb/3"
            can_write "$B"
        done
    done
}

@test "the command that a move prints brings the drive back" {
    for name in scst-iscsi scst-local bridge; do
        become_odd "$name"
        exits 0 a reserve "$A"
        exits 0 a move "$A" --to "$PORT_B"
        back=$(grep -o 'tapepr move .*' <<<"$output")
        can_write "$B"
        # shellcheck disable=SC2086
        exits 0 b ${back#tapepr }
        drive_is a=hosta/3
    done
}

@test "after a move, mine is not said of the path that is shut out" {
    for name in scst-iscsi bridge; do
        become_odd "$name"
        exits 0 a reserve "$A"
        # The destination gets our key, so only the drive's own answers tell the two apart.
        exits 0 a move "$A" --to "$PORT_B"
        cannot_write "$A"
        exits 36 a status "$A" --expect mine
        exits 24 a diagnose "$A" --observe 0
        exits 24 a reserve "$A"
    done
}

@test "--target-port 0 is taken where the drive reports it, and only there" {
    become_odd scst-local
    exits 0 a reserve "$A"
    exits 0 a move "$A" --to "$PORT_B" --to-key "$KEY_B" --target-port 0
    drive_is "a=hosta b=hostb/3"

    become_odd spc4
    exits 0 a reserve "$A"
    forget_sent
    exits 1 a move "$A" --to "$PORT_B" --target-port 0
    sent_no 5f07
}

@test "an ISID that was shortened by hand is refused, for a move and for a copy manager" {
    short=${PORT_B%,*},0x23d000003
    hold "$A" "$KEY_A"
    exits 1 a move "$A" --to "$short" --target-port 1
    says "an ISID has 12 hexadecimal digits"
    exits 1 a copy --yes --manager "$A_MANAGER" --manager-port "$short" "$A_DISK" "$A" --bytes 64K
    says "an ISID has 12 hexadecimal digits"
    sent_no 5f07
    drive_is a=hosta/3
}
