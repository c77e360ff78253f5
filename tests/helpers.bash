# shellcheck shell=bash
# For the bats tests in the lab. lab/fixture.sh names the hosts and their nodes.
# shellcheck disable=SC2154 # bats sets status, output and stderr

bats_require_minimum_version 1.5.0
# shellcheck source=tests/lab/fixture.sh
. /lab/fixture.sh
# shellcheck source=tests/assert.bash
. /src/tests/assert.bash

setup() {
    cd "$BATS_TEST_TMPDIR" || return
    : >/tmp/sent
}

# Processes that a test leaves running must be named with `later`.
teardown() {
    local crashed
    cd / && unset "${!FILTER_@}"
    [[ ${#stragglers[@]} -eq 0 ]] || kill -KILL -- "${stragglers[@]}" 2>/dev/null || :
    [[ ! -s /run/manager/log && ! -s /run/manager/config ]] || { manager_set && manager_wait_idle && : >/run/manager/config; }
    for crashed in /run/crashed.*; do [[ ! -e $crashed ]] || revive "${crashed##*.}"; done
    rm -f /tmp/lost /etc/hosts /run/hosts/*/lock/tapepr/*
    tidy_all
}

stragglers=()

# later COMMAND...: in the background, with its output in ./later.out and its id in $later.
later() {
    "$@" >>later.out 2>&1 3>&- &
    later=$!
    stragglers+=("$later")
}

# The shell has background jobs ignore SIGINT, and tapepr respects that.
start_with_signals() { exec env --default-signal bash -c '. /lab/fixture.sh && start "$@"' - "$@"; }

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
    while read -r _ cdb _; do all+=("${cdb:0:4}"); done </tmp/sent
    echo "${all[*]}"
}
forget_sent() { : >/tmp/sent; }
sent_is() { [[ $(sent) == "$1" ]] || fail "sent '$(sent)', not '$1'"; }
sent_no() { [[ " $(sent)" != *" $1"* ]] || fail "sent $1: $(sent)"; }

# can_write NST: can this path write a tape and read it back?
can_write() { mt -f "$1" rewind && tar -cf "$1" -C /lab init && mt -f "$1" rewind && [[ $(tar -tf "$1") == init ]]; }
cannot_write() { ! tar -cf "$1" -C /lab init 2>/dev/null; }

# in_terminal KEYS HOST COMMAND-LINE: runs it on a terminal on which KEYS are typed.
in_terminal() { printf '%b' "$1" | SHELL=/bin/bash LD_PRELOAD=/tools/filter.so on "$2" script -qec "$3" /dev/null; }

logged() { grep -qF -- "$1" /tmp/syslog; }
