#!/usr/bin/env bats
# recover --idle, and --holder with a port.

load helpers
load evidence

@test "--idle acts only on a holder that has been idle for so long" {
    stuck hold
    exits 36 recover --idle 481m
    exits 36 recover --idle 9h --force
    sent_no 5f
    fc_drive_is fc2=0x77/3
    exits 0 recover --idle 479m
    fc_drive_is none
}

@test "--idle goes by the holder's last command, not by the snapshot in the reservation" {
    stuck hold
    rewind_through "$A_FC"
    exits 36 recover --idle 1h
    fc_drive_is fc2=0x77/3
}

@test "--idle looks again after the plan" {
    stuck hold
    FILTER_RUN="5e03#3:RIG_HOST=z sg_raw $A_FC 01 00 00 00 00 00" exits 36 recover --idle 1h
    fc_drive_is fc2=0x77/3
}

@test "--idle refuses where the drive cannot say" {
    for name in spc4 hp mhvtl minimum-register; do
        drive_becomes "$name"
        hold "$A_FC" 77
        hours_pass 8
        exits 36 recover --idle 1s
        says --idle
        fc_drive_is fc2=0x77/3
    done
}

@test "--idle does not lift the guard against a long command that is still running" {
    stuck hold
    san motion "$DRIVE" 9 0
    exits 36 recover --idle 1h
    fc_drive_is fc2=0x77/3
}

@test "--idle counts every registrant that shares the drive" {
    drive_becomes ibm
    hold "$A_FC" 77 6 && enrol "$Z_FC" 78
    hours_pass 8
    rewind_through "$Z_FC"
    exits 36 recover --idle 1h
    fc_drive_is "fc2=0x77/6 fc4=0x78"
}

@test "a holder that has gone lifts no guard" {
    stuck hold
    san lose-nexus "$A_FC"
    exits 36 b recover "$B_FC" --observe 0.1
    exits 36 recover --idle 9h
    exits 36 recover --holder "$KEY_C"
    san motion "$DRIVE" 8 0
    exits 36 recover
    fc_drive_is fc2=0x77/3
}

@test "--holder takes a port with its prefix" {
    hold "$A_FC" 77
    exits 36 recover --holder "$PORT_FC4" --force
    fc_drive_is fc2=0x77/3
    exits 0 recover --holder "$PORT_FC2"
    fc_drive_is none

    for port in "$PORT_C" "${PORT_C%%,*}"; do
        tidy_all && hold "$C" "$KEY_C"
        exits 36 b recover "$B" --yes --observe 0.1 --holder "$PORT_A"
        exits 0 b recover "$B" --yes --observe 0.1 --holder "$port"
        drive_is none
    done
}

@test "without its prefix a WWPN is a key, as it always was, and a wrong port is wrong usage" {
    hold "$A_FC" 77
    exits 36 recover --holder "${PORT_FC2#fcp,}"
    forget_sent
    exits 1 recover --holder fcp,2000
    says "16 hex digits"
    sent_is ""
}

@test "--holder with a port refuses where the drive shows no ports" {
    for name in t10000 bridge; do
        drive_becomes "$name"
        hold "$A_FC" 77
        exits 36 recover --holder "$PORT_FC2"
        fc_drive_is fc2=0x77/3
    done
    exits 36 recover --holder fcp,0000000000000000
    fc_drive_is fc2=0x77/3
}

@test "a legacy reset needs no --force where the drive names that holder and shows it idle" {
    stuck legacy_hold
    exits 36 recover --reset --holder "$PORT_FC4"
    exits 36 recover --reset --holder "$PORT_FC4" --force
    exits 36 recover --holder "$PORT_FC2"
    fc_drive_is legacy
    exits 0 recover --reset --holder "$PORT_FC2"
    fc_drive_is none
}

@test "it still does where the drive names nobody" {
    drive_becomes hp
    legacy_hold "$A_FC"
    exits 36 recover --reset --holder "$PORT_FC2"
    fc_drive_is legacy
}

@test "the remedy for a named legacy holder is guarded by its port, and works" {
    stuck legacy_hold
    diagnosis 24
    remedy=$(jq --raw-output '.drives[0].findings[] | select(.code == "legacy-other").remedy' <<<"$output")
    [[ $remedy == *"--holder $PORT_FC2"* && $remedy != *--force* ]]
    # shellcheck disable=SC2086
    exits 0 b ${remedy#tapepr } --yes --observe 0.1
    fc_drive_is none
}
