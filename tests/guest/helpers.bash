# shellcheck shell=bash
# For the bats tests in the lab. lab/fixture.sh names the hosts and their nodes.

# shellcheck source=tests/lab/fixture.sh
. /lab/fixture.sh
# shellcheck source=tests/lib/common.bash
. /src/tests/lib/common.bash

setup() {
    cd "$BATS_TEST_TMPDIR" || return
    forget_sent
}

# Processes that a test leaves running must be named with `later`.
teardown() {
    local crashed
    cd / && unset "${!FILTER_@}"
    end_stragglers
    [[ ! -s /run/manager/log && ! -s /run/manager/config ]] || { manager_set && manager_wait_idle && : >/run/manager/config; }
    for crashed in /run/crashed.*; do [[ ! -e $crashed ]] || revive "${crashed##*.}"; done
    rm -f /tmp/lost /etc/hosts /run/hosts/*/lock/tapepr/*
    tidy_all
}

# can_write NST: can this path write a tape and read it back?
can_write() { mt -f "$1" rewind && tar -cf "$1" -C /lab init && mt -f "$1" rewind && [[ $(tar -tf "$1") == init ]]; }
cannot_write() { ! tar -cf "$1" -C /lab init 2>/dev/null; }
