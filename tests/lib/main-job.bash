# shellcheck shell=bash

# main_job [COMMANDS]: what every drive must do. `reserve` on a free drive may send so many.
main_job() {
    forget_sent
    exits 0 a reserve "$A"
    (($(sent_count '') <= ${1:-9})) || fail "too many commands: $(sent)"
    exits 0 a reserve "$A"
    drive_is a=hosta/3
    exits 24 b reserve "$B"
    exits 24 b release "$B"
    exits 0 b status --expect other "$B"
    drive_is a=hosta/3
    exits 0 a release "$A"
    exits 0 a release "$A"
    drive_is none
    exits 0 b register "$B"
    exits 0 b register "$B"
    exits 0 b unregister "$B"
    drive_is none
    exits 0 b reserve "$B"
    exits 0 a clear --yes "$A"
    drive_is none
}
