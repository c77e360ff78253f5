# Every disturbance before every step of every case. With EXPLORE_SHARES=N, in one share of N of the cases, which
# EXPLORE_SEED chooses.

load ../exploring

@test "no single disturbance breaks a promise" {
    explore --command '!*[+=]*' --sample "${EXPLORE_SHARES:-1}" --seed "${EXPLORE_SEED:-1}"
}
