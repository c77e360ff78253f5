# shellcheck shell=bash
# The SAN that the tests share, and the ways in which they read the truth from it. Source it in the guest.
#
#   host  paths to DRIVE000   also
#   a     $A, and $A2         $A_1 to DRIVE001; $A_FC to the Fibre Channel drive; $A_DISK, $A_DISK1, $A_MANAGER
#   b     $B                  $B_1, $B_FC, $B_DISK, $B_DISK1, $B_MANAGER; $PLAIN and $CHANGER
#   c     $C                  $C_1, $C_DISK1. This is the host that crashes
#   z     $Z                  $Z_1, $Z_DISK, $Z_DISK1. It only watches
# $NST_A and so on are the tape nodes, and $PORT_A and so on the initiator ports.

export FIXTURE=/lab/fixture.sh SENT=/tmp/sent SYSLOG=/tmp/syslog FILTER=/tools/filter.so

# shellcheck source=tests/lab/truth.sh
. /lab/truth.sh
# shellcheck source=tests/lab/san.sh
. /lab/san.sh
# shellcheck source=tests/lab/ibm.sh
. /lab/ibm.sh
# shellcheck source=/dev/null
[[ ! -e /run/nodes ]] || . /run/nodes

start_fixture() {
    start_san 2 a a2 b c z
    start_fc
    login b plain
    drain_attentions
    busybox syslogd -O /tmp/syslog
    note_nodes
}

note_initiator() {
    local name=${1^^}
    echo "export $name=$(sg_of "$1" 0) ${name}_1=$(sg_of "$1" 1) NST_$name=$(nst_of "$1" 0) NST_${name}_1=$(nst_of "$1" 1)" \
        "${name}_DISK=$(sg_of "$1" 100) ${name}_DISK1=$(sg_of "$1" 101) ${name}_MANAGER=$(sg_of "$1" 102)" \
        "PORT_$name=$(port_of "$1")" >>/run/nodes
    # shellcheck source=/dev/null
    . /run/nodes
}

note_nodes() {
    local initiator
    echo "export A_FC=$(fc_sg_of 2) B_FC=$(fc_sg_of 3) NST_A_FC=$(fc_nst_of 2) NST_B_FC=$(fc_nst_of 3)" \
        "PLAIN=$(sg_of b 1 plain) CHANGER=$(sg_of b 2 plain)" >/run/nodes
    for initiator in a a2 b c z; do note_initiator "$initiator"; done
}

# crash INITIATOR, revive INITIATOR: what it held stays behind, and it comes back as a new login.
crash() { logout "$1" && : >"/run/crashed.$1"; }
revive() {
    login "$1" && note_initiator "$1" && rm "/run/crashed.$1"
    local node=${1^^}
    tidy -- "${!node}"
}

# Only DRIVE000, which is quicker.
tidy_drive() { tidy "$Z" -- "$A" "$A2" "$B" "$C"; }

# on_tidy COMMAND...: how tidy_all is to undo a change to the SAN, even if the test has failed by then.
on_tidy() { echo "${*@Q}" >>/run/undo; }

tidy_all() {
    if [[ -e /run/undo ]]; then
        mv /run/undo /run/undoing
        # shellcheck source=/dev/null
        . /run/undoing
    fi
    tidy "$Z" "$Z_1" "$Z_DISK" "$Z_DISK1" "$B_FC" -- "$A_FC" "$PLAIN" \
        "$A" "$A2" "$B" "$C" "$A_1" "$A2_1" "$B_1" "$C_1" "$A_DISK" "$A_DISK1" "$A2_DISK1" "$A_MANAGER" \
        "$B_DISK" "$B_DISK1" "$B_MANAGER" "$C_DISK1"
}

# tapepr on that host, behind the filter, which logs to $SENT.
start() { LD_PRELOAD=$FILTER FILTER_LOG=${FILTER_LOG:-$SENT} become "$1" tapepr "${@:2}"; }
a() { (start a "$@"); }
b() { (start b "$@"); }
c() { (start c "$@"); }
