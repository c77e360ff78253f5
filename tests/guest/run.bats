#!/usr/bin/env bats
# run, with real tapes and a real environment.
# shellcheck disable=SC2016 # the commands that are run expand their own variables

load helpers

@test "it also waits for a process that left the group with the tape open" {
    exits 0 a run "$A" -- sh -c 'exec 8<$TAPE; setsid bash -c ". /lab/fixture.sh; : >left; sleep 1; truth >last" & until [ -e left ]; do sleep 0.1; done'
    same "$(<last)" a=hosta/3
    drive_is none
}

@test "tapepr inside the job does not deadlock, even with a bare environment" {
    exits 0 a run "$A" -- env -i /tools/tapepr run "$A" -- /bin/sh -ec \
        "/tools/tapepr reserve $A; /tools/tapepr status --expect mine $A; /tools/tapepr register $A2; /tools/tapepr unregister $A2"
    drive_is none
}

@test "under type 8 it only unregisters" {
    hold "$B" "$KEY_B" 8
    exits 0 a run --type 8 "$A" -- tar -cf "$NST_A" -C /lab init
    drive_is b=hostb/8
}
