#!/usr/bin/env bats
# The faults that need a closer look than sweep.sh takes.

load helpers

@test "each unit attention is reported, in both sense formats, and a reset also in syslog" {
    FILTER_FAULT=attention@5e,reset@5f00 prints 0 a reserve --json "$A"
    json '.drives[0].notices | length' 2
    [[ $stderr == *"mode parameters changed"*"6/29/00"*"position may be lost"* ]]
    logged "6/29/00"
    FILTER_SENSE=descriptor FILTER_FAULT=medium@5e exits 0 a release "$A"
    says "medium may have changed" "position may be lost"
    FILTER_SENSE=descriptor FILTER_FAULT=not-ready@5e prints 2 a status --json "$A"
    json '.drives[0] | [.state, .error.status, .error.sense.key, .error.sense.asc, .error.sense.ascq]' '["unknown",2,2,4,1]'
}

@test "unit attentions and BUSY are retried a bounded number of times" {
    FILTER_FAULT=attention@5e+ exits 6 a status "$A"
    says "unit attentions without end"
    same "$(sent_count 5e)" 10
    RIG_VIRTUAL_TIME=1 FILTER_FAULT=busy@5e+ exits 26 a status "$A"
}

@test "a query that times out is unknown, never free" {
    for fault in timeout-before:33 driver-timeout:33 transport:35 vanish:15 no-effect:97; do
        FILTER_FAULT=${fault%:*}@5e+ exits "${fault#*:}" a status "$A"
        says "unknown"
        never_says free
    done
}

@test "a change that is given up on: exit 33, unknown, and the command that cleans up" {
    FILTER_FAULT=hang-after@5f01 prints 33 a reserve --json --timeout 1 "$A"
    json '.drives[0].state' unknown
    says "may still take effect"
    drive_is a=hosta/3
    exits 0 on a sh -c "${stderr##*To remove it: }"
    drive_is none
}

@test "conflicts as old kernels report them" {
    legacy_hold "$B"
    for fault in nexus-conflict nexus-only; do
        FILTER_FAULT=$fault@#1+ exits 24 a reserve "$A"
        says "legacy RESERVE"
    done
}

@test "SIGTERM during reserve undoes it" {
    FILTER_FAULT=sigterm@5f01 exits 143 a reserve "$A"
    drive_is none
}

to_full_disk() { "$@" >/dev/full; }
to_closed_pipe() { on a perl -e 'pipe R, W; close R; open STDOUT, ">&W"; exec @ARGV' -- tapepr "$@"; }
to_nowhere() { "$@" >&-; }

@test "a failed write to standard output is an error, and strands no reservation" {
    exits 78 to_full_disk a status "$A"
    says "cannot write to standard output"
    exits 78 to_full_disk a reserve --json "$A"
    drive_is none
    exits 82 to_closed_pipe reserve "$A"
    says "given up again"
    drive_is none
    exits 59 to_nowhere a reserve "$A"
    drive_is none
    exits 141 to_closed_pipe run "$A" -- yes
    drive_is none
}
