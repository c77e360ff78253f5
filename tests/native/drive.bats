#!/usr/bin/env bats
# The strict drive itself, with no tapepr: its profiles against replies captured from other targets, against
# the drives' manuals, and through the decoders of sg3_utils.

load helpers

# reply NODE CDB...: the data-in, as hex on one line.
reply() { on a sg_raw --binary --request=512 "$@" 2>/dev/null | od -An -v -tx1 | xargs; }

# answer NODE CDB...: sg_raw's exit status. 2 is NOT READY, 5 a bad field, 6 a unit attention, 9 a bad opcode.
answer() { on a sg_raw --request=512 "$@" >/dev/null 2>&1 && echo 0 || echo $?; }

# The answers to READ POSITION, MODE SENSE, TEST UNIT READY, READ BUFFER and LOG SENSE.
probes() {
    echo "$(answer "$A" 34 00 00 00 00 00 00 00 00 00) $(answer "$A" 1a 00 3f 00 04 00)" \
        "$(answer "$A" 00 00 00 00 00 00) $(answer "$A" 3c 03 00 00 00 00 00 00 04 00)" \
        "$(answer "$A" 4d 00 40 00 00 00 00 00 40 00)"
}

# release_with_scope NODE KEY: the sense of a RELEASE with scope 1 and type 3, or nothing after GOOD.
release_with_scope() {
    { printf '%b' "\\0\\0\\0\\0\\0\\0\\0\\x$2" && head -c 16 /dev/zero; } >list
    on a sg_raw --send=24 --infile=list "$1" 5f 02 13 00 00 00 00 00 18 00 2>&1 | sed -n 's/^Additional sense: //p'
}

@test "scst-iscsi lists a registration in the bytes that SCST does" {
    profile scst-iscsi && tidy_drive
    for _ in 1 2 3; do enrol "$A" "$KEY_A"; done
    same "$(reply "$A" 5e 02 00 00 00 00 00 02 00 00)" '00 08 1d c0 ea 01 00 00'
    same "$(reply "$A" 5e 03 00 00 00 00 00 02 00 00)" "$(xargs <<<'
        00 00 00 03 00 00 00 44 68 6f 73 74 61 00 00 00 00 00 00 00 00 00 00 00
        00 00 00 01 00 00 00 2c 45 00 00 28 69 71 6e 2e 32 30 32 36 2d 30 31 2e
        65 78 61 6d 70 6c 65 3a 61 2c 69 2c 30 78 31 30 30 30 30 33 64 30 32 30
        30 00 00 00')"
}

@test "mhvtl gives mhvtl's capabilities and status page" {
    profile mhvtl
    same "$(reply "$A" 5e 02 00 00 00 00 00 02 00 00)" '00 08 10 80 08 00 00 00'
    same "$(reply "$A" 4d 00 51 00 00 00 00 02 00 00)" '11 00 00 08 00 00 03 04 31 37 00 00'
    san unload DRIVE000
    same "$(reply "$A" 4d 00 51 00 00 00 00 02 00 00)" '11 00 00 08 00 00 03 04 19 00 00 00'
}

@test "sg_logs reads IBM's motion, and sg_vpd its identity" {
    profile ibm
    san motion DRIVE000 8 1
    prints 0 on a sg_logs --page=0x11 "$A"
    says 'INXTN=1' && says 'MPRSNT=1' && says 'Rewinding medium' && says '500 milliseconds'
    prints 0 on a sg_vpd --page=di "$A"
    says 'vendor id: IBM' && says DRIVE000 && says 'Relative target port: 0x1' && says 'NAA'
}

@test "each probe meets another's reservation as the manuals say" {
    legacy_hold "$B"
    profile ibm && same "$(probes)" '24 0 24 24 0'
    profile hp && same "$(probes)" '24 24 0 24 0'
    profile t10000 && same "$(probes)" '24 0 0 24 0'
    profile tgt && same "$(probes)" '24 0 24 9 0'
    same "$(answer "$A" 5e 00 00 00 00 00 00 02 00 00)" 0

    san unload DRIVE000
    profile ibm && same "$(probes)" '2 0 2 24 0'
    profile ibm-old && same "$(probes)" '24 0 24 24 0'
    profile hp && same "$(probes)" '24 24 2 24 0'
}

@test "on IBM, READ BUFFER, LOG SENSE and the attributes leave a unit attention for the next command" {
    profile ibm
    san attention "$A" 0x28 0
    same "$(answer "$A" 3c 03 00 00 00 00 00 00 04 00)" 0
    same "$(answer "$A" 4d 00 51 00 00 00 00 02 00 00)" 0
    same "$(answer "$A" a3 5e 00 00 ff ff 00 00 02 00 00 00)" 0
    same "$(answer "$A" 5e 00 00 00 00 00 00 02 00 00)" 6
}

