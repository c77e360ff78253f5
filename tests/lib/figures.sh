# shellcheck shell=bash
# How the parts of tests/bench show their figures. A part ends with `exit $missed`.
# shellcheck disable=SC2034 # the parts read it

missed=0
median() { printf '%s\n' "$@" | sort -n | sed -n "$((($# + 1) / 2))p"; }
ms() { printf '%d ms' $((($1 + 500) / 1000)); }
ratio() { printf '%d.%02d' $(($1 / $2)) $(($1 * 100 / $2 % 100)); }
row() { printf '%-46s %s\n' "$@"; }
must() { (($1)) || { echo "  MISSED: $2" && missed=1; }; }
aim() { (($1)) || echo "  short of the aim: $2"; }
