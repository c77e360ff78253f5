# The schedules with no disturbance: the release comparison, and two tapeprs at once.

load ../exploring

@test "every undisturbed case ends as in release 1.1.0, but for the corrections, which are all needed" {
    compare_with_release
}

@test "no interleaving of two tapeprs, with up to two switches, breaks a promise" {
    explore --command '*[+=]*'
}
