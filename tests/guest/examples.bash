# shellcheck shell=bash
# The examples of the manual, as they are printed. Each follows a line `.\" example: NAME` in its page.

block_node() { local node=(/sys/class/scsi_generic/"${1##*/}"/device/block/*) && echo "/dev/${node[0]##*/}"; }

# example NAME: its text, with the lab's nodes and ports. $tape and $port choose others than host a's and b's.
example() {
    sed -n "/^\.\\\\\" example: $1\$/,/^\.EE/{/^\./!p}" /src/man/* | sed "
        s/\\\\-/-/g; s/\\\\(aq/'/g; s/\\\\&//; s/\\\\e/\\\\/g
        s|/dev/sdb|@source@|g; s|/dev/sdc|@dest@|g; s|/dev/sg3\b|@sg@|g
        s|/dev/sg9|$A_MANAGER|g; s|/dev/nst0|${tape:-$NST_A}|g
        s|@source@|$(block_node "$A_DISK")|g; s|@dest@|$(block_node "$A_DISK1")|g; s|@sg@|$A|g
        s|fcp,21000024ff000002|${port:-$PORT_B}|; s|fcp,21000024ff000009|$MANAGER_PORT|" | grep ''
}

# follow NAME [FILTER...]: runs it, or what FILTER picks from it, on host a.
follow() {
    local filter=("${@:2}")
    example "$1" | "${filter[@]:-cat}" >script && [[ -s script ]] && on a bash -e -o pipefail script
}
