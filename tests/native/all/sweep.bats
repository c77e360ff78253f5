#!/usr/bin/env bats
# The sweep on the drives that show least, with the shorter list of faults. The explorer loses commands on all others.

load ../helpers
load ../sweeping
export TESTS_ALL=

BASIC=(register unregister reserve release run clear recover)

@test "HP LTO" { sweep hp "${BASIC[@]}" preempt; }
@test "the minimum drive with REGISTER" { sweep minimum-register "${BASIC[@]}" move; }
@test "the minimum drive with REGISTER AND IGNORE EXISTING KEY" { sweep minimum-ignore "${BASIC[@]}"; }
