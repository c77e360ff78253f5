#!/usr/bin/env bats
# REGISTER AND MOVE.

load helpers

@test "a bare WWPN, --unregister, and the 15h descriptor that brings it back" {
    hold "$A_FC" "$KEY_A" 1
    port=$(sg_persist -n -s "$B_FC" | awk '/Relative port/ {print $NF}')
    prints 0 a move --json "$A_FC" --to 20:00:02:00:00:00:00:03 --to-key 0102030405060708 --unregister
    json '.drives[0].return_segment' \
        "1500003400000000""0102030405060708${KEY_A#0x}0002000$((port))00000018""000000000000000020000200000000020000000000000000"
    drive_is fc3=0x102030405060708/1 "$B_FC"
}

@test "a bare iSCSI name is completed from its registration, whose key it keeps" {
    hold "$A" "$KEY_A" 6 && enrol "$B" "$KEY_B" --param-aptpl
    exits 0 a move "$A" --to "${PORT_B%%,*}"
    says "moved to hostb, port $PORT_B"
    never_says --unregister
    drive_is "a=hosta b=hostb/6"
    persisting
}

@test "on a dual-port drive the target port is not guessed" {
    hold "$A" "$KEY_A"
    FILTER_DRIVE=two-ports exits 1 a move "$A" --to "$PORT_B"
    says "several target ports" --target-port
    sent_no 5f
    enrol "$B" "$KEY_B"
    FILTER_DRIVE=two-ports exits 0 a move "$A" --to "$PORT_B"
    drive_is "a=hosta b=hostb/3"
}

@test "each refusal is explained" {
    exits 24 a move "$A" --to "$PORT_B"
    says "only the holder can move" "not reserved"
    hold "$C" "$KEY_C"
    exits 24 a move "$A" --to "$PORT_B"
    says "only the holder can move" hostc
    tidy_drive && hold "$A" "$KEY_A" 8
    exits 24 a move "$A" --to "$PORT_B"
    says "every registrant holds it"
    tidy_drive && hold "$A" "$KEY_A"
    exits 5 a move "$A" --to "${PORT_A%%,*}"
    says "moved to itself"
    exits 5 a move "$A" --to iqn.2026-01.example:nobody
    says "does not know the port iqn.2026-01.example:nobody"
    exits 5 a move "$A" --to "$PORT_B" --target-port 9
    as_a t10000 exits 9 a move "$A" --to "$PORT_B"
    says "does not support REGISTER AND MOVE" exclusive-access-registrants-only
    drive_is a=hosta/3
}

@test "it works on the minimum drive" {
    profile minimum-register
    hold "$A" "$KEY_A"
    exits 0 a move "$A" --to "$PORT_B" --to-key "$KEY_B"
    says "could not be read back"
    drive_is "a=hosta b=hostb/3"
    exits 24 a move "$A" --to "$PORT_C"
    exits 0 b move "$B" --to "$PORT_A" --to-key "$KEY_A" --unregister
    exits 0 a release "$A"
    drive_is none
}

@test "a reset or a medium change stops the move, which is not retried" {
    hold "$A" "$KEY_A"
    sg_reset --device --no-esc "$Z" >/dev/null
    exits 6 a move "$A" --to "$PORT_B"
    says "reset or a medium change"
    sent_no 5f
    FILTER_FAULT=medium@5f07 exits 6 a move "$A" --to "$PORT_B"
    same "$(grep -c ' 5f07' "$SENT")" 1
    drive_is a=hosta/3
}

@test "status --expect mine --wait sees the drive come back" {
    hold "$B" "$KEY_B" && enrol "$A" "$KEY_A"
    later start a status "$A" --expect mine --wait 30
    eventually grep -q "waiting up to 30 s" later.out
    exits 0 b move "$B" --to "$PORT_A"
    ends 0
}
