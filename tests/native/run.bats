#!/usr/bin/env bats
# run, the local lock, and --wait.
# shellcheck disable=SC2016 # the commands that are run expand their own variables

load helpers

# A job that stays until ./done exists.
JOB=(sh -c 'echo $$ >job; until [ -e done ]; do sleep 0.1; done')
start_job() { later start "$1" run "${@:2}" -- "${JOB[@]}" && eventually test -s job; }
is_gone() { [[ ! -e /proc/$1 ]]; }

@test "the command runs under the reservation, with TAPE, its key and none of our descriptors" {
    enrol "$A2" "$KEY_A"
    exits 0 a run DRIVE000 -- bash -c '. $FIXTURE; truth; echo "$TAPE $TAPEPR_KEY" "$@"; ls -l /proc/$$/fd' - 'no $shell' '*'
    says $'a2=hosta/3\n'"$NST_A2 $KEY_A no \$shell *"
    never_says /dev/sg
    never_says /run/lock
    never_says socket
    drive_is a2=hosta
}

@test "it releases however the command ends, and exits as that did" {
    : >plain
    exits 7 a run "$A" -- sh -c 'exit 7'
    exits 137 a run "$A" -- sh -c 'kill -KILL $$'
    exits 126 a run "$A" -- ./plain
    prints 127 a run --json "$A" -- nosuchcommand
    json .error.message "cannot run nosuchcommand: No such file or directory"
    drive_is none
}

@test "a signal reaches the whole group, and the release waits for all of it" {
    for signal in INT:130 TERM:143 HUP:129; do
        rm -f ready last
        # The pipeline's second half outlives the shell, and looks at the drive as it ends.
        later start_with_signals a run "$A" -- sh -c 'sleep 60 | bash -c "
            . $FIXTURE; trap \"sleep 0.5; truth >last; exit\" INT TERM HUP; : >ready; sleep 60"'
        eventually test -e ready
        kill "-${signal%:*}" "$later"
        ends "${signal#*:}"
        same "$(<last)" a=hosta/3
        drive_is none
    done
}

@test "a command that reads the terminal works, also in a pipeline" {
    exits 0 in_terminal 'one\ntwo\nthree\n' a "tapepr run $A -- sh -c 'read x; echo got-\$x'
        tapepr run $A -- sh -c 'read x; echo got-\$x' | cat; read x; echo after-\$x"
    says got-one got-two after-three
}

@test "it sends nothing while the command runs, and neither does a query" {
    start_job b "$B"
    forget_sent
    exits 66 b status "$B"
    says "a tapepr job (sh) on this host, process $later"
    sent_is ""
    touch "done" && ends 0
}

@test "every change respects the lock, on every path" {
    start_job a "$A"
    forget_sent
    for line in reserve register unregister release "clear -y" "recover -y --force" "preempt -y --holder $KEY_A" \
        "move --to $PORT_B" replace-lost "copy -y --manager $A_MANAGER $A_DISK"; do
        # shellcheck disable=SC2086
        exits 24 a $line "$A"
        says "locked by a tapepr job"
    done
    exits 24 a clear -y "$A2"
    exits 75 a run -E 75 "$A" -- touch ran
    [[ ! -e ran ]]
    sent_is ""
    touch "done" && ends 0
}

@test "a reservation made earlier stays, on the minimum drive too" {
    for kind in spc4 t10000 minimum-register minimum-ignore; do
        profile "$kind"
        exits 0 a run "$A" -- true
        drive_is none
        hold "$A" "$KEY_A"
        exits 0 a run "$A" -- true
        drive_is a=hosta/3
        tidy_drive
    done
}

@test "after SIGKILL the next run cleans up, but not while the orphan runs" {
    start_job a "$A2" --key 77
    kill -KILL "$later" && ends 137
    exits 24 a run "$A" -- true
    says "the command (sh) of a killed"
    drive_is a2=0x77/3
    touch "done" && eventually is_gone "$(<job)"
    exits 0 a run "$A" -- true
    says "cleaning up"
    drive_is none
}

@test "killed before its command started, it is cleaned up too; but a later reserve is respected" {
    FILTER_FAULT=sigkill@5f01 exits 137 a run "$A" -- true
    exits 0 a unregister "$A2"
    exits 0 a run "$A" -- true
    drive_is none
    FILTER_FAULT=sigkill@5f01 exits 137 a run "$A" -- true
    exits 0 a reserve "$A"
    exits 0 a run "$A" -- true
    drive_is a=hosta/3
}

@test "a reservation that was taken away is exit 24, though the command succeeded" {
    steal="RIG_HOST=z; sg_persist -n -o -I -S b1 $B && sg_persist -n -o -P -K b1 -S $KEY_A -T 3 $B"
    for kind in spc4 minimum-register; do
        profile "$kind"
        exits 24 a run -E 0 "$A" -- sh -c "$steal"
        says "taken away while the command ran"
        drive_is b=0xb1/3
        tidy_drive
        exits 24 a run "$A" -- sh -c "$steal && sg_persist -n -o -I -S 0 $B"
        drive_is none
        tidy_drive
    done
}

@test "--wait says once whom it waits for, is not registered meanwhile, and takes the freed drive" {
    hold "$B" "$KEY_B"
    exits 24 a reserve --wait 0.3 "$A"
    forget_sent
    later start a reserve --wait 1m "$A" "$A_1"
    eventually awk '$2 ~ /^5e/ {asked++} END {exit asked < 12}' "$SENT"
    sent_no 5f
    pr_out --register --param-rk="$KEY_B" "$B"
    ends 0
    same "$(grep -c 'waiting up to 60 s: .*hostb' later.out)" 1
    drive_is a=hosta/3
    drive_is a=hosta/3 "$Z_1"
}

@test "a signal ends a wait" {
    hold "$B" "$KEY_B"
    later start a run --wait forever "$A" -- touch ran
    eventually grep -q waiting later.out
    kill "$later" && ends 143
    [[ ! -e ran ]]
    drive_is b=hostb/3
}
