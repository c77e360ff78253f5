#!/usr/bin/env bats
# The examples of the manual, run as they are printed. all/bacula.bats has Bacula's.

load helpers
load examples

MEDIA1=0x6d65646961310000 MEDIA2=0x6d65646961320000

setup_file() {
    mkdir -p /home && echo precious >/home/notes
    export PATH=/src/tests/guest/stand-ins:$PATH
}

blank_tape() { mt -f "$1" rewind && mt -f "$1" weof && mt -f "$1" rewind; }
tape_holds_home() { mt -f "$NST_A" rewind && same "$(tar -xOf "$NST_A" ./notes)" precious; }

# The lab keeps a disk's blocks in a file.
fill_source() {
    head -c 2M /dev/urandom >data && truncate -s 16M data
    dd if=data of=/tmp/disk100 bs=1M conv=notrunc status=none
}

crontab_command() { sed -nE 's/^[0-9]([^ ]* ){6}//p'; }

@test "every example is in a test here" {
    same "$(cat /src/man/* | grep -c '^\.EX')" "$(cat /src/man/* | grep -c '^\.\\" example: ')"
    while read -r name; do
        grep -Eq "(follow|example) $name([ )]|\$)" "$BATS_TEST_FILENAME" /src/tests/guest/all/bacula.bats || fail "no test has $name"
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

@test "a second host verifies that it is shut out" {
    exits 0 follow outsider
    says passed
    drive_is none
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
    blank_tape "$NST_A"
    exits 0 follow cron crontab_command
    same "$output" ""
    drive_is none
    tape_holds_home
}

@test "cron with --stop-if-lost" {
    blank_tape "$NST_A"
    exits 0 follow cron-watched crontab_command
    same "$output" ""
    drive_is none
    tape_holds_home
}

@test "a pipeline, to tape and back; it fails if its tar does" {
    blank_tape "$NST_A"
    exits 0 follow pipeline-out
    mt -f "$NST_A" rewind
    dd if="$NST_A" of=tape bs=1M count=1 status=none
    same "$(stat -c %s tape) $(tar -xzOf tape ./notes)" "262144 precious"
    exits 0 follow pipeline-back
    same "$(<notes)" precious
    exits 2 follow pipeline-out sed s,/home,/nowhere,
    drive_is none
}

@test "in a pipeline, tar without -f writes to the tape, as the manual warns" {
    blank_tape "$NST_A"
    mt -f "$NST_A" rewind
    exits 0 a run "$NST_A" -- sh -c 'tar -c -C /home . | wc -c >piped'
    same "$(<piped)" 0
    tape_holds_home
}

@test "systemd: the service waits for the drive, then backs up" {
    blank_tape "$NST_A"
    hold "$B" "$KEY_B"
    later follow systemd sed -n 's/^ExecStart=//p'
    eventually grep -q waiting later.out
    pr_out --register --param-rk="$KEY_B" "$B"
    ends 0
    drive_is none
    tape_holds_home
}

@test "a container waits for the host's own job" {
    blank_tape "$NST_A"
    mkfifo gate
    later a run "$A" -- cat gate
    local host_job=$later
    eventually shows a=hosta/3
    later follow container
    eventually grep -q "waiting.*job on this host" later.out
    echo >gate
    ends 0 "$host_job"
    ends 0
    drive_is none
    tape_holds_home
}

@test "a container has the host's key, so it can use what the host has reserved" {
    blank_tape "$NST_A"
    hold "$A" "$KEY_A"
    exits 0 follow container
    tape_holds_home
}

@test "software that reserves for itself starts once the drive is free" {
    hold "$B" "$KEY_B"
    later follow wait-first
    eventually grep -q waiting later.out
    drive_is b=hostb/3
    pr_out --register --param-rk="$KEY_B" "$B"
    ends 0
    says "ltfs had the drive"
    drive_is none
}

@test "the monitoring check warns of a quiet holder, and not of a working one" {
    exits 0 follow monitor
    same "$output" "TAPE OK: no drive is blocked"
    hold "$B_1" "$KEY_B"
    exits 1 follow monitor
    same "$output" "TAPE WARNING: blocked, and no work seen: DRIVE001 (hostb)"
    tidy_all

    start_ibm && on_tidy stop_ibm
    hold "$B_FC" "$KEY_B"
    ibm_is_doing 8
    LD_PRELOAD=/tools/filter.so exits 0 follow monitor
    same "$output" "TAPE OK: others are at work"
}

@test "it also warns wherever this path is let in, and yet run would exit 24" {
    warns() {
        exits 24 a run "$A" -- true
        exits 1 follow monitor
        says "TAPE WARNING: blocked, and no work seen: DRIVE000 ($1"
        tidy_drive
    }
    hold "$A" "$MEDIA1" && warns media1
    enrol "$A" "$MEDIA1" && warns "registration left"
    hold "$A" "$KEY_A" 6 && warns hosta
    legacy_hold "$A" && warns ""
    hold "$A" "$KEY_A" && enrol "$A_1" "$KEY_A"
    exits 0 follow monitor
    same "$output" "TAPE OK: no drive is blocked"
}

@test "the clean-up takes a drive only once that has been idle for long enough" {
    export tape=$NST_A_FC
    exits 0 follow clean-up crontab_command
    hold "$B_FC" "$KEY_B"
    exits 36 follow clean-up crontab_command
    drive_is fc3=hostb/3 "$B_FC"
    tidy_all

    start_ibm && on_tidy stop_ibm
    exits 0 b reserve "$B_FC"
    ibm_hours_pass 11
    LD_PRELOAD=/tools/filter.so exits 36 follow clean-up crontab_command
    drive_is fc3=hostb/3 "$B_FC"
    ibm_hours_pass 2
    LD_PRELOAD=/tools/filter.so exits 0 follow clean-up crontab_command
    drive_is none "$B_FC"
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

without_15h() {
    sed '/^# Lend the drive/,$d'
    example copy-steps-preempt
}

@test "the separate steps for a manager without 15h and 10h" {
    fill_source
    enrol "$A2" "$KEY_A"
    manager_set without=15 without=10
    exits 0 follow copy-steps without_15h
    same "$(</run/manager/log)" $'copy segments=00\ndone'
    drive_is a2=hosta
    mt -f "$NST_A" rewind
    dd if="$NST_A" of=tape bs=64K status=none
    head -c 2M /tmp/disk100 | cmp - tape
    mt -f "$NST_A" rewind && mt -f "$NST_A" fsf 1
}

@test "they write no filemark after a reset" {
    manager_set without=15 without=10
    with_reset() { without_15h | sed "s|^# Take it back.*|sg_reset --device --no-esc $Z|; s/^# WRITE FILEMARKS.*/touch reached/"; }
    exits 1 follow copy-steps with_reset
    [[ ! -e reached ]]
    drive_is none
}
