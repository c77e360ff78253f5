# shellcheck shell=bash
# For the tests of `diagnose`.

# finds STATUS HOST NODE CODE...: also leaves the first remedy in $remedy.
finds() {
    forget_sent
    exits "$1" "$2" diagnose --observe 0.3 "$3"
    local line codes=()
    remedy=
    while read -r line; do
        [[ $line =~ \[([a-z-]+)\]$ ]] && codes+=("${BASH_REMATCH[1]}")
        [[ $line == "tapepr "* && -z $remedy ]] && remedy=$line
    done <<<"$output"
    output=${output//$'\n'    / }
    same "${codes[*]}" "${*:4}"
}
mend() { exits 0 in_terminal 'y\n' "$1" "$remedy"; }
