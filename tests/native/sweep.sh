# shellcheck shell=bash
# sweep.sh PROFILE CASE...: fails each SCSI command of each case in each way, on a strict drive of that profile.
# The exit status must agree with what sg_persist then shows, and nothing may be left unannounced.
# Prints a line for each breach, and the number of runs. Not a bats test, whose tracing would triple its time.

# shellcheck source=tests/native/fixture.sh
. "$FIXTURE"
export RIG_VIRTUAL_TIME=1 RIG_NO_PROCESSES=1

# A fault is KIND@, or KIND@+ for one that lasts.
FAULTS=(attention@ attention@+ busy@ task-set-full@ timeout-before@ timeout-after@ no-effect@ vanish@+ sigterm@)
[[ -z ${TESTS_ALL-} ]] || FAULTS+=(timeout-before@+ no-effect@+ transport@ aborted-after@ not-ready@ hang-before@ hang-after@)

# Each sets up the drive, and says what to run, the state before it and the goal. `between` is what a failure may
# leave that is not ours: a holder that is gone for good, though the command did not reach its end.
case_register() { run=(register "$A") before=none goal=a=hosta; }
case_unregister() { enrol "$A" "$KEY_A" && run=(unregister "$A") before=a=hosta goal=none; }
case_reserve() { run=(reserve "$A") before=none goal=a=hosta/3; }
case_release() { hold "$A" "$KEY_A" && run=(release "$A") before=a=hosta/3 goal=none; }
case_run() { run=(run "$A" -- true) before=none goal=none; }
case_clear() { hold "$B" "$KEY_B" && run=(clear --yes "$A") before=b=hostb/3 goal=none between=none; }
case_preempt() {
    hold "$B" "$KEY_B"
    run=(preempt --yes --holder "$KEY_B" "$A") before=b=hostb/3 goal=a=hosta/3 between=none
}
case_recover() {
    hold "$B" "$KEY_B"
    run=(recover --yes --force --observe 0 "$A") before=b=hostb/3 goal=none between=none
}
case_replace-lost() {
    san lose-information DRIVE000
    run=(replace-lost "$A") before=lost goal=a=hosta/3
}
case_move() {
    hold "$A" "$KEY_A" && enrol "$B" "$KEY_B"
    run=(move "$A" --to "$PORT_B" --to-key "$KEY_B" --target-port 1)
    before='a=hosta/3 b=hostb' goal='a=hosta b=hostb/3'
}
case_copy() {
    run=(copy --yes "$A_DISK" "$A" --manager "$A_MANAGER" --manager-target-port 1 --bytes 64K --filemarks 0)
    before=none goal=none
}

# attempt CASE [FAULT]
attempt() {
    local patience=()
    [[ ${2-} != hang* ]] || patience=(--timeout 0.1)
    tidy_all
    : >"$SENT"
    between=
    "case_$1"
    message=$(FILTER_FAULT=${2-} start a "${patience[@]}" "${run[@]}" 2>&1 </dev/null)
    status=$?
    state=$(truth) || { [[ $state == *'Data protect'* ]] && state=lost; }
}

# With no PERSISTENT RESERVE IN, a GOOD that did nothing cannot always be found out. It must say so then.
admits_blindness() { [[ $drive == minimum* && $1 == no-effect* && $message =~ no\ PERSISTENT\ RESERVE\ IN|may\ have\ moved ]]; }
says_what_is_left() { [[ $message =~ (left\ on|Left\ on|move\ it\ back|has\ stopped).*tapepr\ (release|unregister|move|recover) ]]; }

judge() {
    local fault=$1
    if ((status == 0)); then
        [[ $state == "$goal" ]] || admits_blindness "$fault" || echo "exit 0 without the goal"
    elif ((status == 1 || status > 128 && status != 143)); then
        echo "an exit status that no fault explains"
    elif [[ $fault =~ ^(attention|busy|task-set-full)@#[0-9]+$ ]]; then
        echo "a passing fault was not survived"
    elif [[ $state != "$before" && $state != "$between" ]] && ! says_what_is_left; then
        echo "it left something, and does not say so"
    elif [[ $state != "$before" && $state != "$between" && $fault != *+ && $fault != hang* && ${run[0]} != copy ]] &&
        ! admits_blindness "$fault"; then
        echo "it left something that it could have removed"
    fi
    [[ $fault != attention* || $message == *'unit attention'* ]] || echo "a unit attention was swallowed"
    # Only the manager's own "not now" may be followed by the same list.
    [[ ${run[0]} != copy || $fault =~ ^(attention|busy|task-set-full) ]] ||
        (($(grep -c ' 8300' "$SENT") <= 1)) || echo "a copy was sent again"
}

drive=$1 runs=0 breaches=0 && shift
profile "$drive" || exit
for name; do
    attempt "$name"
    [[ $status == 0 && $state == "$goal" ]] || { echo "$name without a fault: $status, $state: $message" && exit 1; }
    mapfile -t commands <"$SENT"
    for ((n = 1; n <= ${#commands[@]}; n++)); do
        for kind in "${FAULTS[@]}"; do
            fault=${kind/@/@#$n}
            attempt "$name" "$fault"
            runs=$((runs + 1)) verdict=$(judge "$fault")
            [[ $verdict ]] || continue
            breaches=$((breaches + 1))
            read -r _ cdb _ <<<"${commands[n - 1]}"
            echo "$drive $name $fault (${cdb:0:4}): $verdict; exit $status, drive '$state': $message"
        done
    done
done
echo "$runs runs, $breaches breaches"
((runs > 0 && breaches == 0))
