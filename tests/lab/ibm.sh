# shellcheck shell=bash
# Has the Fibre Channel drive pose as one of IBM's, to programs behind the filter. Source it in the guest.
# The tape and the reservations stay real. The rest is the strict drive's imitation of IBM's reference (filter_ibm.c),
# and what it must remember is in files, so that one host sees what another wrote:
#
#   /run/ibm/activity      the code in log page 11h
#   /run/ibm/skipped       the milliseconds by which the drive's clock is ahead of the guest's
#   /run/ibm/target-port   the drive's relative target port
#   /run/ibm/N/node        the sg node of Fibre Channel port N
#   /run/ibm/N/gone        exists while that port is not logged in
#   /run/ibm/shadow        the strict drive, which the filter keeps

IBM=/run/ibm

# The kernel keeps the INQUIRY data from before the pose, so that port's host gets other files in their place.
ibm_sysfs() { readlink -f "/sys/class/scsi_generic/$(basename "$(<"$IBM/$1/node")")/device"; }

# ibm_cover HOST PORT, ibm_uncover HOST PORT
ibm_cover() {
    local folder
    folder=$(ibm_sysfs "$2")
    { head -c 8 "$folder/inquiry" && printf 'IBM     ' && dd if="$folder/inquiry" bs=16 skip=1 status=none; } >"$IBM/$2/inquiry"
    on "$1" mount --bind "$IBM/$2/inquiry" "$folder/inquiry"
    on "$1" mount --bind "$IBM/vendor" "$folder/vendor"
}
ibm_uncover() { on "$1" umount "$(ibm_sysfs "$2")"/{inquiry,vendor}; }

start_ibm() {
    local rtpi=$LIO/fc/${WWPN}1/tpgt_1/rtpi
    mkdir -p "$IBM"/{2,3}
    if [[ -e $rtpi ]]; then echo $(($(<"$rtpi"))); else echo 1; fi >"$IBM/target-port"
    echo 0 >"$IBM/skipped"
    echo 'IBM     ' >"$IBM/vendor"
    fc_sg_of 2 >"$IBM/2/node"
    fc_sg_of 3 >"$IBM/3/node"
    ibm_cover a 2
    ibm_cover b 3
    export FILTER_DRIVE=ibm
}

stop_ibm() {
    ibm_uncover a 2
    ibm_uncover b 3
    rm -r "$IBM"
    unset FILTER_DRIVE
}

ibm_is_doing() { echo $(($1)) >"$IBM/activity"; }
ibm_hours_pass() { echo $(($(<"$IBM/skipped") + $1 * 3600000)) >"$IBM/skipped"; }
ibm_loses_port() { : >"$IBM/$1/gone"; }

# filtered PROGRAM ARG...: another program than tapepr, behind the filter.
filtered() { FILTER_PROGRAM=$1 LD_PRELOAD=/tools/filter.so "$@"; }
