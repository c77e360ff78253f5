# shellcheck shell=bash
# The copy manager (manager.c), LUN 102 of target "tape". san.sh sources this.
# It reaches that target's drives and disks, and serves one command at a time.
#
#   /run/manager/log     for each EXTENDED COPY, "copy segments=15,00,10" on arrival,
#                        then "done" or "failed A/0D/01 segment=1"
#   /run/manager/errors  what a device answered when it failed a copy, and settings not understood
#
# LIO ties a registration that REGISTER AND MOVE created to the destination's last LUN, not to the
# drive. So that host gets the registration's unit attentions from the manager, and cannot preempt
# until it has unregistered and registered again.
#
# Settings for manager_set, with their defaults. A bad one fails every command with 4/44/00.
#
#   max_segments=64 max_cscds=4 max_list_length=4096 max_segment_bytes=0 (no limit)
#   max_stream_transfer=1048576 granularity=0 (log2) snlid=1
#                        the limits that it reports and enforces
#   without=XX           a descriptor code, in hex, that it neither lists nor accepts; may be repeated
#   no_port_page=1       no VPD page 88h
#   descriptor_sense=1   sense data in descriptor format
#   delay_ms=0           a pause before each segment that moves data
#   fail=abort           A/0D/01 in place of segment fail_segment=1 (from 0); hands the drive back
#        abort-keep      the same, but keeps the drive
#        refuse          5/26/00 before any segment, so it keeps the drive
#        keep            copies and answers GOOD, but keeps the drive
#        stay-registered hands back, but ignores UNREG
#        hang            does nothing until the setting changes, then answers A/0D/01
#        hang-after      copies, hands back and logs, but answers only once the setting changes
#   fail_command=1       the first EXTENDED COPY since manager_set to which `fail` applies

MANAGER_PORT=$IQN:manager,i,0x80c0b1ed0001
MANAGER_HOME=/run/manager

# make_manager: leaves the unit user_0/manager ready to export, with access to all that $TPG has so far.
make_manager() {
    local acl=$TPG/acls/${MANAGER_PORT%%,*} device=$LIO/core/user_0/manager luns lun tcmu_ring
    luns=("$TPG"/lun/lun_*) && luns=("${luns[@]##*/}")
    mkdir -p "$MANAGER_HOME" "${luns[@]/#/$acl/}"
    for lun in "${luns[@]}"; do ln -s "$TPG/lun/$lun" "$acl/$lun/map"; done
    echo 0 >"$acl/attrib/nopin_timeout" # it answers no pings while it pauses

    make_tcmu_unit manager MANAGER0
    echo 0 >"$device/attrib/cmd_time_out" # LIO would fail a copy after 30 s
    echo 0 >"$device/attrib/pgr_support"  # and answer reservation commands in the manager's place
    : >"$MANAGER_HOME/log"
    manager "${tcmu_ring[@]}" 127.0.0.1:3261 "$IQN:tape" "$MANAGER_PORT" "$MANAGER_HOME" \
        >>"$MANAGER_HOME/errors" 2>&1 &
    disown
}

# manager_set [NAME=VALUE]...: all other settings go back to their defaults, and the log is emptied.
manager_set() {
    : >"$MANAGER_HOME/log"
    # Renamed into place: a hanging manager polls the file, and would take an empty one for its release.
    printf '%s\n' "$@" >"$MANAGER_HOME/config.new"
    mv "$MANAGER_HOME/config.new" "$MANAGER_HOME/config"
}

# Returns once no EXTENDED COPY is in progress. A hanging one has to be released by manager_set first.
manager_wait_idle() { flock "$MANAGER_HOME/log" true; }
