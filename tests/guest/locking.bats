#!/usr/bin/env bats
# The local lock outside a plain host: PID namespaces, overlayfs, and users who may not use the drive.
# shellcheck disable=SC2016 # the commands that are run expand their own variables

load helpers

LOCKS=/run/hosts/a/lock
JOB=(sh -c 'echo $$ >job; until [ -e done ]; do sleep 0.1; done; : >ended')
CONTAINER=(unshare --pid --fork --kill-child --mount-proc)
MEMBER=(setpriv --reuid 1000 --regid 1000 --groups tape)
OUTSIDER=(setpriv --reuid 65534 --regid 65534 --clear-groups)

# Each test starts as after a boot, in a folder that every user may write to.
setup() {
    rm -rf "$LOCKS"/tapepr* /tmp/open && mkdir -m 777 /tmp/open && cd /tmp/open && forget_sent
}
teardown_file() { rm -rf "$LOCKS"/tapepr*; }

# Leaves the name of DRIVE000's lock in $lock, and no lock.
learn_lock_name() {
    exits 0 a run "$A" -- true
    lock=$(ls "$LOCKS/tapepr") && rm "$LOCKS/tapepr/$lock"
}

# The note of release 1.0.0, of a killed run that had reserved through $A.
old_note() { printf '%-159s\n' "4000000 0 0 ${KEY_A#0x} 1 1 $(basename "$(readlink "/sys/class/scsi_generic/${A##*/}/device")")"; }

# keeps_out HOLDER-WRAPPER OTHER-WRAPPER: both are names of arrays.
keeps_out() {
    local -n holder=$1 other=$2
    rm -f job "done"
    later become a "${holder[@]}" tapepr run "$A" -- "${JOB[@]}"
    eventually test -s job
    exits 24 on a "${other[@]}" tapepr run "$A" -- touch ran
    exits 24 on a "${other[@]}" tapepr release "$A"
    says "locked by a tapepr job"
    drive_is a=hosta/3
    touch "done" && ends 0
    drive_is none
}
# shellcheck disable=SC2034 # keeps_out takes them by name
ROOT=(env) OLD_PROC=(unshare --pid --fork --kill-child)

@test "a job keeps out the processes of other PID namespaces, in every direction" {
    keeps_out CONTAINER ROOT
    never_says "kill 1"
    keeps_out ROOT CONTAINER
    keeps_out CONTAINER CONTAINER
    keeps_out OLD_PROC ROOT
}

@test "a process that enters the container of a job is no part of that job" {
    later become a "${CONTAINER[@]}" tapepr run "$A" -- "${JOB[@]}"
    eventually test -s job
    exits 24 nsenter --target "$(pgrep -P "$later")" --pid --mount --uts tapepr release "$A"
    drive_is a=hosta/3
    touch "done" && ends 0
}

@test "tapepr is part of the job in a namespace that the job made, and under a job that is process 1" {
    exits 0 a run "$A" -- "${CONTAINER[@]}" tapepr run "$A" -- true
    exits 0 on a "${CONTAINER[@]}" tapepr run "$A" -- env -i /tools/tapepr run "$A" -- /tools/tapepr reserve "$A"
    exits 0 on a "${OLD_PROC[@]}" tapepr run "$A" -- tapepr run "$A" -- true
    drive_is none
}

@test "the orphan of a run that was killed in a container keeps everybody out until it ends" {
    later become a "${CONTAINER[@]}" sh -c '"$@" & until [ -s job ]; do sleep 0.1; done
        kill -KILL $!; wait; : >killed; sleep 60' - tapepr run "$A" -- "${JOB[@]}"
    eventually test -e killed
    exits 24 a run "$A" -- true
    says "of a killed"
    never_says "kill --"
    exits 24 on a "${CONTAINER[@]}" tapepr run "$A" -- true
    drive_is a=hosta/3
    touch "done"
    exits 0 a run --wait 30 "$A" -- test -e ended
    says "cleaning up"
    drive_is none
}

@test "the orphan of a run that was killed on the host keeps a container out" {
    later start a run "$A" -- "${JOB[@]}"
    eventually test -s job
    kill -KILL "$later" && ends 137
    exits 24 on a "${CONTAINER[@]}" tapepr run "$A" -- true
    touch "done"
    exits 0 on a "${CONTAINER[@]}" tapepr run --wait 30 "$A" -- test -e ended
    drive_is none
}

@test "the next container cleans up after one that was killed whole" {
    later become a "${CONTAINER[@]}" tapepr run "$A" -- "${JOB[@]}"
    eventually test -s job
    kill -KILL "$(pgrep -P "$later")"
    wait "$later" || :
    drive_is a=hosta/3
    exits 0 on a "${CONTAINER[@]}" tapepr run "$A" -- true
    says "cleaning up"
    drive_is none
}

@test "a run leaves no process behind" {
    exits 0 on a "${CONTAINER[@]}" sh -c 'tapepr run "$@" -- true && exec ps -e -o comm=' - "$A" "$A_1"
    same "$output" ps
}

@test "the lock can be made on overlayfs" {
    modprobe overlay && mkdir layers
    exits 0 on a unshare --mount sh -ec 'mount -t tmpfs none layers; cd layers; mkdir lower upper work
        mount -t overlay -o lowerdir=lower,upperdir=upper,workdir=work none /run/lock
        tapepr run "$1" -- sh -c "cat /run/lock/tapepr/*"' - "$A"
    says "${KEY_A#0x}"
}

