# The comparison with the last release, in every case.

load ../exploring

@test "every undisturbed case ends as in release 1.1.0, but for the corrections, which are all needed" {
    compare_with_release
}
