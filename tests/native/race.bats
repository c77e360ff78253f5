#!/usr/bin/env bats
# Many jobs and few drives.

load helpers

# mkdir fails if another job is inside.
JOB='mkdir inside && echo >>runs && sleep 0.02 && rmdir inside'

# racer HOST RUNS DRIVE: tries again at once where it cannot have the drive, without the good manners of --wait.
racer() {
    trap - DEBUG
    local n=0
    while ((n < $2)); do
        if on "$1" tapepr run --quiet -E 200 "$3" -- sh -c "$JOB"; then
            n=$((n + 1))
        else
            [[ $? == @(200|26) ]] && sleep 0.05 || return 1
        fi
    done
}

# waiter HOST RUNS DRIVE...
waiter() {
    trap - DEBUG
    local n
    for ((n = 0; n < $2; n++)); do on "$1" tapepr run --quiet --wait 10m "${@:3}" -- sh -c "$JOB" || return; done
}

@test "four jobs on two hosts, 200 runs: never two inside, and nothing left" {
    later racer a 50 "$A"
    later racer a 50 "$A"
    later racer b 50 "$B"
    later racer b 50 "$B"
    for pid in "${stragglers[@]}"; do ends 0 "$pid"; done
    same "$(wc -l <runs)" 200
    drive_is none
    same "$(find "$RIG_WORLD"/hosts/[ab]/run/lock -type f -size +32c)" ""
}

@test "two hosts that name two drives in opposite orders do not deadlock" {
    later waiter a 10 "$A" "$A_1"
    later waiter b 10 "$B_1" "$B"
    for pid in "${stragglers[@]}"; do ends 0 "$pid"; done
    same "$(wc -l <runs)" 20
    drive_is none
    drive_is none "$Z_1"
}
