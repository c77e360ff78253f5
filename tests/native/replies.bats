#!/usr/bin/env bats
# Replies as real devices and adapters give them.

load helpers

FC_ID=000000000000000020000200000000090000000000000000
# entry KEY FLAGS-AND-TYPE TRANSPORT-ID [ITS-LENGTH]: a READ FULL STATUS descriptor at target port 1.
entry() { printf '%s00000000%s000000000001%08x%s' "${1#0x}" "$2" "${4:-$((${#3} / 2))}" "$3"; }
hex() { od -An -v -tx1 "$1" | tr -d ' \n'; }
full_status() { printf '5e03:00000002%08x%s' "${2:-$((${#1} / 2))}" "$1"; }

@test "a length that is too long or too short never makes a held drive free" {
    hold "$B" "$KEY_B" && enrol "$C" "$KEY_C"
    list=$(entry "$KEY_C" 0000 $FC_ID)$(entry "$KEY_B" 0103 $FC_ID)
    for length in 0 48 60 4000 4294967295; do
        FILTER_REPLY=$(full_status "$list" $length) exits 0 a status --expect other "$A"
        says hostb hostc damaged
    done
    FILTER_REPLY=5e01:0000000200000000${KEY_B#0x}0000000000030000 as_a t10000 exits 97 a status "$A"
    FILTER_REPLY=5e01:0000000200000010${KEY_B#0x} as_a t10000 exits 97 a status "$A"
}

@test "a wrong residual count" {
    hold "$B" "$KEY_B"
    for count in 0 -5; do FILTER_RESID=$count exits 0 a status --expect other "$A"; done
    FILTER_RESID=100000 exits 97 a status "$A"
    never_says free
    FILTER_RESID=0 exits 0 b release "$B"
    drive_is none
}

@test "one bad entry does not hide the good ones" {
    hold "$B" "$KEY_B" && enrol "$C" "$KEY_C"
    odd=(0500ffff69716e2e00000000000000000000000000000000 0f0102030405060708090a0b0c0d0e0f1011121314151617 "")
    for id in "${odd[@]}"; do
        FILTER_REPLY=$(full_status "$(entry "$KEY_C" 0000 "$id")$(entry "$KEY_B" 0103 $FC_ID)") exits 0 a status "$A"
        says "held by hostb (key $KEY_B, port fcp,2000020000000009)" hostc
    done
    FILTER_REPLY=$(full_status "$(entry "$KEY_C" 0000 $FC_ID 5000)$(entry "$KEY_B" 0103 $FC_ID)") exits 0 a status "$A"
    says "held by hostb" hostc
}

# shellcheck disable=SC2016 # $(x) must stay as it is
@test "controls and invalid UTF-8 stay text: on the terminal, in JSON and in syslog" {
    device=$(sysfs_of a "$ADDRESS_A")
    printf '\1\200\0\14A\033[2J\377\n$(x)B' >serial
    { head -c 8 "$device/inquiry" && printf '\033]0;x\7\233 \302\233\r\n\0\377tape      0001'; } >inquiry
    hold "$B" 1b5b324a07ff0a41
    FILTER_REPLY=$(full_status "$(entry 1b5b324a07ff0a41 0103 0500001469716e2e1b5b324aff0a24287829000000000000)")
    FILTER_REPLY+=,120180:$(hex serial),1200:$(hex inquiry)
    export FILTER_REPLY
    : >"$SYSLOG"
    cp serial "$device/vpd_pg80" && cp inquiry "$device/inquiry"
    a status --json "$A" >json 2>text
    for line in list "id $A" "diagnose --observe 0 $A" "reserve $A" "clear --yes $A"; do
        # shellcheck disable=SC2086
        a $line >>text 2>&1 || :
    done
    eventually logged CLEAR
    output=$(<text)
    says 'A\x1b[2J\xff\x0a$(x)B' "move 'A\\x1b[2J\\xff\\x0a\$(x)B' --to"
    LC_ALL=C run ! grep -a '[^ -~]' text json "$SYSLOG"
    output=$(<json)
    json '.drives[0].serial' 'A\x1b[2J\xff\x0a$(x)B'
}
