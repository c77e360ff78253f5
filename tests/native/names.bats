#!/usr/bin/env bats
# Naming a holder, and the names file in use.

load helpers

held_as() { tidy_drive && hold "$B" "$1" && exits 24 a reserve "$A" && says "by $2"; }

@test "a holder is named by all that there is" {
    # media-server-01: FNV-1a 0x3cbf9683
    held_as 6d6564697ebf9683 "medi* (a longer host name"
    printf '192.0.2.7 tapesrv\n192.0.2.8 Media-Server-01.example.com\n' >"$RIG_WORLD/hosts/a/etc/hosts"
    held_as 6d6564697ebf9683 "Media-Server-01 (key"
    held_as 40000000c0000207 "192.0.2.7 (an LTFS key of tapesrv;"
    held_as 1074617065737276 "tapesrv (an LTFS key;"
    held_as 8001 "an unnamed host (key 0x0000000000008001, port $PORT_B)"
}

@test "the names file names keys and ports, in status and list too" {
    export TAPEPR_NAMES=$PWD/names
    printf 'vault 0x8001\nmover %s\n' "${PORT_C%%,*}" | sed 's/$/\r/' | perl -0777 -pe 's/(.)/$1\0/gs; $_ = "\xff\xfe$_"' >names
    hold "$B" 8001 && enrol "$C" 8002
    exits 0 a list
    says vault
    prints 0 a status --json "$A"
    json '.drives[0] | [.reservation.name, .registrations[].name]' '["vault","vault","mover"]'
    exits 0 b move "$B" --key VAULT --to mover
    drive_is "b=0x8001 c=0x8002/3"
}

@test "a bad line is reported with its number, and does not stop a drive from being freed" {
    export TAPEPR_NAMES=$PWD/names
    printf 'vault 0x8001\n\nbroken 0xZZ\ntwice 0x1\ntwice 0x8001\ndb1 0x3l\n' >names
    hold "$B" 8001
    exits 1 b move "$B" --key vault --to "$PORT_C" --to-key db1
    says "line 6 is skipped" "'db1': its line in $PWD/names is bad"
    sent_is ""
    exits 1 a recover --yes --holder twice "$A"
    says "different values, on lines 4 and 5"
    exits 0 a recover --yes --observe 0.1 --holder vault "$A"
    says "line 3 is skipped"
    drive_is none
}
