#!/usr/bin/env bats
# `verify` on LIO's own reservations, and on the Fibre Channel drive behind LIO's pscsi gateway.

load helpers

@test "the lab's drive passes, and its tape and APTPL stay as they were" {
    mt -f "$NST_A" rewind && tar -cf "$NST_A" -C /lab init && mt -f "$NST_A" rewind
    enrol "$Z" 5 --param-aptpl && pr_out --register --param-rk=5 --param-aptpl "$Z"
    prints 0 a verify "$NST_A" --yes
    same "$(grep -c '^passed ' <<<"$output")" 15
    says 'transport iSCSI, adapter driver iscsi_tcp' "Linux $(uname -r)"
    drive_is none
    persisting
    sg_turs "$A"
    sg_turs "$A2"
    same "$(tar -tf "$NST_A")" init
}

@test "LIO's CLEAR turns APTPL off, and it is turned on again even after a signal" {
    enrol "$Z" 5 --param-aptpl && pr_out --register --param-rk=5 --param-aptpl "$Z"
    FILTER_FAULT=sigterm@5f03 later start_with_signals a verify "$A" --yes
    ends 143
    drive_is none
    persisting
}

@test "with one path it asks for a second host, and that one is kept out" {
    exits 9 b verify "$B_FC" --yes
    says 'transport Fibre Channel, adapter driver fcoe' 'verify DRIVE002 --outsider'
    exits 0 b run "$B_FC" -- bash -c '. /lab/hosts.sh && on a tapepr verify DRIVE002 --outsider'
    says 'sees who holds the drive: hostb'
    drive_is none "$A_FC"
}

@test "behind the gateway it fails, from one host or from two; and there a holder's tape does get overwritten" {
    start_gateway g g2 h
    on_tidy stop_gateway g g2 h
    exits 36 on g tapepr verify DRIVE002 --yes
    says 'FAILED     the second path is shut out:' 'FAILED     the second path registers' 'one initiator'
    drive_is none "$A_FC"

    exits 0 on g tapepr reserve "$(sg_of g 0 gateway)"
    exits 36 on h tapepr verify DRIVE002 --outsider
    says FAILED 'behind a gateway'
    exits 0 a verify "$A_FC" --outsider
    mt -f "$(nst_of h 0 gateway)" rewind
    tar -cf "$(nst_of h 0 gateway)" -C /lab hosts.sh
    exits 0 on g tapepr release "$(sg_of g 0 gateway)"
    mt -f "$NST_A_FC" rewind
    same "$(tar -tf "$NST_A_FC")" hosts.sh
}
