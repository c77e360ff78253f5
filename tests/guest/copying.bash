# shellcheck shell=bash
# For the tests of `copy`. The disks' contents are the files /tmp/disk100 and /tmp/disk101.

copy() { a copy --yes --manager "$A_MANAGER" "$@"; }

fill_disk() { dd if=/dev/urandom of=/tmp/disk100 bs=1M count=4 conv=notrunc status=none; }

# read_tape NST RECORDS SIZE: the first file into ./tape. A longer record is an error to dd, and a shorter one partial.
read_tape() {
    mt -f "$1" rewind
    same "$(dd if="$1" of=tape bs="$3" 2>&1 | head -n 1)" "$2+0 records in" || { dmesg | tail && false; }
}

lists_received() { grep -c '^copy' /run/manager/log; }
manager_is_copying() { [[ -s /run/manager/log ]]; }
