#!/usr/bin/env bats
# The main job on every kind of drive, and then random commands against a model (../lab/model.sh).

load helpers
load ../lib/main-job
export RIG_VIRTUAL_TIME=1 RIG_NO_PROCESSES=1

# works PROFILE [TYPES [COMMAND...]]: the types that it has, and the commands that the model is to leave out.
works() {
    profile "$1" && tidy_drive
    main_job
    agrees 1 "${@:2}"
    tidy_drive && san unload DRIVE000
    main_job
    agrees 2 "${@:2}"
}
agrees() { exits 0 bash "$BATS_TEST_DIRNAME/../lab/model.sh" "$1" "$([[ ${TESTS_ALL-} ]] && echo 80 || echo 40)" "${@:2}"; }

@test "a full SPC-4 drive" { works spc4; }
@test "the same without READ FULL STATUS" { FILTER_DRIVE=no-full-status works spc4; }
@test "IBM LTO" { works ibm '3 6'; }
@test "an older IBM LTO" { works ibm-old '3 6'; }
@test "HP LTO" { works hp '3 6 8'; }
@test "T10000" { works t10000 '3 6' move; }
@test "SDLT 600" { works sdlt600 '1 3 5 6' move; }
@test "the minimum drive with REGISTER" { works minimum-register 3 preempt recover run status; }
# A move with nothing reserved is refused in the words for a missing action, and no look can tell the two apart.
@test "the minimum drive with REGISTER AND IGNORE EXISTING KEY" { works minimum-ignore 3 preempt recover run status move; }
@test "SCST over iSCSI" { works scst-iscsi; }
@test "SCST with target port 0" { works scst-local; }
@test "SCST behind two targets" { works scst-targets; }
@test "QUADStor" { works quadstor '3 6'; }
@test "a bridge that zeroes TransportIDs" { works bridge; }
# The key in its list is not the one that PREEMPT would have to name.
@test "a drive that lists its keys backwards" { works reversed '1 3 5 6 7 8' preempt recover; }
@test "tgt" { works tgt; }
@test "mhvtl" { works mhvtl 3 move; }
