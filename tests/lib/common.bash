# shellcheck shell=bash
# For the bats tests that have drives, whether in the guest or native. Source it after the fixture.
# shellcheck disable=SC2154 # bats sets status, output and stderr

bats_require_minimum_version 1.5.0
# shellcheck source=tests/lib/assert.bash
. "${BASH_SOURCE[0]%/*}/assert.bash"

stragglers=()

# later COMMAND...: in the background, with its output in ./later.out and its id in $later.
later() {
    "$@" >>later.out 2>&1 3>&- &
    later=$!
    stragglers+=("$later")
}

end_stragglers() {
    disown -a # or the shell reports each death in the midst of the results
    [[ ${#stragglers[@]} -eq 0 ]] || kill -KILL -- "${stragglers[@]}" 2>/dev/null || :
}

# The shell has background jobs ignore SIGINT, and tapepr respects that.
# shellcheck disable=SC2016 # the inner shell expands these
start_with_signals() { exec env --default-signal bash -c '. "$FIXTURE" && start "$@"' - "$@"; }

# ends STATUS [PID]
ends() {
    local status=0
    wait "${2:-$later}" || status=$?
    output=$(<later.out)
    [[ $status == "$1" ]] || fail "it ended with $status, not $1"
}

# eventually COMMAND...: until it succeeds, for 30 s at most.
eventually() {
    local deadline=$((SECONDS + 30))
    until "$@"; do
        ((SECONDS < deadline)) || fail "never came true: $*" || return
        sleep 0.1
    done
}

# drive_is TRUTH [NODE]
drive_is() {
    local found
    found=$(trap - DEBUG && truth "${2-}") # bats traces every line otherwise
    [[ $found == "$1" ]] || fail "sg_persist shows '$found', not '$1'"
}
shows() { [[ $(truth "${2-}") == "$1" ]]; }

# sent: the opcode and service action of each command since the last `forget_sent`, such as "5e03 5f00".
sent() {
    local cdb all=()
    while read -r _ cdb _; do all+=("${cdb:0:4}"); done <"$SENT"
    echo "${all[*]}"
}
forget_sent() { : >"$SENT"; }
sent_is() { [[ $(sent) == "$1" ]] || fail "sent '$(sent)', not '$1'"; }
# sent_count CDB: how many commands began with these hex digits.
sent_count() { grep -c "^[^ ]* $1" "$SENT" || :; }
sent_no() { [[ " $(sent)" != *" $1"* ]] || fail "sent $1: $(sent)"; }

# in_terminal KEYS HOST COMMAND-LINE: runs it on a terminal on which KEYS are typed.
in_terminal() { printf '%b' "$1" | SHELL=/bin/bash LD_PRELOAD="$FILTER ${LD_PRELOAD-}" on "$2" script -qec "$3" /dev/null; }

logged() { grep -qF -- "$1" "$SYSLOG"; }
