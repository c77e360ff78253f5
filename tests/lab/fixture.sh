# shellcheck shell=bash
# The SAN that the tests share, and the ways in which they read the truth from it. Source it in the guest.
#
#   host  paths to DRIVE000   also
#   a     $A, and $A2         $A_1 to DRIVE001; $A_FC to the Fibre Channel drive; $A_DISK, $A_DISK1, $A_MANAGER
#   b     $B                  $B_1, $B_FC, $B_DISK, $B_DISK1, $B_MANAGER; $PLAIN and $CHANGER
#   c     $C                  $C_1, $C_DISK1. This is the host that crashes
#   z     $Z                  $Z_1, $Z_DISK, $Z_DISK1. It only watches
# $NST_A and so on are the tape nodes, and $PORT_A and so on the initiator ports.

# shellcheck disable=SC2034 # for the tests
KEY_A=0x686f737461000000 KEY_B=0x686f737462000000 KEY_C=0x686f737463000000

# shellcheck source=tests/lab/san.sh
. /lab/san.sh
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

tidy_all() {
    tidy "$Z" "$Z_1" "$Z_DISK" "$Z_DISK1" "$B_FC" -- "$A_FC" "$PLAIN" \
        "$A" "$A2" "$B" "$C" "$A_1" "$A2_1" "$B_1" "$C_1" "$A_DISK" "$A_DISK1" "$A2_DISK1" "$A_MANAGER" \
        "$B_DISK" "$B_DISK1" "$B_MANAGER" "$C_DISK1"
}

# Changes made without tapepr.
pr_out() { sg_persist --no-inquiry --out "$@" >/dev/null; }
enrol() { pr_out --register-ignore --param-sark="$2" "${@:3}" "$1"; }
hold() { enrol "$1" "$2" "${@:4}" && pr_out --reserve --param-rk="$2" --prout-type="${3:-3}" "$1"; }
legacy_hold() { sg_raw "$1" 16 00 00 00 00 00 2>/dev/null; }

# truth [NODE]: the registrations as sg_persist reads them, sorted, each as INITIATOR=KEY, with /TYPE after a
# holder: "a=hosta/3 b=hostb". Prints "legacy" under RESERVE(6), and "none" if there is nothing.
truth() {
    local text line key type entries=() sorted=() entry at
    text=$(sg_persist --no-inquiry --read-full-status "${1:-$Z}" 2>&1)
    case $? in 0) ;; 24) echo legacy && return ;; 6) truth "$@" && return ;; *) echo "$text" && return 1 ;; esac
    while read -r line; do
        case $line in
        Key=*) key=${line#Key=} type= ;;
        *'type: Write Exclusive') type=/1 ;;
        *'type: Exclusive Access') type=/3 ;;
        *'type: Write Exclusive, registrants only') type=/5 ;;
        *'type: Exclusive Access, registrants only') type=/6 ;;
        *'type: Write Exclusive, all registrants') type=/7 ;;
        *'type: Exclusive Access, all registrants') type=/8 ;;
        iSCSI*) line=${line##*example:} && entries+=("${line%%,*}=$key$type") ;;
        *'20 00 02 00 00 00 00 0'?*) line=${line##*00 0} && entries+=("fc${line:0:1}=$key$type") ;;
        esac
    done <<<"$text"
    for entry in "${entries[@]}"; do
        for ((at = 0; at < ${#sorted[@]}; at++)); do [[ ${entry%%=*} < ${sorted[at]%%=*} ]] && break; done
        sorted=("${sorted[@]:0:at}" "$entry" "${sorted[@]:at}")
    done
    text=${sorted[*]:-none} && text=${text//$KEY_A/hosta} && text=${text//$KEY_B/hostb}
    echo "${text//$KEY_C/hostc}"
}

persisting() { [[ $(sg_persist --no-inquiry --report-capabilities "$Z") == *'(PTPL_A): 1'* ]]; }

# tapepr on that host, behind the filter, which logs to /tmp/sent. (ASan wants to be loaded first, but need not be.)
export ASAN_OPTIONS=verify_asan_link_order=0:exitcode=199 UBSAN_OPTIONS=halt_on_error=1:exitcode=199
start() { LD_PRELOAD=/tools/filter.so FILTER_LOG=${FILTER_LOG:-/tmp/sent} become "$1" tapepr "${@:2}"; }
a() { (start a "$@"); }
b() { (start b "$@"); }
c() { (start c "$@"); }
