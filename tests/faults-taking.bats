#!/usr/bin/env bats
# The rest of the sweep, in a file of its own so that the other guest can run it.

load helpers

@test "sweep: clear, preempt, recover, replace-lost, move, copy" {
    exits 0 bash /lab/sweep.sh whole clear preempt recover replace-lost move copy
    says " 0 breaches"
}
