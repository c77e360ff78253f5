# The explorer can fail: it finds what was wrong in release 1.1.0, and faults that are planted in today's build.

bats_require_minimum_version 1.5.0
load exploring

# finds PROMISE PROGRAM OPTION...: and the command that it prints shows the same again. That replay is in $output.
finds() {
    local replay
    run -1 "$RIG/explorer" "${@:2}"
    read -ra replay < <(sed -n "/^not ok [0-9]* $1:/{n;s/.* like: //p}" <<<"$output")
    run -1 "${replay[@]}"
    [[ $output == *"broken $1:"* ]]
}

# finds_planted FAULT PROMISE COMMAND START [OPTION...]: where the same schedules pass without the fault.
finds_planted() {
    local options=(--profile spc4 --command "$3" --start "$4" "${@:5}")
    "$RIG/explorer" "$TAPEPR" "${options[@]}"
    finds "$2" "$TAPEPR" --plant "$1" "${options[@]}"
}

@test "in 1.1.0, recover preempts a rewinding holder if the page that shows its motion fails" {
    for fault in not-ready-always hardware-error-always busy-always hang-always; do
        finds took-from-busy-holder "$(release_program)" --profile ibm --command recover --start other-rewinding \
            --disturbance $fault
        [[ $output == *'(4d 00 51 '*'a: PREEMPT'*'exit 0'* ]]
    done
}

@test "in 1.1.0, recover, preempt and clear go on after SIGTERM" {
    for command in recover preempt clear; do
        finds ignored-signal "$(release_program)" --profile spc4 --command $command --start other --disturbance sigterm
        [[ $output =~ SIGTERM.*a:\ (PREEMPT|CLEAR)[^$'\n']*GOOD\ -\> ]]
    done
}

@test "in 1.1.0, --wait gives up on a drive that is busy for a while" {
    finds waited-in-vain "$(release_program)" --profile spc4 --command run-wait --start other --disturbance busy-a-while
    [[ $output == *'gets BUSY'*'exit 26'* ]]
}

@test "in 1.1.0, a waiter that loses the race for the minimum drive stays registered" {
    finds waiter-stayed-registered "$(release_program)" --profile minimum-ignore --command run-wait --start free \
        --disturbance b-reserves
}

@test "in 1.1.0, st is opened on a drive that another host holds" {
    finds used-st-early "$(release_program)" --profile spc4 --command reserve --start other --disturbance none
}

@test "a query that reserves" {
    finds_planted reserve-to-ask query-changed-drive status free --disturbance none
}

@test "a change that is not read back" {
    finds_planted no-read-back false-success reserve free --disturbance command-ignored
}

@test "a registration that is not undone" {
    finds_planted no-undo left-unannounced reserve free --disturbance b-reserves
}

@test "CLEAR in place of PREEMPT" {
    finds_planted clear-for-preempt took-unasked recover other-watched --disturbance none
}

@test "another program's key that is replaced" {
    finds_planted ignore-existing-key took-unasked reserve free --disturbance a-replaces-key
}

@test "persistence that is switched off" {
    finds_planted drop-aptpl changed-persistence register leftover --disturbance none
}

@test "a rewind" {
    finds_planted rewind moved-tape release mine --disturbance none
}

@test "a unit attention that is swallowed" {
    finds_planted swallow-attention swallowed-condition status free --disturbance c-resets
}

@test "two jobs at once" {
    finds_planted release-before-job jobs-overlapped run+run free --switches 1
}

@test "the comparison finds a changed result, accepts its correction, and refuses one that corrects nothing" {
    local table=$BATS_TEST_TMPDIR/corrections
    local options=(--release "$TAPEPR" --corrections "$table" --profile spc4 --command register --start leftover)
    : >"$table"
    "$RIG/explorer" "$TAPEPR" "${options[@]}"
    run -1 "$RIG/explorer" "$TAPEPR" --plant drop-aptpl "${options[@]}"
    [[ $output == *'spc4/empty/leftover/register: end was '*' aptpl at 0, is '* ]]

    printf '%s\n' 'A reason' '    spc4 leftover register end' >"$table"
    "$RIG/explorer" "$TAPEPR" --plant drop-aptpl "${options[@]}"

    printf '%s\n' 'A needless reason' '    spc4 leftover register exit' >>"$table"
    run -1 "$RIG/explorer" "$TAPEPR" --plant drop-aptpl "${options[@]}"
    [[ $output == *'not ok 3 corrects 0 results, line 4: A needless reason'* ]]
}

@test "checkpoints change no verdict, and no count of schedules or runs" {
    local options=(--command 'run|recover' --profile ibm --start 'just-reset|other' --thin 12 --list --workers 1)
    run "$RIG/explorer" "$TAPEPR" "${options[@]}"
    local with_checkpoints=${output% in * processes*}
    [[ $output == *' schedules of 8 cases'*'; 0 did not repeat themselves' ]]
    run "$RIG/explorer" "$TAPEPR" --fresh "${options[@]}"
    diff <(grep -v '^#     ' <<<"$with_checkpoints") <(grep -v '^#     ' <<<"${output% in * processes*}")
}

@test "a run that is resumed leaves out what has passed, but not what has failed or was sampled" {
    local record=$BATS_TEST_TMPDIR/record
    local options=(--resume "$record" --profile spc4 --start leftover --disturbance none)
    run -1 "$RIG/explorer" "$TAPEPR" --plant drop-aptpl --command 'id|register' "${options[@]}"
    run -0 "$RIG/explorer" "$TAPEPR" --command status --sample 2 "${options[@]}"
    run -0 "$RIG/explorer" "$TAPEPR" --command 'id|register|status' "${options[@]}"
    [[ $output == *'left out: 1 '*' 4 schedules of 4 cases'* ]]
}

@test "a mistaken command line is refused, and is never a pass" {
    run -2 "$RIG/explorer" "$TAPEPR" --command resreve
    [[ $output == *'no case is left'* ]]
    run -2 "$RIG/explorer" "$TAPEPR" --disturbance b-resreves
    [[ $output == *'no disturbance matches'* ]]
    run -2 "$RIG/explorer" "$TAPEPR" spc4/loaded/free/reserve/2:nothing
    [[ $output == *'not the name of a schedule'* ]]
    run -2 "$RIG/explorer" "$TAPEPR" spc4/loaded/free/reserve/1:b-releases
    [[ $output == *'cannot be played'* ]]
}
