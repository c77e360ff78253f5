#!/usr/bin/env bats
# --wait among busy drives, other waiters and links that drop. The explorer has the faults at every step.

load helpers

is_waiting() { grep -q waiting later.out; }

@test "it outlasts whatever passes, at any command" {
    export RIG_VIRTUAL_TIME=1
    for fault in busy task-set-full not-ready transport vanish timeout-before; do
        for command in 5e03 5f00 5f01; do
            # Often enough to outlast each retry within one attempt.
            faults=$(for n in $(seq 20); do printf '%s,' "$fault@$command#$n"; done)
            FILTER_FAULT=${faults%,} exits 0 a run "$A" --wait 1h -- "$RIG/san" state DRIVE000
            says waiting "holder a"
            drive_is none
        done
    done
}

@test "what does not pass ends it at its deadline, with that status and nothing left" {
    export RIG_VIRTUAL_TIME=1
    FILTER_FAULT=busy@5f01+ exits 26 a run "$A" --wait 1m -- touch ran
    (($(sent_count 5f01) > 50))
    [[ ! -e ran ]]
    drive_is none
    FILTER_FAULT=busy@5e03+ exits 26 a status "$A" --expect free --wait 1m
    says waiting
}

@test "it goes on after a lost race on a drive that cannot be read" {
    for name in minimum-ignore minimum-register; do
        for command in 5f01 "5f01#2"; do
            profile "$name" && tidy_all && enrol "$Z" "$KEY_B" && rm -f later.out
            FILTER_RUN="$command:RIG_HOST=z sg_persist -n -o -R -K $KEY_B -T 3 $Z" later start a run "$A" --wait 1m -- true
            eventually is_waiting
            enrol "$Z" 0
            ends 0
            drive_is none
        done
    done
}

@test "a drive that does not answer does not hold it past its deadline" {
    SECONDS=0
    FILTER_FAULT=hang-before@5e03+ exits 33 a reserve "$A" --wait 1
    ((SECONDS < 40)) # the timeout for a query is 60 s
}

@test "a host that has just given the drive up lets a waiter go first" {
    later start a run "$A" --wait 1m -- sh -c 'echo a >>order; until [ -e done ]; do sleep 0.1; done'
    first=$later
    eventually test -s order
    later start b run "$B" --wait 1m -- sh -c 'echo b >>order'
    eventually is_waiting
    sleep 2 # until its pauses are longest
    : >"done" && ends 0 "$first"
    exits 0 a run "$A" --wait 1m -- sh -c 'echo a >>order'
    same "$(xargs <order)" "a b a"
}

@test "a drive that comes back under new names is found again by its serial number, but not by its old node" {
    hold "$B_FC" "$KEY_B"
    later start a reserve "$A_FC" --wait 6 && by_node=$later
    later start a reserve DRIVE002 --wait 1m
    eventually grep -q "DRIVE002: waiting" later.out && eventually grep -q "$A_FC: waiting" later.out
    crash fc2
    san initiator again a fcp 2 >/dev/null && eval "$(san path NEW again DRIVE002 0 1)"
    ends 15 "$by_node"
    enrol "$B_FC" 0
    ends 0
    says "has come back as $NEW"
    drive_is fc2=hosta/3 "$Z_FC"
}

@test "a name that has come to lead to another drive ends the wait, and no job starts" {
    ln -s "$NST_A" name
    hold "$B" "$KEY_B"
    later start a run ./name --wait 1m -- touch ran
    eventually is_waiting
    ln -sfn "$NST_A_1" name
    ends 15
    says "another device"
    [[ ! -e ran ]]
    drive_is none "$Z_1"
}

@test "it ends at once where going on could not help, or could free the drive under the job" {
    export RIG_VIRTUAL_TIME=1
    FILTER_RUN="5f01#1:$RIG/san logout a" exits 15 a run DRIVE000 --wait forever -- touch ran
    says "May be left"

    revive a && tidy_all && profile minimum-register
    FILTER_FAULT='transport@5f01#1' exits 35 a run "$A" --wait forever -- touch ran

    # The RELEASE that cleans up after a killed run gets no answer, and may still land.
    unset RIG_VIRTUAL_TIME && profile spc4 && tidy_all
    FILTER_FAULT=sigkill@5f01 exits 137 a run "$A" -- true
    FILTER_FAULT='hang-before@5f02#1' exits 33 a run "$A" --wait 1m -T 1 -- touch ran
    [[ ! -e ran ]]
}
