# shellcheck shell=bash

# What every drive must do.
main_job() {
    exits 0 a reserve "$A"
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
