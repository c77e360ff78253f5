#!/usr/bin/env bats
# The sweep on a drive without READ FULL STATUS.

load ../helpers

@test "sweep: the T10000" {
    TESTS_ALL='' exits 0 bash /lab/sweep.sh t10000 register unregister reserve release run clear preempt recover
    says " 0 breaches"
}
