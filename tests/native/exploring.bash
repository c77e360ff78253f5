# shellcheck shell=bash
# For the bats files that run the explorer. It makes its own SAN.

cd "${BASH_SOURCE[0]%/*}/../.." || exit
# shellcheck source=tests/rig/explore/release.sh
. tests/rig/explore/release.sh

# explore OPTION...: no promise may be broken. The count of schedules is shown even so.
explore() {
    local tap=$BATS_TEST_TMPDIR/tap status=0
    "$RIG/explorer" "$TAPEPR" "$@" >"$tap" || status=$?
    sed 's/^/    /' "$tap"
    tail -n 1 "$tap" >&3
    return "$status"
}

compare_with_release() {
    local release
    release=$(release_program) && explore --release "$release" --corrections tests/rig/explore/corrections "$@"
}
