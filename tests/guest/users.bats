#!/usr/bin/env bats
# Finding the local processes that have a drive open, by /proc and by the kernel's counts.
# shellcheck disable=SC2016 # the commands that are run expand their own variables

load helpers

MEMBER=(setpriv --reuid 1000 --regid 1000 --groups tape)
CONTAINER=(unshare --pid --fork --mount-proc)

address_of() { basename "$(readlink "/sys/class/scsi_generic/${1##*/}/device")"; }

keep_open() {
    rm -f ready
    later perl -MFcntl -e 'sysopen F, $ARGV[0], O_RDONLY | O_NONBLOCK or die; open R, ">ready"; sleep 600' "$1"
    eventually test -e ready
}
let_go() { kill "$later" && ends 143; }

@test "a process that has an st, sg, ch or disk node open is named" {
    disk=/dev/$(ls "/sys/class/scsi_generic/${B_DISK##*/}/device/block")
    for node in "$NST_B" "${NST_B/nst/st}a" "$B" /dev/sch0 "$disk"; do
        keep_open "$node"
        exits 66 b status "$node"
        says "perl (process $later)"
        exits 0 b status "$B_1"
        let_go
    done
}

@test "it is named too where the kernel's counts are hidden, as in a container" {
    for node in "$NST_B" "$B"; do
        keep_open "$node"
        exits 66 on b unshare --mount sh -c 'mount -t tmpfs none /sys/module &&
            mount -t tmpfs none "/sys/bus/scsi/devices/$2/power" && exec tapepr status "$1"' - "$B" "$(address_of "$B")"
        says "perl (process $later)"
        let_go
    done
}

@test "a bsg node, which the kernel does not count, is found by diagnose" {
    keep_open "/dev/bsg/$(address_of "$B")"
    run b diagnose --probe "$B"
    says "perl (process $later)"
}

# unprivileged COMMAND...: on host c. Unbinding a drive from st leaves it a false hold (see src/local/opens.c), so
# what earlier tests left on the drives of other hosts is covered up.
unprivileged() {
    echo 1 >unheld
    on c unshare --mount sh -ec 'for power in /sys/bus/scsi/drivers/st/*:*/power; do
            case $power in */"$1":*) ;; *) read -r holds <"$power/runtime_usage"
                [ "$holds" = 1 ] || mount --bind unheld "$power/runtime_usage" ;; esac
        done; shift; exec "$@"' - "$(address_of "$C" | cut -d : -f 1)" "$@"
}

@test "a process that cannot be seen still keeps queries off its tape, and off no other" {
    crash c && revive c
    keep_open "$NST_C"
    exits 66 unprivileged "${MEMBER[@]}" tapepr status "$C"
    says "a process that this user cannot see"
    exits 66 unprivileged "${CONTAINER[@]}" tapepr status "$C"
    exits 0 unprivileged "${MEMBER[@]}" tapepr status "$C_1"
    let_go
    exits 0 unprivileged "${MEMBER[@]}" tapepr status "$C"
}

@test "a drive that was once unbound from st is not taken for the one that is open" {
    address_of "$C_1" >/sys/bus/scsi/drivers/st/unbind
    address_of "$C_1" >/sys/bus/scsi/drivers/st/bind
    udevadm settle
    for node in "$NST_C" "$C"; do
        keep_open "$node"
        exits 0 unprivileged "${MEMBER[@]}" tapepr status "$C_1"
        let_go
    done
    crash c
}

@test "another tapepr that has the sg node open is no user, whether or not it can be seen" {
    hold "$A" "$KEY_A"
    later start b diagnose --observe 60 "$B"
    eventually test -s "$SENT"
    exits 0 b status "$B"
    exits 0 on b "${MEMBER[@]}" tapepr status "$B"
    exits 0 ls -l "/proc/$later/fd"
    says "$B"
}

@test "--wait notices that the process it waits for has gone, and that another has come" {
    hold "$A" "$KEY_A"
    keep_open "$NST_B" && first=$later
    later start b reserve --wait 1m "$B" && waiter=$later
    eventually grep -q "waiting.*perl (process $first)" later.out
    keep_open "$B"
    kill "$first" && ends 143 "$first"
    tidy "$Z" -- "$A"
    sleep 2
    sent_is ""
    let_go
    ends 0 "$waiter"
    drive_is b=hostb/3
}
