#!/usr/bin/env bats
# Who holds a drive, with real reservations on real Fibre Channel. What the drive says of its holder and its
# motion is the filter's imitation of IBM's reference (lab/ibm.sh).

load helpers

pose() { start_ibm && on_tidy stop_ibm; }
PORT=fcp,2000020000000002

@test "sg_logs reads the filter's page 11h as we mean it" {
    pose
    ibm_is_doing 8
    exits 0 filtered sg_logs --page=0x11 "$B_FC"
    says PAMR=0 DINIT=1 INXTN=0 MPRSNT=1 MOUNTED=1 "Rewinding medium" "500 milliseconds"
    ibm_is_doing 0
    exits 0 filtered sg_raw "$A_FC" 1e 00 00 00 01 00
    FILTER_DRIVE=ibm,empty exits 0 filtered sg_logs --page=0x11 "$B_FC"
    says PAMR=1 MPRSNT=0 MOUNTED=0 "No DT device activity"
    exits 0 filtered sg_raw "$A_FC" 1e 00 00 00 00 00
    exits 0 filtered sg_inq "$B_FC"
    says "Vendor identification: IBM"
}

@test "another host learns who reserved the drive, when, and that it has gone" {
    pose
    exits 0 a reserve "$A_FC" --key 0xa11ce
    ibm_hours_pass 1
    exits 0 filtered sg_raw "$A_FC" 01 00 00 00 00 00
    ibm_hours_pass 8
    ibm_loses_port 2
    prints 24 b diagnose "$B_FC" --observe 0 --json
    json '.drives[0].holder | [.name, .port, .host, .logged_in, (.held_seconds, .idle_seconds | . / 3600 | floor)]' \
        "[\"hosta\",\"$PORT\",\"hosta\",false,9,8]"
    json '.drives[0] | [.medium.label, .medium.activity, any(.findings[]; .code == "holder-gone")]' '["ABC123L8","idle",true]'

    exits 36 b recover "$B_FC" --idle 9h --observe 0.5 --yes
    drive_is fc2=0xa11ce/3 "$B_FC"
    exits 0 b recover "$B_FC" --idle 7h --observe 0.5 --yes
    drive_is none "$B_FC"
}

@test "older firmware names the holder too" {
    pose
    export FILTER_DRIVE=ibm-old
    exits 0 filtered sg_raw "$A_FC" 16 00 00 00 00 00
    prints 24 b diagnose "$B_FC" --observe 0 --json
    json '.drives[0].holder | [.port, .logged_in]' "[\"$PORT\",null]"
}

@test "a holder that only rewinds is not preempted" {
    pose
    exits 0 a reserve "$A_FC"
    ibm_is_doing 8
    exits 36 b recover "$B_FC" --yes
    says rewinding
    drive_is fc2=hosta/3 "$B_FC"
}

# attribute HIGH LOW: what the drive has under this id for host a's path.
attribute() { filtered sg_raw --binary --request=512 "$A_FC" a3 3e "$1" "$2" "$1" "$2" 00 00 02 00 00 00 2>/dev/null | tail -c +18; }

@test "the filter keeps an attribute until it is deleted, and the table of logins counts as use" {
    pose
    for list in '\x18\x02\x01\0\0\0\x01h' '\x18\x07\x01\0\0\0\x017'; do
        { head -c 10 /dev/zero && printf '%b' "$list"; } >list
        exits 0 filtered sg_raw --send=18 --infile=list "$A_FC" a4 1e 00 00 00 00 00 00 00 12 00 00
    done
    same "$(attribute 18 02) $(attribute 18 07)" 'h 7'
    attribute 10 02 >before
    exits 0 filtered sg_inq "$A_FC"
    attribute 10 02 | cmp before
    exits 0 filtered sg_raw --request=512 "$A_FC" a3 1f 01 00 00 00 00 00 02 00 00 00
    attribute 10 02 >after
    exits 1 cmp before after
}
