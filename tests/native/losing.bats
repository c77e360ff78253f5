#!/usr/bin/env bats
# A job that loses its drive, or its data.
# shellcheck disable=SC2016 # the commands that are run expand their own variables

load helpers

# start_job DRIVE OPTION...: a job of host a's that stays until ./done exists, or a signal ends it.
start_job() {
    rm -f job "done" later.out
    later start a run "$@" -- sh -c 'trap "${ON_TERM-exit 0}" TERM; echo $$ >job; until [ -e done ]; do sleep 0.1; done'
    eventually test -s job
}
end_job() { : >"done" && ends "$1"; }
preempt_a() { enrol "${1:-$B}" "$KEY_B" && pr_out --preempt-abort -K "$KEY_B" -S "$KEY_A" -T 3 "${1:-$B}"; }

@test "the message names the cause that the attention shows, and syslog is told" {
    start_job "$A" && preempt_a && end_job 24
    says "It was preempted"
    logged "a job lost its reservation. It was preempted"

    tidy_all && start_job "$A" && enrol "$B" "$KEY_B" && pr_out --clear -K "$KEY_B" "$B" && end_job 24
    says "It was cleared"
    never_says LTFS

    tidy_all && start_job "$A" && san power-cycle DRIVE000 && end_job 24
    says "lost its power"
    never_says LTFS

    tidy_all && start_job "$A" && enrol "$A" 0 && end_job 24
    says "No unit attention says why" LTFS
}

@test "a reset or a power failure that the reservation outlasts is reported" {
    start_job "$A" && on c sg_reset --no-esc --device "$C" >/dev/null && end_job 0
    says "was reset while the command ran"

    start_job "$A" --persist && san power-cycle DRIVE000 && end_job 0
    says "lost its power while the command ran"
    logged "lost its power while a job had it"

    # The job itself has taken the attention, as st does at its open.
    start_job "$A" --persist && san power-cycle DRIVE000
    sg_turs -n 3 "$A" >/dev/null 2>&1 || :
    end_job 0
    says "lost its power while the command ran"
    drive_is none
}

@test "a write error that the drive goes on reporting fails run and release, and keeps nobody from the cartridge" {
    for form in current deferred; do
        profile ibm && san load DRIVE000 ABC123L8 && tidy_all
        exits 3 a run "$A" -- "$RIG/san" persist-error DRIVE000 "$form"
        says "do not trust" "3/0C/00"
        drive_is none
    done

    san load DRIVE000 ABC123L8 && san persist-error DRIVE000 current
    exits 0 a status "$A"
    says "write error"
    exits 0 a reserve "$A"
    exits 3 a release "$A"
    drive_is none
    exits 0 a run "$A" -- "$RIG/san" unload DRIVE000
}

@test "--stop-if-lost watches through another path, and leaves the attention to the job" {
    # The job's last words stand for st's closing filemark.
    ON_TERM='sg_raw "$TAPEPR_SG" 10 00 00 00 01 00 2>filemark; exit 0' start_job "$A" --stop-if-lost
    forget_sent
    eventually grep -q "^$A2 5e03" "$SENT"
    preempt_a
    ends 24
    says "stopping the command" "so that was stopped"
    grep -q "Registrations preempted" filemark
    drive_is b=hostb/3
}

@test "without a second path it reads IBM's attributes, which take no attention" {
    for name in ibm ibm-old; do
        san profile DRIVE002 "$name" && tidy_all
        ON_TERM='sg_raw "$TAPEPR_SG" 10 00 00 00 01 00 2>filemark; exit 0' start_job "$A_FC" --stop-if-lost
        preempt_a "$B_FC"
        ends 24
        grep -q "Registrations preempted" filemark
    done
}

@test "with neither it exits 9 before the job starts" {
    exits 9 a run --stop-if-lost "$A_FC" -- touch ran
    says "second path"
    drive_is none "$Z_FC"
    profile minimum-register
    exits 9 a run --stop-if-lost "$A" -- touch ran
    [[ ! -e ran ]]
    drive_is none
}

@test "a job that ignores SIGTERM is killed" {
    ON_TERM='' start_job "$A" --stop-if-lost
    preempt_a
    ends 24
    [[ ! -e /proc/$(<job) ]]
}

@test "a watch that fails says so, and stops no job" {
    start_job "$A" --stop-if-lost
    crash a2
    eventually grep -q "cannot be watched just now" later.out
    kill -0 "$(<job)"
    end_job 0
    drive_is none
}

@test "a watched job still gets our signals, and without the option nothing is sent" {
    ON_TERM='exit 7' start_job "$A" --stop-if-lost
    kill -TERM "$later"
    ends 7
    drive_is none

    start_job "$A"
    forget_sent && preempt_a && sleep 1.5
    sent_is ""
    end_job 24
}

@test "a watch that hangs sends no second question, and the kernel is not going to time it out" {
    FILTER_NODE=$A2 FILTER_FAULT='hang-before@5e03#2+' start_job "$A" --stop-if-lost -T 0.5
    eventually grep -q "cannot be watched just now" later.out
    sleep 2.5
    same "$(grep -c "^$A2 5e03" "$SENT")" 2
    (($(grep "^$A2 5e03" "$SENT" | tail -n 1 | cut -d ' ' -f 3) > 86400000))
    end_job 0
}

@test "what the watching path hears is reported, but not held against the job" {
    san defer-error "$A2"
    exits 0 a run --stop-if-lost "$A" -- true
    says "$A2: an earlier command failed"
}
