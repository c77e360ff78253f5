#!/usr/bin/env bats
# The sweep on the drives that cannot be read back.

load ../helpers

@test "sweep: the minimum drive with REGISTER" {
    TESTS_ALL='' exits 0 bash /lab/sweep.sh minimum register unregister reserve release run clear recover move copy
    says " 0 breaches"
}

@test "sweep: the minimum drive with REGISTER AND IGNORE EXISTING KEY" {
    TESTS_ALL='' exits 0 bash /lab/sweep.sh minimum-ignore register unregister reserve release run clear recover move
    says " 0 breaches"
}
