# The explorer can fail: it finds what was wrong in release 1.0.0, and faults that are planted in today's build.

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

@test "in 1.0.0, a query reserves an empty T10000 or SDLT 600 whose holder has just let go" {
    for profile in t10000 sdlt600; do
        finds query-changed-drive "$(release_program)" --profile $profile --command status --start twin \
            --disturbance a2-releases
        [[ $output =~ others\ +a2:\ RELEASE.*tapepr\ 1\ +a2?:\ RESERVE\ type\ 3[^$'\n']*GOOD\ -\>.*holder\ a ]]
    done
}

@test "in 1.0.0, recover exits 0 although a third host preempted and the drive was never free" {
    finds false-success "$(release_program)" --profile spc4 --command recover --start other --disturbance c-preempts
    [[ $output == *'c: PREEMPT'*'holder c'*'exit 0'* && $output != *'-> free'* ]]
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
