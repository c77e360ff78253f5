# shellcheck shell=bash
# shellcheck disable=SC2016 # the jobs expand their own variables
# The part of tests/bench in which hosts compete for one drive. It counts jobs, not seconds. It runs on the rig,
# because the guest's one emulated CPU would itself decide who comes first.

# shellcheck source=tests/native/fixture.sh
. tests/native/fixture.sh
# shellcheck source=tests/lib/figures.sh
. tests/lib/figures.sh
start_fixture || exit
cd "$RIG_WORLD" || exit
revive d
HOSTS=(a b c d z) JOBS=50

# job HOST NAME SECONDS PATIENCE: once it has the drive, it adds NAME to the file `turns`.
job() {
    local node=${1^^}
    on "$1" tapepr run --quiet --wait "$4" "${!node}" -- sh -c 'echo "$1" >>turns; sleep "$2"' - "$2" "$3"
}
turns() { wc -l <turns; }

# loop HOST SECONDS: one job after another, until there is a file `stop`.
loop() { until [[ -e stop ]]; do job "$1" "$1" "$2" 10m || : >>failed; done; }
start_round() { rm -f stop && : >turns; }
end_round() { : >stop && wait; }

measure_shares() {
    local host count counts=() least=$JOBS
    start_round
    for host in "${HOSTS[@]}"; do loop "$host" 1 & done
    until (($(turns) >= JOBS)) || [[ -e failed ]]; do sleep 0.5; done
    end_round
    for host in "${HOSTS[@]}"; do
        count=$(head -n "$JOBS" turns | grep -cx "$host")
        counts+=("$count") least=$((count < least ? count : least))
    done
    row "five looping hosts, their shares of $JOBS jobs" "${counts[*]}"
    must "2 * $least * ${#HOSTS[@]} >= $JOBS" "half of an even share each"
}

# measure_waiter HOST NAME: behind a loop on host a. The job that has the drive when the waiter comes counts too.
measure_waiter() {
    local round before passed worst=0
    start_round
    loop a 2 &
    for ((round = 1; round <= 5; round++)); do
        until [[ $(tail -n 1 turns) == a || -e failed ]]; do sleep 0.1; done
        sleep "0.$((2 * round - 1))"
        before=$(turns)
        job "$1" waiter 0 20 2>/dev/null
        passed=$(tail -n "+$before" turns | sed '/waiter/,$d' | wc -l)
        worst=$((passed > worst ? passed : worst))
    done
    end_round
    row "a waiter on $2, worst of 5" "has the drive after $worst jobs"
    must "$worst <= 2" "within two jobs"
}

measure_shares
measure_waiter b "another host"
measure_waiter a "the same host"
[[ ! -e failed ]] || must 0 "every job of a loop succeeds"
exit $missed
