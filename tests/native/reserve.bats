#!/usr/bin/env bats
# register, unregister, reserve and release on a full SPC-4 drive.

load helpers

@test "reserve on a free drive makes two changes between two equal looks, with a long kernel timeout" {
    exits 0 a reserve "$A" --timeout 2
    look="5e03 0000 3400 5e03"
    sent_is "1201 1201 $look 5e02 a41e 5f00 5f01 $look"
    while read -r _ _ timeout _; do ((timeout >= 900000)); done <"$SENT"
}

@test "repeating a command is harmless" {
    for command in register register reserve reserve; do exits 0 a "$command" "$A"; done
    says "already reserved"
    drive_is a=hosta/3
    for command in release release unregister; do exits 0 a "$command" "$A"; done
    says "nothing to do"
    drive_is none
}

@test "all six types, by name and by number" {
    for pair in write-exclusive:1 3:3 Write-Exclusive-Registrants-Only:5 6:6 write-exclusive-all-registrants:7 8:8; do
        exits 0 a reserve --type "${pair%:*}" "$A"
        drive_is "a=hosta/${pair#*:}"
        exits 0 a release "$A"
        drive_is none
    done
}

@test "the holder cannot change the type by reserving again" {
    hold "$A" "$KEY_A" 1
    exits 24 a reserve "$A"
    says "holds the drive already, as write-exclusive"
    drive_is a=hosta/1
}

@test "release exits 24 while another host or another path holds the drive" {
    hold "$A" "$KEY_A"
    enrol "$A2" "$KEY_A"
    exits 24 b release "$B"
    exits 24 a release "$A2"
    says "another path" "That path is $A."
    drive_is "a=hosta/3 a2=hosta"
}

@test "release --keep-registration, and unregister by the holder" {
    hold "$A" "$KEY_A"
    exits 0 a release --keep-registration "$A"
    drive_is a=hosta
    exits 0 a reserve "$A"
    exits 0 a unregister "$A"
    says "ended this path's reservation"
    drive_is none
}

@test "under type 8 hosts join, and release leaves the drive to the others" {
    exits 0 a reserve -t 8 "$A"
    exits 24 b reserve "$B"
    exits 0 b reserve -t 8 "$B"
    drive_is "a=hosta/8 b=hostb/8"
    exits 36 a release --keep-registration "$A"
    exits 0 a release "$A"
    drive_is b=hostb/8
    cannot_write "$A"
}

@test "under type 6 a host shares by registering: other, with access" {
    hold "$A" "$KEY_A" 6
    exits 24 b reserve -t 6 "$B"
    says "tapepr register $B"
    exits 0 b register "$B"
    prints 0 b status --json "$B"
    json '.drives[0] | [.state, .access]' '["other",true]'
    exits 0 b status "$B"
    says "this path has access"
    can_write "$B"
}

@test "another program's key on this path is neither replaced nor released unasked" {
    hold "$A" 4e6574576f726b72
    for command in register reserve release unregister; do
        exits 24 a "$command" "$A"
        says NetWorkr "--old-key 0x4e6574576f726b72"
    done
    exits 24 a release --old-key 1234 "$A"
    drive_is a=0x4e6574576f726b72/3
    exits 0 a register --old-key text:NetWorkr "$A"
    drive_is a=hosta/3
    forget_sent
    exits 0 a register --force --key 77 "$A"
    says "replacing this path's key"
    [[ $(sent) == *5f06* ]]
    exits 0 a release --force "$A"
    drive_is none
}

@test "release on a free drive leaves another program's registration" {
    enrol "$A" 77
    exits 0 a release "$A"
    says "stays registered under another key"
    drive_is a=0x77
}

@test "persistence stays as found, unless asked" {
    enrol "$B" "$KEY_B" --param-aptpl
    exits 0 a reserve "$A"
    persisting
    exits 0 a release "$A"
    persisting
    exits 0 a register --no-persist "$A"
    run ! persisting
    exits 0 a reserve --persist "$A"
    persisting
}

