#!/usr/bin/env bats
# Log page 11h: a holder that moves the tape is at work, though no data moves.

load helpers
load evidence

@test "each kind of motion is holder-active, in words, and stops recover" {
    stuck hold
    for motion in 1:cleaning 2:loading 3:unloading 4:moving 5:reading 6:writing 7:locating 8:rewinding 9:erasing \
        10:formatting 11:calibrating 13:firmware 15:writing 42:2Ah; do
        san motion "$DRIVE" "${motion%:*}" 0
        diagnosis 24
        finding_says holder-active "${motion#*:}"
        exits 36 recover
        says "${motion#*:}"
    done
    fc_drive_is fc2=0x77/3
    exits 0 recover --force
    fc_drive_is none
}

@test "so is a transition, on IBM's drives and on HP's" {
    for name in ibm ibm-old hp; do
        drive_becomes "$name"
        hold "$A_FC" 77
        diagnosis 24
        finds holder-quiet
        san motion "$DRIVE" 0 1
        diagnosis 24
        finds holder-active
        exits 36 recover
        fc_drive_is fc2=0x77/3
    done
}

@test "a legacy holder's motion shows too, and stops a reset" {
    stuck legacy_hold
    san motion "$DRIVE" 7 0
    diagnosis 24
    finding_says holder-active locating
    exits 36 recover --reset --holder "$PORT_FC2"
    fc_drive_is legacy
}

@test "the page is read throughout the watch, which ends as soon as work is seen" {
    stuck hold
    FILTER_RUN="4d0051#4:$RIG/san motion $DRIVE 8 0" exits 36 b recover "$B_FC" --yes --observe 60
    says rewinding
    # A whole minute would take 120 readings.
    (($(sent_count 4d0051) <= 6))
    fc_drive_is fc2=0x77/3
}

@test "moving data ends the watch early too" {
    hold "$A_FC" 77
    san traffic "$DRIVE" 1000000
    prints 24 b diagnose "$B_FC" --observe 60 --json
    finds holder-active
    (($(sent_count 4d004c) <= 4))
}

@test "a motion that starts while the question stands stops recover" {
    stuck hold
    FILTER_RUN="5e03#3:$RIG/san motion $DRIVE 7 0" exits 36 recover
    fc_drive_is fc2=0x77/3
}

@test "with only counters, the plan says that a rewind would not show" {
    drive_becomes t10000
    hold "$A_FC" 77
    exits 36 b recover "$B_FC" --observe 0.1
    says rewind "would not show"
    stuck hold
    exits 36 b recover "$B_FC" --observe 0.1
    never_says "would not show"
}

@test "no page is read that a reading would reset" {
    stuck hold
    diagnosis 24
    exits 0 b status "$B_FC"
    exits 0 recover
    same "$(grep -o ' 4d....' "$SENT" | grep -v '4d004c\|4d0051\|4d0040')" ""
    (($(sent_count 4d0051) > 0))
}

@test "the medium in JSON: all that is known, and null for the rest" {
    stuck hold
    san motion "$DRIVE" 8 0
    for query in status "diagnose --observe 0.1"; do
        # shellcheck disable=SC2086
        output=$(b $query "$B_FC" --json) || :
        json '.drives[0].medium' '{"present":true,"label":"ABC123L8","activity":"rewinding","removal_prevented":false}'
    done
    drive_becomes mhvtl
    san unload "$DRIVE"
    diagnosis 0
    json '.drives[0].medium | [.present, .label, .activity]' '[false,null,"idle"]'
    drive_becomes t10000
    prints 0 b status "$B_FC" --json
    json '.drives[0] | [.holder, .medium.label, .medium.activity, .medium.removal_prevented, (.medium | length)]' '[null,null,null,null,4]'
}

@test "a lock on the cartridge is found, with who holds it and how it ends" {
    drive_becomes ibm
    diagnosis 0
    does_not_find removal-prevented
    introduce "$A_FC" media7.example.org 4242
    sg_raw "$A_FC" 1e 00 00 00 01 00
    diagnosis 0
    finds not-reserved
    finding_says removal-prevented media7.example.org
    finding_says removal-prevented "$PORT_FC2"
    finding_says removal-prevented "allows removal"
    json '.drives[0].medium.removal_prevented' true

    # Older firmware under another name, and a drive that has only the page.
    san profile "$DRIVE" ibm-old
    diagnosis 0
    finding_says removal-prevented "$PORT_FC2"
    FILTER_REPLY=d1:00000000 diagnosis 0
    finds removal-prevented
}

@test "two more reasons for a stuck drive: st after a reset, and software that uses RESERVE(6)" {
    diagnosis 0
    finding_says not-reserved rewind
    hold "$A_FC" "$KEY_A"
    diagnosis 24
    says "RESERVE(6)"
    prints 0 a diagnose "$A_FC" --observe 0.1 --json
    says "RESERVE(6)"
}

@test "a page 11h that fails is not taken for one that the drive lacks" {
    stuck hold
    san motion "$DRIVE" 8 0
    export RIG_VIRTUAL_TIME=1
    for fault in not-ready busy transport aborted-after no-effect; do
        FILTER_FAULT=$fault@4d0051 exits 36 recover
        says rewinding
        FILTER_FAULT=$fault@4d0051+ exits 36 recover
        says "could not be read"
        FILTER_FAULT=$fault@4d0051+ diagnosis 24
        finds activity-unknown
    done
    # Cut short, and marked as not valid.
    for reply in 1100004000000304 110000080000030400000000; do
        FILTER_REPLY=4d0051:$reply exits 36 recover
    done
    fc_drive_is fc2=0x77/3
}

@test "nor are byte counters that fail" {
    stuck hold
    FILTER_FAULT=not-ready@4d004c+ exits 36 recover
    fc_drive_is fc2=0x77/3
    FILTER_FAULT=not-ready@4d004c exits 0 recover
}

@test "a page that fails and is not among the supported pages is absent" {
    drive_becomes spc4
    hold "$A_FC" 77
    FILTER_FAULT=not-ready@4d0051+ exits 0 recover
    says "a rewind would not show"
}