@test "nothing that an outsider puts in the lock's place stops root or the tape group" {
    learn_lock_name
    for make in mkdir mkfifo "ln -s /etc/passwd" "install -m 0 /dev/null" "install -m 666 /dev/null"; do
        rm -rf "$LOCKS"/tapepr/*
        # shellcheck disable=SC2086
        "${OUTSIDER[@]}" $make "$LOCKS/tapepr/$lock"
        exits 0 on a "${MEMBER[@]}" tapepr run "$A" -- true
        exits 0 a recover --yes "$A"
    done
    keeps_out MEMBER ROOT
    keeps_out ROOT MEMBER
}

@test "an outsider's note releases nothing, and an outsider's lock on it blocks nothing" {
    learn_lock_name
    hold "$A" "$KEY_A"
    old_note | "${OUTSIDER[@]}" tee "$LOCKS/tapepr/$lock" >/dev/null
    exits 0 a run "$A" -- true
    never_says "cleaning up"
    drive_is a=hosta/3
    later "${OUTSIDER[@]}" perl -MFcntl -e 'open F, "+<", $ARGV[0] or die; my $all = pack "s x30", F_WRLCK;
        fcntl F, F_SETLK, $all or die; open R, ">ready"; sleep 60' "$LOCKS/tapepr/$lock"
    eventually test -e ready
    exits 0 a status "$A"
    exits 0 a release "$A"
    drive_is none
}

@test "an outsider cannot open the lock, even of a node that everybody may read" {
    cp -a "$A" /dev/saved && chmod 664 "$A"
    run a run "$A" -- true
    chmod --reference /dev/saved "$A" && rm /dev/saved
    same "$status" 0
    exits 1 "${OUTSIDER[@]}" cat "$LOCKS"/tapepr/*
    says "Permission denied"
}

@test "an outsider who makes the folder first gains nothing" {
    for make in "mkdir -m 700" touch "ln -s /tmp/open"; do
        rm -rf "$LOCKS"/tapepr*
        # shellcheck disable=SC2086
        "${OUTSIDER[@]}" $make "$LOCKS/tapepr"
        keeps_out MEMBER ROOT
    done
    for user in MEMBER ROOT; do
        rm -rf "$LOCKS"/tapepr* job "done"
        "${OUTSIDER[@]}" mkdir -m 1777 "$LOCKS/tapepr"
        wrapper="${user}[@]"
        later become a "${!wrapper}" tapepr run "$A" -- "${JOB[@]}"
        eventually test -s job
        "${OUTSIDER[@]}" rm -rf "$LOCKS"/tapepr* 2>/dev/null || :
        exits 24 a release "$A"
        touch "done" && ends 0
    done
}

@test "the tape group makes the folder itself, and root respects what it put there" {
    keeps_out MEMBER ROOT
}

# set_acl NODE [UID]: lets that user read and write it too, or without one, takes the ACL off again.
set_acl() {
    perl -e 'my ($node, $user, $name, $none) = (@ARGV[0, 1], "system.posix_acl_access", 0xffffffff);
        my $acl = pack "V(vvV)*", 2, 1, 6, $none, $user ? (2, 6, $user) : (), 4, 6, $none, $user ? (16, 6, $none) : (), 32, 0, $none;
        syscall(188, $node, $name, $acl, length $acl, 0) == 0 or die "setxattr: $!"' "$@"
}

@test "a user whom an ACL lets use the drive keeps root out, and has no say once the ACL is gone" {
    set_acl "$A" 65534
    run keeps_out OUTSIDER ROOT
    set_acl "$A"
    same "$status" 0
    hold "$A" "$KEY_A"
    old_note | "${OUTSIDER[@]}" tee "$LOCKS"/tapepr/* >/dev/null
    exits 0 a run "$A" -- true
    drive_is a=hosta/3
}

@test "the note that a killed run of release 1.0.0 left is understood" {
    learn_lock_name
    hold "$A" "$KEY_A"
    old_note | install -m 660 -o 1000 -g tape /dev/stdin "$LOCKS/tapepr/$lock"
    exits 0 a run "$A" -- true
    says "cleaning up"
    drive_is none
}

# read_only COMMAND...: on host a, which can then only read /run/lock.
read_only() { on a unshare --mount sh -c 'mount -o remount,bind,ro /run/lock && exec "$@"' - "$@"; }

@test "with a read-only /run/lock a job is refused with the cause, and the other commands work" {
    for _ in "no folder" "no file" "a file"; do
        exits 63 read_only tapepr run "$A" -- touch ran
        says "Read-only file system" "Make /run/lock writable"
        exits 0 read_only tapepr reserve "$A"
        drive_is a=hosta/3
        exits 0 read_only tapepr release "$A"
        drive_is none
        if [[ -d $LOCKS/tapepr ]]; then exits 0 a run "$A" -- true; else mkdir -m 1777 "$LOCKS/tapepr"; fi
    done
    [[ ! -e ran ]]
}

@test "a job keeps out a release that can only read its lock" {
    later start a run "$A" -- "${JOB[@]}"
    eventually test -s job
    exits 24 read_only tapepr release "$A"
    says "locked by a tapepr job"
    drive_is a=hosta/3
    touch "done" && ends 0
}
