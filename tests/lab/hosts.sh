# shellcheck shell=bash
# Makes several hosts of one kernel. Host "a" is called hosta, has its own /run/lock, and finds in
# /sys/class only its own adapters and devices: those of the iSCSI initiators "a" and "a2", and of
# Fibre Channel port 2. Host "b" has port 3. All hosts share /dev, /tmp and the process table.

HOST_CLASSES=(scsi_generic iscsi_session fc_host)

add_host() {
    local home=/run/hosts/$1
    [[ -d $home ]] && return
    modprobe scsi_transport_fc
    mkdir -p "${HOST_CLASSES[@]/#/$home/}" "$home/lock" && chmod 1777 "$home/lock"
    # shellcheck disable=SC2016 # the inner shell expands these
    unshare --uts --mount sh -ec '
        home=$1 && echo "host${1##*/}" >/proc/sys/kernel/hostname && shift
        for class; do mount --bind "$home/$class" "/sys/class/$class"; done
        mount --bind "$home/lock" /run/lock
        echo $$ >"$home/pid" && exec sleep infinity' - "$home" "${HOST_CLASSES[@]}" >/dev/null 2>&1 3>&- &
    disown
    until [[ -s $home/pid ]]; do sleep 0.05; done
}

# give_to_host HOST CLASS ADAPTER DEVICES...
give_to_host() {
    local home=/run/hosts/$1 class=$2 adapter=$3 && shift 3
    [[ -d $home ]] || return 0
    ln -s "$(readlink -f "$adapter")" "$home/$class"
    [[ ! -e $1 ]] || readlink -f "$@" | xargs ln -st "$home/scsi_generic"
}

update_hosts() {
    local adapter name
    find /run/hosts -type l -delete
    for adapter in /sys/class/iscsi_session/*; do
        [[ -e $adapter ]] || continue
        name=$(<"$adapter/initiatorname") && name=${name##*:}
        give_to_host "${name%[0-9]}" iscsi_session "$adapter" "$adapter"/device/target*/*/scsi_generic/sg*
    done
    for adapter in /sys/class/fc_host/*; do
        [[ -e $adapter ]] || continue
        case $(<"$adapter/port_name") in *2) name=a ;; *3) name=b ;; *) continue ;; esac
        give_to_host "$name" fc_host "$adapter" "$adapter"/device/rport-*/target*/*/scsi_generic/sg*
    done
}

# become HOST COMMAND...: replaces this shell, so that `become a job &` leaves the job's own id in $!.
become() {
    local pid
    read -r pid <"/run/hosts/$1/pid" && shift
    exec nsenter --target "$pid" --uts --mount --wd="$PWD" "$@"
}

# on HOST COMMAND...
on() { (become "$@"); }
