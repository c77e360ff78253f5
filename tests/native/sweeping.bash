# shellcheck shell=bash

# sweep PROFILE CASE...
sweep() {
    exits 0 bash "${FIXTURE%/*}/sweep.sh" "$@"
    says " 0 breaches"
}
