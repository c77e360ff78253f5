#!/usr/bin/env bats
# The strict drive is held to a target that others wrote. rig/compare/departures.c lists where that differs.

load helpers

@test "random raw commands from three initiators get the same answers from LIO and from the strict drive" {
    exits 0 /w/.build/plain/tests/rig/compare-with-lio 1 "$([[ $TESTS_ALL ]] && echo 12000 || echo 2000)" \
        "$A" "$PORT_A" "$B" "$PORT_B" "$C" "$PORT_C" "$Z" "$PORT_Z"
    says " 0 unexplained"
}
