#!/usr/bin/env bats
# The sweep on every other kind of drive, with the shorter list of faults.

load ../helpers
load ../sweeping
export TESTS_ALL=

BASIC=(register unregister reserve release run clear recover)

@test "IBM LTO" { sweep ibm "${BASIC[@]}" preempt move copy; }
@test "an older IBM LTO" { sweep ibm-old "${BASIC[@]}" preempt; }
@test "HP LTO" { sweep hp "${BASIC[@]}" preempt move copy; }
@test "T10000" { sweep t10000 "${BASIC[@]}" preempt; }
@test "SDLT 600" { sweep sdlt600 "${BASIC[@]}" preempt; }
@test "the minimum drive with REGISTER" { sweep minimum-register "${BASIC[@]}" move copy; }
@test "the minimum drive with REGISTER AND IGNORE EXISTING KEY" { sweep minimum-ignore "${BASIC[@]}" move; }
@test "SCST over iSCSI" { sweep scst-iscsi "${BASIC[@]}" preempt move; }
@test "SCST with target port 0" { sweep scst-local "${BASIC[@]}" preempt move; }
@test "a bridge that zeroes TransportIDs" { sweep bridge "${BASIC[@]}" preempt move; }
@test "a drive that lists its keys backwards" { sweep reversed "${BASIC[@]}" preempt move; }
@test "tgt" { sweep tgt "${BASIC[@]}" preempt move; }
@test "mhvtl" { sweep mhvtl "${BASIC[@]}" preempt; }
