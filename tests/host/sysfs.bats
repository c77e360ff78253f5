#!/usr/bin/env bats
# What the lab cannot make, on a made sysfs tree: SAS, SRP, offloaded iSCSI, equal names, no sg module.
# umockdev puts the tree in place of /sys. No node behind it exists, so nothing can be sent anywhere.

load ../lib/assert

setup() {
    export UMOCKDEV_DIR=$BATS_TEST_TMPDIR/root TAPEPR_KEY=1 TAPEPR_NAMES=/dev/null
    sys=$UMOCKDEV_DIR/sys
    mkdir -p "$sys"/{bus/scsi/devices,class,devices} "$UMOCKDEV_DIR/dev"
    sg=9000
}

tapepr() { umockdev-wrapper "$TAPEPR" "$@"; }

# class_device CLASS FOLDER [ATTRIBUTE VALUE]: FOLDER is under /sys/devices, and ends in the device's name.
class_device() {
    local folder=$sys/devices/$2
    mkdir -p "$folder" "$sys/class/$1" && : >"$folder/uevent"
    ln -sr "$sys/class/$1" "$folder/subsystem" && ln -sr "$folder" "$sys/class/$1/"
    [[ $# -lt 4 ]] || echo "$4" >"$folder/$3"
}

# unit PARENT H:C:T:L TYPE SERIAL NAA-BYTE [no-sg]: at the drive's target port 2.
unit() {
    local folder=$1/target${2%:*}/$2
    mkdir -p "$sys/devices/$folder" && echo DEVTYPE=scsi_device >"$sys/devices/$folder/uevent"
    ln -sr "$sys/bus/scsi" "$sys/devices/$folder/subsystem" && ln -sr "$sys/devices/$folder" "$sys/bus/scsi/devices/"
    printf '%b\x80\x06\x02\x1f\0\0\0IBM     ULTRIUM-TD8     N9M0' "\\x0$3" >"$sys/devices/$folder/inquiry"
    printf '\1\x80\0\x0a%-10s' "$4" >"$sys/devices/$folder/vpd_pg80"
    printf '\1\x83\0\x14\1\3\0\x08\x50\5\7\x60\0\0\0%b\1\x14\0\4\0\0\0\2' "\\x$5" >"$sys/devices/$folder/vpd_pg83"
    [[ ${6-} ]] || class_device scsi_generic "$folder/scsi_generic/sg$((sg += 1))"
}

# sas_port N ADDRESS: a port of host 7, with its phy.
sas_port() {
    class_device sas_phy "pci/host7/phy-7:$1/sas_phy/phy-7:$1" sas_address "$2"
    mkdir -p "$sys/devices/pci/host7/port-7:$1"
    ln -sr "$sys/devices/pci/host7/phy-7:$1" "$sys/devices/pci/host7/port-7:$1/"
}

@test "SAS: the address is that of the adapter's phy under the drive's own port, not an expander's" {
    sas_port 0 0x500605b000000010 && sas_port 1 0x500605b000000011
    expander=pci/host7/port-7:1/expander-7:0
    class_device sas_phy "$expander/phy-7:0:4/sas_phy/phy-7:0:4" sas_address 0x5001438000000099
    mkdir -p "$sys/devices/$expander/port-7:0:4" && ln -sr "$sys/devices/$expander/phy-7:0:4" "$sys/devices/$expander/port-7:0:4/"
    unit pci/host7/port-7:0/end_device-7:0 7:0:0:0 1 DIRECT 01
    unit "$expander/port-7:0:4/end_device-7:0:4" 7:0:1:0 1 BEHIND 02
    prints 0 tapepr id --json direct
    json '.drives[0] | [.device, .port, .target_port]' '["/dev/sg9001","sas,500605b000000010",2]'
    prints 0 tapepr id --json 7:0:1:0
    json '.drives[0].port' sas,500605b000000011
}

@test "SAS: without a phy, the adapter's own address" {
    class_device scsi_host pci/host7/scsi_host/host7 host_sas_address 0x500605b0000000aa
    unit pci/host7/port-7:0/end_device-7:0 7:0:0:0 1 DIRECT 01
    prints 0 tapepr id --json DIRECT
    json '.drives[0].port' sas,500605b0000000aa
}

@test "SRP: the port's GUID, and a notice that the rest is assumed" {
    class_device scsi_host ib/host8/scsi_host/host8 sgid fe80:0000:0000:0000:0002:c903:00a0:1234
    unit ib/host8 8:0:0:0 1 FAR 01
    prints 0 tapepr id --json FAR
    json '.drives[0].port' srp,00000000000000000002c90300a01234
    says "taken to be 0"
}

@test "offloaded iSCSI: the adapter's name, and no ISID made up" {
    class_device scsi_host pci/host9/scsi_host/host9 proc_name qla4xxx
    class_device iscsi_host pci/host9/iscsi_host/host9 initiatorname iqn.2000-04.com.example:hba
    class_device iscsi_session pci/host9/session3/iscsi_session/session3 initiatorname '(null)'
    unit pci/host9/session3 9:0:0:0 1 NEAR 01
    prints 0 tapepr id --json NEAR
    json '.drives[0].port' iqn.2000-04.com.example:hba
}

@test "paths are grouped only if type, serial number and name all agree" {
    unit pci/host1 1:0:0:0 1 SAME 01 && unit pci/host2 2:0:0:0 1 SAME 01 # one drive on two paths
    unit pci/host1 1:0:0:1 8 SAME 01                                     # its changer
    unit pci/host1 1:0:1:0 1 OTHER 01                                    # an equal name
    unit pci/host1 1:0:2:0 1 SAME 02                                     # an equal serial number
    unit pci/host1 1:0:3:0 1 TWIN 03 && unit pci/host1 1:0:3:1 1 TWIN 03 # both, on two LUNs of one target
    unit pci/host1 1:0:4:0 0 DISK 04
    prints 0 tapepr list --json
    json '[.drives[] | [.paths[].sg[9:] | tonumber]] | sort' '[[1,2],[3],[4],[5],[6],[7]]'
    json '[.drives[].state] | unique' '["unknown"]'
    exits 15 tapepr reserve SAME
    says "3 devices have this serial number" "/dev/sg9003: changer" "/dev/sg9005: tape drive"
}

@test "a copy is refused if the manager could take another drive for the one meant" {
    unit pci/host1 1:0:0:0 1 MEANT 01 && unit pci/host1 1:0:1:0 1 ALIKE 01
    unit pci/host1 1:0:2:0 0 DISK 02 && unit pci/host1 1:0:3:0 3 MANAGER 03
    exits 15 tapepr copy --yes DISK MEANT --manager MANAGER
    says "/dev/sg9002 has the same name"
}

@test "without the sg module, it says so" {
    unit pci/host1 1:0:0:0 1 LONELY 01 no-sg
    for name in 1:0:0:0 LONELY /dev/sg9000; do
        exits 15 tapepr status "$name"
        says "the sg module is not loaded" "modprobe sg"
    done
    exits 0 tapepr list
    says LONELY "the sg module is not loaded"
}

@test "a host without drives" {
    prints 0 tapepr list
    same "$output" ""
    says "no tape drive"
}

# means NAME SG: the name leads to that sg node.
means() { prints 0 tapepr id --json "$1" && json '.drives[0].device' "/dev/$2"; }

@test "a drive is named by its address, its node, its WWN or its serial number, as other tools print them" {
    unit pci/host3 3:0:0:0 1 0007812345 0a && unit pci/host3 3:0:1:0 1 0007812346 0b
    for name in '[3:0:1:0]' 3:0:1:0: sg9002 'sg9002*' 7812346 007812346 naa.500507600000000b 0x500507600000000B \
        3500507600000000b 500507600000000b 50:05:07:60:00:00:00:0b; do
        means "$name" sg9002
    done
    for name in 812346 781234 00007812346 0 50050760 naa.500507600000000c sg9003 '[3:0:2:0]'; do
        exits 15 tapepr id "$name"
    done
}

@test "a whole serial number comes before every other reading of a name" {
    unit pci/host3 3:0:0:0 1 0042 01 && unit pci/host3 3:0:1:0 0 42 02 && unit pci/host3 3:0:2:0 1 SG9001 03
    means 42 sg9002
    means sg9001 sg9003
}

@test "a name that fits two devices is refused with both" {
    unit pci/host3 3:0:0:0 1 0042 01 && unit pci/host3 3:0:1:0 1 00042 02 && unit pci/host3 3:0:0:1 8 ROBOT 01
    exits 15 tapepr id 42
    says "/dev/sg9001: tape drive" "/dev/sg9002: tape drive"
    exits 15 tapepr id naa.5005076000000001
    says "/dev/sg9001: tape drive" "/dev/sg9003: changer"
    exits 15 tapepr id "sg9001 sg9002"
    says "/dev/sg9001: tape drive" "/dev/sg9002: tape drive"
}
