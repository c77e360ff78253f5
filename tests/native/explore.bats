# A seeded sample of the explorer's schedules. EXPLORE_SEED chooses another.

load exploring

@test "a sample of all schedules breaks no promise" {
    explore --sample 29 --thin 32 --switches 1 --seed "${EXPLORE_SEED:-1}"
}

@test "a sample of undisturbed cases ends as in release 1.1.0" {
    compare_with_release --sample 29 --seed "${EXPLORE_SEED:-1}"
}
