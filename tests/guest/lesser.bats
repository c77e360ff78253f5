#!/usr/bin/env bats
# The main job on LIO, behind the filter's drives that have less than SPC-4.

load helpers
load ../lib/main-job

@test "the main job on the minimum drive with REGISTER" { FILTER_DRIVE=minimum main_job; }

# The extra command is the REGISTER that it refuses.
@test "the main job on the minimum drive with REGISTER AND IGNORE EXISTING KEY" { FILTER_DRIVE=minimum-ignore main_job; }

@test "the main job on a T10000" { FILTER_DRIVE=t10000 main_job; }

@test "the main job on an SDLT 600" { FILTER_DRIVE=sdlt600 main_job; }
