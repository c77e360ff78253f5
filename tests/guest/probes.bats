#!/usr/bin/env bats
# Targets on which a command that passes proves nothing: the real tgt, and the filter's IBM drive.

load helpers

# Host b reserves tgt's disk in the old way; $disk is host a's path to it.
tgt_disk_is_taken() {
    start_tgt_disk a b && on_tidy stop_tgt_disk a b
    disk=$(sg_of a 1 disk) holder=$(sg_of b 1 disk)
    sg_turs -n 3 "$disk" >/dev/null 2>&1 || :
    sg_turs -n 3 "$holder" >/dev/null 2>&1 || :
    legacy_hold "$holder"
}

@test "tgt answers reservation commands under another's RESERVE(6), which is no success" {
    tgt_disk_is_taken
    exits 24 sg_turs "$disk"
    exits 0 sg_persist --no-inquiry --read-keys "$disk"

    exits 24 a reserve --any-device "$disk"
    exits 0 sg_persist --no-inquiry --read-keys "$disk"
    says "NO registered"
    prints 24 a diagnose "$disk" --observe 0 --json
    json '[.drives[0].findings[].code] | index("legacy-other") != null' true

    sg_raw "$holder" 17 00 00 00 00 00
    exits 0 a reserve --any-device "$disk"
    exits 0 sg_turs "$disk"
}

@test "a job does not start on a tape drive that answers as tgt does" {
    FILTER_DRIVE=tgt-reserved exits 24 a run "$A" -- touch ran
    [[ ! -e ran ]]
    drive_is none
}

@test "MODE SENSE passes on an IBM drive, loaded or empty, and the reservation is still another's" {
    start_ibm && on_tidy stop_ibm
    legacy_hold "$A_FC"
    exits 0 filtered sg_raw --request 4 "$B_FC" 1a 00 3f 00 04 00
    for traits in ibm ibm,empty; do
        FILTER_DRIVE=$traits prints 24 b diagnose "$B_FC" --observe 0 --json
        json '[.drives[0].findings[].code | select(startswith("legacy"))]' '["legacy-other"]'
        FILTER_DRIVE=$traits prints 0 a diagnose "$A_FC" --observe 0 --json
        json '[.drives[0].findings[].code | select(startswith("legacy"))]' '["legacy-mine"]'
    done
}