@test "a RELEASE with a wrong scope tells the holder from a registrant, unless the scope is refused first" {
    hold "$A" 0a && enrol "$A2" 0b
    for name in spc4 ibm scst-iscsi; do
        profile $name
        same "$(release_with_scope "$A" 0a)" 'Invalid release of persistent reservation'
        same "$(release_with_scope "$A2" 0b)" ''
    done
    for name in t10000 sdlt600 hp minimum-register minimum-ignore; do
        profile $name
        same "$(release_with_scope "$A" 0a)" 'Invalid field in cdb'
        same "$(release_with_scope "$A2" 0b)" 'Invalid field in cdb'
    done
    drive_is 'a=0xa/3 a2=0xb'
}

@test "only APTPL carries a reservation through a power failure" {
    hold "$A" "$KEY_A" 3 --param-aptpl
    san power-cycle DRIVE000
    drive_is a=hosta/3
    same "$(answer "$B" 00 00 00 00 00 00)" 6
    enrol "$B" "$KEY_B"
    san power-cycle DRIVE000
    drive_is none
}

# sense NODE CDB...: "deferred" or "current" for a write error, else sg_raw's exit status.
sense() {
    local said
    said=$(on a sg_raw --request=512 "$@" 2>&1) && echo 0 && return
    case $?:$said in
    3:*deferred*'Write error'*) echo deferred ;;
    3:*current*'Write error'*) echo current ;;
    *) answer "$@" ;;
    esac
}
ready_test() { sense "$1" 00 00 00 00 00 00; }

@test "IBM tells TEST UNIT READY of a write error, but not PR IN or READ POSITION, until the cartridge is out" {
    profile ibm
    san defer-error "$A"
    same "$(sense "$A" 5e 00 00 00 00 00 00 02 00 00) $(sense "$A" 34 00 00 00 00 00 00 00 00 00)" '0 0'
    same "$(ready_test "$A") $(ready_test "$A") $(ready_test "$B")" 'deferred current current'
    same "$(sense "$A" 01 00 00 00 00 00)" current
    hold "$A" "$KEY_A"
    same "$(ready_test "$B")" 24
    san persist-error DRIVE000 deferred
    same "$(ready_test "$A") $(ready_test "$A")" 'deferred deferred'
    same "$(sense "$A" 1b 00 00 00 00 00) $(ready_test "$A")" '0 2'
}

@test "HP tells the next command of a write error, once" {
    profile hp
    san defer-error "$A"
    same "$(ready_test "$B") $(sense "$A" 5e 00 00 00 00 00 00 02 00 00) $(ready_test "$A")" '0 deferred 0'
}

# attribute NODE HIGH LOW: the value of this nexus's attribute.
attribute() { reply "$1" a3 3e "$2" "$3" "$2" "$3" 00 00 02 00 00 00 | cut -d ' ' -f 18-; }

@test "IBM's table of logins renews the time of the last command, and the exempt commands do not" {
    profile ibm
    san pass-time DRIVE000 0x1234
    for cdb in '00 00 00 00 00 00' '12 00 00 00 24 00' '1a 00 3f 00 04 00' '4d 00 51 00 00 00 00 02 00 00' \
        '5e 00 00 00 00 00 00 02 00 00' 'a3 5e 00 00 ff ff 00 00 02 00 00 00'; do
        # shellcheck disable=SC2086
        same "$(answer "$A" $cdb)" 0
    done
    same "$(attribute "$A" 10 02)" '00 0a 00 00 00 00 00 00 00 00 00 00'
    same "$(answer "$A" a3 1f 01 00 00 00 00 00 02 00 00 00)" 0
    same "$(attribute "$A" 10 02)" '00 0a 00 00 00 00 00 00 12 34 00 00'
}

# write_attribute NODE BYTES: one attribute, in printf's escapes.
write_attribute() {
    { head -c 8 /dev/zero && printf '%b' "$2"; } >list
    local length && length=$(wc -c <list)
    on a sg_raw --send="$length" --infile=list "$1" a4 1e 00 00 00 00 00 00 00 "$(printf %02x "$length")" 00 00 2>/dev/null
}

@test "what a host wrote to IBM's drive stays, until it writes that attribute with no length" {
    profile ibm
    write_attribute "$A" '\0\0\x18\x07\x01\0\0\0\x0242'
    write_attribute "$A" '\0\0\x18\x02\x01\0\0\0\x01h'
    hold "$A" "$KEY_A" && enrol "$A" 0
    same "$(attribute "$A" 18 02), $(attribute "$A" 18 07)" '68, 34 32'
    write_attribute "$A" '\0\0\x18\x07\x01\0\0\0\0'
    same "$(attribute "$A" 18 02), $(attribute "$A" 18 07)" '68, '
}
