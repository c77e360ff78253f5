# shellcheck shell=bash
# The lab's SAN (see ../lab/fixture.sh) made of strict drives, with the same names for hosts, nodes and tools.
# $TAPEPR is the program, and $RIG the folder in which the rig was built; tests/run sets both.
#
# After start_fixture every program that the shell starts sees host z's /dev and /sys; `on HOST` chooses
# another. Host z sees every drive as a full SPC-4 one, whatever its profile. The shell itself sees this
# machine, and finds the hosts' files under $RIG_WORLD. `san` with no operand lists what else a drive can do.
#
# Beyond the lab's: $Z_FC; $NODE_CHANGER, $NODE_A_DISK and so on; $ADDRESS_A and so on, as H:C:T:L.

FIXTURE=$(readlink -f "${BASH_SOURCE[0]}") FILTER=${RIG:?}/filter.so
export FIXTURE FILTER

# shellcheck source=tests/lab/truth.sh
. "${FIXTURE%/*}/../lab/truth.sh"

san() { "$RIG/san" "$@"; }

# iscsi_login INITIATOR SESSION
iscsi_login() {
    local name=${1^^}
    echo "initiator $1 ${1%[0-9]} iscsi $2
        path $name $1 DRIVE000 0 1
        path ${name}_1 $1 DRIVE001 1 1
        path ${name}_DISK $1 DISK100 100 1
        path ${name}_DISK1 $1 DISK101 101 1
        path ${name}_MANAGER $1 MANAGER0 102 1"
}

layout() {
    local name session=0
    printf 'unit %s\n' DRIVE00{0,1,2}\ spc4 DISK10{0,1}\ disk 'MANAGER0 manager' 'PLAIN001 none' 'CHANGER1 ts4500'
    for name in a a2 b c z; do iscsi_login "$name" $((session += 1)); done
    echo 'path PLAIN b PLAIN001 2 1
        path CHANGER b CHANGER1 3 1
        initiator fc2 a fcp 2
        initiator fc3 b fcp 3
        initiator fc4 z fcp 4
        path A_FC fc2 DRIVE002 0 1
        path B_FC fc3 DRIVE002 0 1
        path Z_FC fc4 DRIVE002 0 1
        initiator manager - iscsi 255'
    printf 'reach MANAGER0 manager %s\n' DRIVE00{0,1} DISK10{0,1}
}

# The server ends, and its folder goes, when this shell does. In memory, making that takes a tenth of the time.
start_fixture() {
    local owner=$BASHPID variables
    RIG_WORLD=$(mktemp -d -p /dev/shm tapepr.XXXXXX 2>/dev/null || mktemp -d) && export RIG_WORLD
    variables=$(layout | LD_PRELOAD='' san serve "$owner" 3>&-) || { echo "$variables" >&2 && return 1; }
    eval "$variables"
    mkdir "$RIG_WORLD/bin" && ln -s "${TAPEPR:?}" "$RIG_WORLD/bin/tapepr"
    unset TAPE TAPEPR_KEY TAPEPR_NAMES
    export PATH=$RIG_WORLD/bin:$PATH LD_PRELOAD=$RIG/shim.so RIG_HOST=z SENT=$RIG_WORLD/sent SYSLOG=$RIG_WORLD/syslog
    : >"$SENT"
}

# profile NAME: DRIVE000 and DRIVE001 become drives of that kind, and keep what they hold.
# A drive spells a port when that logs in, so scst-iscsi shows its oddity only after tidy_drive.
profile() { san profile DRIVE000 "$1" && san profile DRIVE001 "$1"; }

# like PROFILE[,TRAIT]...: the same, behind these traits of the filter's.
like() { profile "${1%%,*}" && FILTER_DRIVE=${1#"${1%%,*}"} && export FILTER_DRIVE; }

tidy_all() { san renew; }
tidy_drive() { tidy_all; }

# crash INITIATOR, revive INITIATOR: what it held stays behind, and it comes back as a new login.
crash() { san logout "$1"; }
revive() {
    local words
    while read -ra words; do
        eval "$(san "${words[@]}")"
    done < <(iscsi_login "$1" "${last_session:=10}")
    last_session=$((last_session + 1))
}

# become HOST COMMAND...: replaces this shell, so that `become a job &` leaves the job's own id in $!.
become() { RIG_HOST=$1 exec "${@:2}"; }
on() { (become "$@"); }

# tapepr on that host, behind the filter, which logs to $SENT.
start() { LD_PRELOAD="$FILTER $RIG/shim.so" FILTER_LOG=${FILTER_LOG:-$SENT} become "$1" tapepr "${@:2}"; }
a() { (start a "$@"); }
b() { (start b "$@"); }
c() { (start c "$@"); }
