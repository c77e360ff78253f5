#!/usr/bin/env bats
# The examples of the manual, run as they are printed. Each follows a line `.\" example: NAME` in its page.

load helpers

MEDIA1=0x6d65646961310000 MEDIA2=0x6d65646961320000

setup_file() {
    mkdir -p /home && echo precious >/home/notes
    mkdir "$BATS_FILE_TMPDIR/bin"
    cat >"$BATS_FILE_TMPDIR/bin/ssh" <<'STUB'
#!/bin/bash
. /lab/hosts.sh
[[ $1 != -n ]] || shift
case $1 in media1) become a "${@:2}" ;; media2) become b "${@:2}" ;; esac
exit 255
STUB
    chmod +x "$BATS_FILE_TMPDIR/bin/ssh"
    export PATH=$BATS_FILE_TMPDIR/bin:$PATH
}

block_node() { local node=(/sys/class/scsi_generic/"${1##*/}"/device/block/*) && echo "/dev/${node[0]##*/}"; }

# example NAME: its text, with the lab's nodes and ports. $tape and $port choose others than host a's and b's.
example() {
    sed -n "/^\.\\\\\" example: $1\$/,/^\.EE/{/^\./!p}" /src/man/* | sed "
        s/\\\\-/-/g; s/\\\\(aq/'/g; s/\\\\&//; s/\\\\e/\\\\/g
        s|/dev/sdb|@source@|g; s|/dev/sdc|@dest@|g; s|/dev/sg3|@sg@|g
        s|/dev/sg9|$A_MANAGER|g; s|/dev/nst0|${tape:-$NST_A}|g
        s|@source@|$(block_node "$A_DISK")|g; s|@dest@|$(block_node "$A_DISK1")|g; s|@sg@|$A_FC|g
        s|fcp,21000024ff000002|${port:-$PORT_B}|; s|fcp,21000024ff000009|$MANAGER_PORT|" | grep ''
}

# follow NAME [FILTER...]: runs it, or what FILTER picks from it, on host a.
follow() {
    local filter=("${@:2}")
    example "$1" | "${filter[@]:-cat}" >script && [[ -s script ]] && on a bash -e -o pipefail script
}

tape_holds_home() { mt -f "$NST_A" rewind && same "$(tar -xOf "$NST_A" ./notes)" precious; }

# The lab keeps a disk's blocks in a file.
fill_source() {
    head -c 2M /dev/urandom >data && truncate -s 16M data
    dd if=data of=/tmp/disk100 bs=1M conv=notrunc status=none
}

@test "every example is in a test here" {
    same "$(cat /src/man/* | grep -c '^\.EX')" "$(cat /src/man/* | grep -c '^\.\\" example: ')"
    while read -r name; do
        grep -Eq "(follow|example) $name([ )]|\$)" "$BATS_TEST_FILENAME" || fail "no test has $name"
    done < <(sed -n 's/^\.\\" example: //p' /src/man/*)
}

@test "a backup under run, read back under reserve and release" {
    mt -f "$NST_A" rewind
    exits 0 follow run
    drive_is none
    exits 0 follow by-hand
    says "reserved (exclusive-access)" ./notes "released and unregistered"
    drive_is none
}

@test "who holds a drive, and what clearing it would do" {
    hold "$B" "$KEY_B"
    exits 0 follow who
    says DRIVE000 DRIVE001
    same "${output##*$'\n'}" hostb
    exits 0 follow dry-run
    says "would send CLEAR"
    drive_is b=hostb/3
}

@test "handing a drive over, by port and by name" {
    hold "$A" "$KEY_A"
    exits 0 follow hand-over
    drive_is "a=hosta b=$MEDIA2/3"
    tidy_all
    port=fcp,2000020000000003 example names >hosts
    hold "$A_FC" "$KEY_A"
    TAPEPR_NAMES=$PWD/hosts tape=$NST_A_FC exits 0 follow move-by-name
    says "moved to media2"
    never_says skipped
    drive_is "fc2=hosta fc3=$MEDIA2/3" "$B_FC"
}

@test "sharing a drive" {
    exits 0 follow share
    drive_is "a=hosta/6 b=hostb"
}

@test "a stuck drive: the diagnosis is the one printed, and recover frees it" {
    tape=$NST_A_FC
    hold "$B_FC" "$MEDIA1"
    exits 24 follow diagnose
    same "$(tr -s ' \n' ' ' <<<"$output")" "$(example diagnosis | tr -s ' \n' ' ')"
    exits 0 follow recover
    drive_is none "$B_FC"
}

@test "leftover registrations" {
    enrol "$B" "$KEY_B"
    exits 0 follow registrations
    drive_is none
    legacy_hold "$C"
}

@test "cron: silent when all is well" {
    mt -f "$NST_A" rewind && mt -f "$NST_A" weof && mt -f "$NST_A" rewind
    exits 0 follow cron sed -nE 's/^[0-9]([^ ]* ){6}//p'
    same "$output" ""
    drive_is none
    tape_holds_home
}

@test "systemd: the service waits for the drive, then backs up" {
    mt -f "$NST_A" rewind && mt -f "$NST_A" weof && mt -f "$NST_A" rewind
    hold "$B" "$KEY_B"
    later follow systemd sed -n 's/^ExecStart=//p'
    eventually grep -q waiting later.out
    pr_out --register --param-rk="$KEY_B" "$B"
    ends 0
    drive_is none
    tape_holds_home
}

@test "Bacula: before and after, while a daemon has the drive open" {
    later bash -c "exec 4<$NST_A && touch opened && exec sleep 100"
    eventually test -e opened
    exits 0 follow bacula sed -n '/Before/,/}/s/ *Command = "\(.*\)"/\1/p'
    drive_is a=hosta/3
    exits 0 follow bacula sed -n '/After/,/}/s/ *Command = "\(.*\)"/\1/p'
    drive_is none
}

@test "many hosts" {
    hold "$B_1" "$KEY_B"
    prints 0 follow hosts
    says $'media1\tDRIVE001\tother\thostb' $'media2\tDRIVE001\tmine\thostb' $'media2\tPLAIN001\tunknown\t'
    never_says DRIVE000
}

@test "a copy as one command, to tape and back" {
    fill_source
    exits 0 follow copy-out
    exits 0 follow copy-back
    cmp /tmp/disk100 /tmp/disk101
    for node in "$Z" "$Z_DISK" "$Z_DISK1"; do drive_is none "$node"; done
}

@test "a copy as separate steps" {
    fill_source
    manager_set
    exits 0 follow copy-steps
    same "$(</run/manager/log)" $'copy segments=15,00,10\ndone'
    drive_is none
    mt -f "$NST_A" rewind
    dd if="$NST_A" of=tape bs=64K status=none
    head -c 2M /tmp/disk100 | cmp - tape
}

@test "the script says so when the manager keeps the drive, and recover takes it back" {
    manager_set fail=refuse
    exits 24 follow copy-steps
    says "Invalid field in parameter list" "reservation conflict"
    drive_is "a=hosta manager=hosta/3"
    exits 0 a recover --yes --observe 0.1 "$NST_A"
    drive_is none
}
