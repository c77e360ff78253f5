# With --all, every schedule. Otherwise one share of the cases, which EXPLORE_SEED chooses.

load ../exploring

# share N: the options for one share of N, unless all are wanted.
share() { [[ ${TESTS_ALL-} ]] || echo "--sample=$1 --seed=${EXPLORE_SEED:-1}"; }

@test "no single disturbance breaks a promise" {
    # shellcheck disable=SC2046
    explore --command '!*[+=]*' $(share 29)
}

@test "no interleaving of two tapeprs, with up to two switches, breaks a promise" {
    # shellcheck disable=SC2046
    explore --command '*[+=]*' $(share 5)
}
