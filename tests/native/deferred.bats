#!/usr/bin/env bats
# A deferred error tells of a write that the drive had accepted and then lost. HP's drives give it to the
# initiator's next command of any kind, which may be one of ours.

load helpers

@test "one that follows the job fails the run, and the drive is still released" {
    profile hp
    exits 3 a run "$A" -- "$RIG/san" defer-error "$A"
    says "earlier command failed"
    drive_is none
}

@test "wherever it arrives, run reports it and fails" {
    for name in hp spc4 minimum-register; do
        profile "$name" && tidy_all && forget_sent
        exits 0 a run "$A" -- true
        read -ra commands <<<"$(sent)"
        for number in "${!commands[@]}"; do
            # INQUIRY meets no deferred error.
            [[ ${commands[number]} != 12* ]] || continue
            echo "$name: command $((number + 1)) of ${commands[*]}"
            tidy_all
            FILTER_FAULT="deferred@#$((number + 1))" exits 3 a run "$A" -- true
            says "earlier command failed"
            drive_is none
        done
    done
}

@test "in JSON it is the error, beside the job's own status" {
    FILTER_FAULT=deferred@5f02 prints 3 a run "$A" --json -- true
    json '[.command_status, .error.status, .error.sense.key, .error.sense.asc]' '[0,3,3,12]'
}

@test "every other command reports one that it takes" {
    profile hp
    for line in "status $A" list "diagnose $A --observe 0" "capabilities $A" "register $A" "reserve $A" "release $A"; do
        san defer-error "$A"
        # shellcheck disable=SC2086
        output=$(a $line 2>&1) || :
        says "earlier command failed"
    done
}

@test "release lets go of the drive, and does not call that a success" {
    profile hp
    exits 0 a reserve "$A"
    san defer-error "$A"
    exits 3 a release "$A"
    drive_is none
}

# IBM's drives tell only TEST UNIT READY and what moves the tape, and go on doing so until the cartridge is out.
@test "on IBM's drives a write error fails the run, as a deferred error or as a current one" {
    for name in ibm ibm-old; do
        for order in "defer-error $A" "persist-error $A current" "persist-error $A deferred"; do
            profile "$name" && tidy_all
            # shellcheck disable=SC2086
            exits 3 a run "$A" -- "$RIG/san" $order
            says "write error"
            drive_is none
        done
    done
}
