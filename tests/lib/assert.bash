# shellcheck shell=bash
# Assertions for all bats tests. They show the last command's output when they fail.

fail() {
    printf '%s\n--- output:\n%s\n%s\n' "$*" "${output-}" "${stderr-}" >&2
    return 1
}

# exits STATUS COMMAND...: leaves standard output and error, together, in $output.
exits() {
    local wanted=$1 status=0 && shift
    stderr=
    output=$("$@" 2>&1 </dev/null) || status=$?
    [[ $status == "$wanted" ]] || fail "exit status $status, not $wanted: $*"
}

# prints STATUS COMMAND...: the same with standard output in $output and standard error in $stderr.
prints() {
    local wanted=$1 status=0 && shift
    output=$("$@" 2>"$BATS_TEST_TMPDIR/stderr" </dev/null) || status=$?
    stderr=$(<"$BATS_TEST_TMPDIR/stderr")
    [[ $status == "$wanted" ]] || fail "exit status $status, not $wanted: $*"
}

# says TEXT...: each is somewhere in what was printed.
says() {
    local text
    for text; do [[ $output${stderr-} == *"$text"* ]] || fail "it does not say: $text" || return; done
}

never_says() { [[ $output${stderr-} != *"$1"* ]] || fail "it says: $1"; }

same() { [[ $1 == "$2" ]] || fail "got '$1', not '$2'"; }

# json FILTER VALUE: $output is one JSON document, of which jq makes this, in compact form.
json() { same "$(jq --compact-output --raw-output "$1" <<<"$output")" "$2"; }
