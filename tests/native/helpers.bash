# shellcheck shell=bash
# For the native bats tests. Each test has a SAN of its own; fixture.sh describes it.

# shellcheck source=tests/native/fixture.sh
. "${BASH_SOURCE[0]%/*}/fixture.sh"
# shellcheck source=tests/lib/common.bash
. "${BASH_SOURCE[0]%/*}/../lib/common.bash"

setup() { cd "$BATS_TEST_TMPDIR" && start_fixture; }

# Processes that a test leaves running must be named with `later`.
teardown() { end_stragglers; }

# as_a PROFILE COMMAND...: the drives have that profile for this one command, and are of spc4 after it.
as_a() { profile "$1" && "${@:2}" && profile spc4; }

# write_through SG: a WRITE of no bytes, past any unit attention. The exit status is sg_raw's.
write_through() {
    local status=6
    while ((status == 6)); do sg_raw "$1" 0a 00 00 00 00 00 2>/dev/null && status=0 || status=$?; done
    return "$status"
}
can_write() { exits 0 write_through "$1"; }
cannot_write() { exits 24 write_through "$1"; }

# sysfs_of HOST ADDRESS: that device's folder in the host's tree.
sysfs_of() { echo "$RIG_WORLD/hosts/$1/sys/bus/scsi/devices/$2"; }

# keep_open HOST NODE: a process, `sleep`, has it open from now on. Its id is in $later.
keep_open() {
    # shellcheck disable=SC2016 # the inner shell expands it
    later become "$1" sh -c 'exec sleep 60 <"$1"' - "$2"
    # shellcheck disable=SC2154
    eventually grep -qx sleep "/proc/$later/comm"
}
