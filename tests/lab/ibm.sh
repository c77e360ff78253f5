# shellcheck shell=bash
# Has the Fibre Channel drive pose as one of IBM's, to programs behind the filter. Source it in the guest.
# The tape and the reservations stay real. The rest is our imitation of IBM's reference (filter_ibm.c),
# and what it must remember is in files, so that one host sees what another wrote:
#
#   /run/ibm/activity      the code in log page 11h
#   /run/ibm/skipped       the milliseconds by which the drive's clock is ahead of the guest's
#   /run/ibm/target-port   the drive's relative target port
#   /run/ibm/N/node        the sg node of Fibre Channel port N
#   /run/ibm/N/gone        exists while that port is not logged in
# The filter keeps the other files in /run/ibm/N.

IBM=/run/ibm

# The kernel has the vendor from before the pose, and only reads it once.
ibm_vendor_file() { readlink -f "/sys/class/scsi_generic/$(basename "$(<"$IBM/$1/node")")/device/vendor"; }

start_ibm() {
    local rtpi=$LIO/fc/${WWPN}1/tpgt_1/rtpi
    mkdir -p "$IBM"/{2,3}
    if [[ -e $rtpi ]]; then echo $(($(<"$rtpi"))); else echo 1; fi >"$IBM/target-port"
    echo 0 >"$IBM/skipped"
    echo 'IBM     ' >"$IBM/vendor"
    fc_sg_of 2 >"$IBM/2/node"
    fc_sg_of 3 >"$IBM/3/node"
    on a mount --bind "$IBM/vendor" "$(ibm_vendor_file 2)"
    on b mount --bind "$IBM/vendor" "$(ibm_vendor_file 3)"
    export FILTER_DRIVE=ibm
}

stop_ibm() {
    on a umount "$(ibm_vendor_file 2)"
    on b umount "$(ibm_vendor_file 3)"
    rm -r "$IBM"
    unset FILTER_DRIVE
}

ibm_is_doing() { echo $(($1)) >"$IBM/activity"; }
ibm_hours_pass() { echo $(($(<"$IBM/skipped") + $1 * 3600000)) >"$IBM/skipped"; }
ibm_loses_port() { : >"$IBM/$1/gone"; }

# filtered PROGRAM ARG...: another program than tapepr, behind the filter.
filtered() { FILTER_PROGRAM=$1 LD_PRELOAD=/tools/filter.so "$@"; }
