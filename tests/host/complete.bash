# shellcheck shell=bash
# Asks the real shells what they would complete, on a made /sys and /dev.

TOP=$(cd "$BATS_TEST_DIRNAME/../.." && pwd)
MACHINE=$BATS_FILE_TMPDIR/machine

# add_device SG TYPE SERIAL [CLASS NODE...]. The nodes are FIFOs, so a shell that opened one would hang.
add_device() {
    local device=$MACHINE/sys/class/scsi_generic/$1/device node
    mkdir -p "$device" && mkfifo "$MACHINE/dev/$1"
    echo "$2" >"$device/type"
    [[ ! $3 ]] || printf '\x01\x80\x00%b%s' "\\x$(printf %02x ${#3})" "$3" >"$device/vpd_pg80"
    for node in "${@:5}"; do mkdir -p "$device/$4/$node" && mkfifo "$MACHINE/dev/$node"; done
}

make_machine() {
    mkdir -p "$MACHINE"/{sys/class/scsi_generic,dev/tape/by-id,bin,home}
    printf '#!/bin/sh\ntouch "%s/ran"\n' "$MACHINE" >"$MACHINE/bin/tapepr"
    chmod +x "$MACHINE/bin/tapepr"
}

in_machine() {
    PATH=$MACHINE/bin:$PATH HOME=$MACHINE/home XDG_CONFIG_HOME='' XDG_DATA_HOME='' UMOCKDEV_DIR=$MACHINE \
        timeout 100 umockdev-wrapper "$@"
}

sorted() { tr -s ' \n' '\n' | sed '/^$/d' | LC_ALL=C sort -u | paste -sd ' '; }

# offers SHELL LINE...: for each line, one of the words that could stand at its end, sorted.
offers() {
    local shell=$1 line answer && shift
    if [[ $shell == fish ]]; then
        # shellcheck disable=SC2016 # for fish
        in_machine fish --no-config -c 'set fish_complete_path $argv[1] $__fish_data_dir/completions
            for line in $argv[2..-1]; echo "" (complete -C $line | string replace -r "\t.*" ""); end' \
            "$TOP/completions" "$@"
    else
        in_machine zsh -f "$BATS_TEST_DIRNAME/press-tab.zsh" "$shell" "$TOP/completions" "$@"
    fi | for line; do
        IFS= read -r answer || answer="(no answer)"
        [[ $answer != "$line" ]] || answer=
        sed -E 's/--[a-z-]+=([^ ])/\1/g; s/=( |$)/ /g' <<<"${answer#"${line% *} "}" | sorted
    done
}
