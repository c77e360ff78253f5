#!/usr/bin/env bats
# Every SCSI command of every change, failed in every way, on a full SPC-4 drive.

load helpers
load sweeping

@test "register, unregister, reserve, release, run" { sweep spc4 register unregister reserve release run; }
@test "clear, preempt, recover, replace-lost" { sweep spc4 clear preempt recover replace-lost; }
@test "move, copy" { sweep spc4 move copy; }
