# Every disturbance before every step, in one share of the cases. EXPLORE_SEED chooses another: the seeds from
# 1 to 30 cover all cases, as `tests/explore` does.

load ../exploring

@test "no single disturbance breaks a promise" {
    explore --command '!*[+=]*' --sample 30 --seed "${EXPLORE_SEED:-1}"
}