@test "a failure puts the persistence flag and the old key back" {
    enrol "$A" 77
    FILTER_FAULT=not-ready@5f01 exits 2 a reserve --persist --old-key 77 "$A"
    drive_is a=0x77
    run ! persisting
}

@test "--all-target-ports and --also" {
    FILTER_FAULT=timeout-after@5f00 exits 33 a register --all-target-ports "$A"
    same "$(grep -c ' 5f00.*0000000004000000$' "$SENT")" 2
    forget_sent
    exits 0 a register --all-target-ports "$A"
    grep -q ' 5f00.*0000000004000000$' "$SENT"
    drive_is a=hosta
    exits 5 a register --also "$PORT_B" "$A"
    tidy_drive
    exits 0 a register --also "$PORT_B" --also "$PORT_C" "$A"
    drive_is "a=hosta b=hosta c=hosta"
    exits 0 a register --also "$PORT_B" --also "$PORT_C" "$A"
}

@test "several drives: all or none, also when one is taken at the last moment" {
    hold "$B_1" "$KEY_B"
    exits 24 a reserve "$A" "$A_1"
    sent_no 5f
    tidy_all
    FILTER_RUN="5f01#2:RIG_HOST=z; sg_persist -n -o -I -S b1 $B_1 && sg_persist -n -o -R -K b1 -T 3 $B_1" exits 24 a reserve "$A_1" "$A"
    drive_is none
    drive_is b=0xb1/3 "$Z_1"
    tidy_all
    exits 0 a reserve "$A_1" "$A" "$NST_A"
    drive_is a=hosta/3
    drive_is a=hosta/3 "$Z_1"
}

@test "drives are taken in the same order however they are named" {
    exits 0 a reserve "$A_1" "$A"
    same "$(awk '$2 ~ /^5f01/ {printf "%s ", $1}' "$SENT")" "$A $A_1 "
    exits 1 a reserve "$A" "$A2"
    says "another path to $A"
}

@test "a legacy reservation is named as the cause" {
    legacy_hold "$B"
    for command in register reserve release unregister "clear --yes"; do
        # shellcheck disable=SC2086
        exits 24 a $command "$A"
        says "legacy RESERVE(6)"
    done
    drive_is legacy
}

@test "a dry run prints the commands in words and in hex, and sends none" {
    exits 0 a reserve --dry-run "$A"
    says "would send REGISTER" "5f 00 00 00 00 00 00 00 18 00" "would send RESERVE: key $KEY_A, exclusive-access" \
        "68 6f 73 74 61 00 00 00 00 00 00 00 00 00 00 00"
    prints 0 a reserve --dry-run --json "$A"
    json '[.drives[0].state, .commands[].cdb]' '["free","5f000000000000001800","5f010300000000001800"]'
    hold "$A" "$KEY_A"
    enrol "$B" "$KEY_B"
    for line in "release" "unregister" "register --key 5 --force" "clear" "preempt --holder $KEY_B" \
        "move --to $PORT_B" "recover --observe 0.1"; do
        # shellcheck disable=SC2086
        exits 0 a $line -n "$A"
        says "would send"
    done
    exits 0 a run -n "$A_1" -- touch ran
    says "would send RESERVE" "would send RELEASE"
    [[ ! -e ran ]]
    sent_no 5f
    drive_is "a=hosta/3 b=hostb"
}

@test "--quiet is silent, and --verbose traces CDB, data and sense" {
    exits 0 a reserve --quiet "$A"
    same "$output" ""
    FILTER_FAULT=attention@5e exits 0 a release -v "$A"
    says "cdb   5f 02 03 00" "out   68 6f 73 74 61" "in    00 00" "sense 70 00 06"
}

@test "tgt, which takes any key in a RESERVE, is not reserved under a key that we failed to replace" {
    profile tgt && tidy_all && enrol "$A" 77
    FILTER_FAULT=no-effect@5f00 exits 99 a reserve --force "$A"
    drive_is a=0x77
}
