#!/usr/bin/env bats
# The drives that have less than SPC-4.

load helpers

@test "the minimum drive says what could not be checked" {
    profile minimum-ignore
    exits 0 a reserve "$A"
    says "could not be read back" "any other key that this path had is replaced" "cannot be kept as found"
    prints 0 a status --json "$A"
    json '.drives[0] | [.state, .registrations, .error]' '["unknown",null,null]'
    says "look alike"
    exits 9 a status --expect mine --wait forever "$A"
    exits 0 a capabilities "$A"
    says "the drive does not say"
    exits 9 b preempt --yes --holder "$KEY_A" "$B"
    exits 9 a reserve --type 6 "$A_1"
    drive_is a=hosta/3
    drive_is none "$Z_1"
}

@test "the minimum drive keeps another program's key, and knows a legacy reservation" {
    profile minimum-register
    enrol "$A" 77
    exits 24 a reserve "$A"
    says "not registered under $KEY_A"
    exits 24 a unregister "$A"
    pr_out --reserve --param-rk=77 --prout-type=3 "$A"
    exits 24 a release "$A"
    drive_is a=0x77/3
    exits 0 a register --old-key 77 "$A"
    drive_is a=hosta/3
    tidy_drive
    legacy_hold "$A"
    exits 0 a status --expect legacy-mine "$A"
    exits 24 b reserve "$B"
    says legacy
}

@test "with keys but no REGISTER, another program's key is still found" {
    export FILTER_DRIVE=no-register
    enrol "$A" 77
    exits 24 a reserve "$A"
    says 0x0000000000000077
    exits 0 a reserve --old-key 77 "$A"
    drive_is a=hosta/3
}

@test "without READ FULL STATUS, this path's key is told from the same key on another" {
    profile t10000
    enrol "$B" "$KEY_A" && enrol "$A" 77
    exits 24 a unregister "$A"
    says 0x0000000000000077
    drive_is "a=0x77 b=hosta"
    exits 0 a register -n --old-key 77 "$A"
    says "has to guess"
}

@test "on the minimum drive, a command that fails leaves an earlier reservation alone" {
    hold "$A" "$KEY_A"
    for kind in minimum-register minimum-ignore; do
        profile "$kind"
        exits 9 a reserve --type 1 "$A"
        exits 9 a preempt --yes --holder 77 "$A"
        FILTER_FAULT=timeout-before@5f01 exits 33 a reserve "$A"
        FILTER_FAULT=timeout-before@5f00+ exits 33 a register "$A"
        drive_is a=hosta/3
    done
}

@test "the minimum drive is released through this host's other path, not cleared" {
    profile minimum-register
    hold "$A2" "$KEY_A" && enrol "$A" "$KEY_A" && enrol "$C" "$KEY_C"
    exits 0 a status --expect other-path "$A"
    exits 0 a recover --yes --observe 0.1 "$A"
    drive_is "a=hosta c=hostc"
}

@test "the T10000: its types, no persistence, and a key changed by REGISTER" {
    profile t10000
    exits 9 a reserve --type write-exclusive "$A"
    says "exclusive-access exclusive-access-registrants-only"
    exits 9 a reserve --persist "$A"
    exits 9 a register --also "$PORT_B" "$A"
    exits 9 a register --all-target-ports "$A"
    sent_no 5f
    exits 0 a reserve --type 6 --key 77 "$A"
    exits 0 a register --old-key 77 "$A"
    exits 0 b register "$B"
    says "this path has access"
    drive_is "a=hosta/6 b=hostb"
    exits 0 a release "$A"
    exits 0 b unregister "$B"
    says "reservations released"
    drive_is none
}

@test "the SDLT 600 cannot report persistence, and says so" {
    profile sdlt600
    exits 0 a register --persist "$A"
    persisting
    exits 0 b run --persist "$B" -- true
    persisting
    exits 0 b reserve "$B"
    says "cannot be kept as found"
}

@test "a drive with no persistent reservations: exit 9 and a plain sentence" {
    for line in status capabilities register unregister reserve "reserve -n" release "clear -y" "recover -y" replace-lost; do
        # shellcheck disable=SC2086
        exits 9 b $line "$PLAIN"
        says "this tape drive does not support persistent reservations"
    done
}
