#!/usr/bin/env bats
# st's four modes have their own block size and density, so a job gets the mode that the user named.
# shellcheck disable=SC2016 # the jobs' shells expand their own variables

load helpers

tape_is() {
    prints 0 a run "$1" -- sh -c 'echo "$TAPE"'
    same "$output" "$2"
}

@test "TAPE is the non-rewinding node of the mode that was named, however it is spelt" {
    san st-modes "$A"
    for mode in '' l m a; do
        ln -sf "${NST_A/nst/st}$mode" link
        for name in "$NST_A$mode" "${NST_A/nst/st}$mode" "${NST_A#/dev/}$mode" ./link; do
            tape_is "$name" "$NST_A$mode"
        done
    done
}

@test "a name that has no mode gives the first" {
    san st-modes "$A"
    for name in "$A" "$ADDRESS_A"; do tape_is "$name" "$NST_A"; done
}

@test "the mode lasts through a wait" {
    san st-modes "$A"
    hold "$C" "$KEY_C"
    later start a run --wait 60 "${NST_A}m" -- sh -c 'echo "$TAPE" >tape'
    eventually grep -qi waiting later.out
    enrol "$C" 0
    ends 0
    same "$(<tape)" "${NST_A}m"
}

@test "--prepare is given the mode of each end" {
    san st-modes "$A" && san st-modes "$A_1"
    exits 0 a copy --yes --manager "$A_MANAGER" "${NST_A}l" "${NST_A_1/nst/st}a" --bytes 64K \
        --prepare 'echo "$TAPEPR_SOURCE $TAPEPR_DEST" >nodes'
    same "$(<nodes)" "${NST_A}l ${NST_A_1}a"
}

@test "in a container the mode's node is found under another name, and no other mode stands in for it" {
    san st-modes "$A"
    mv "${NST_A/#/$RIG_WORLD}l" "$RIG_WORLD/dev/backup"
    tape_is /dev/backup /dev/backup
    tape_is "${NST_A/nst/st}l" /dev/backup
    tape_is "${NST_A#/dev/}l" /dev/backup
    rm "$RIG_WORLD/dev/backup"
    tape_is "${NST_A/nst/st}l" /dev/null/no-tape-node
    says "${NST_A}l is missing"
}
