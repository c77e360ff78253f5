#!/usr/bin/env bats
# Copies whose data does not matter, through the strict copy manager.

load helpers

copy() { a copy --yes --manager "$A_MANAGER" "$@"; }

basic_manager() { san profile MANAGER0 basic-manager; }

# manager_lists CODES [SEGMENTS]: it says that it has these descriptors, and takes so many segments of 64K.
manager_lists() {
    FILTER_REPLY=$(printf '8403:%08x010000000004%04x0000100000010000%046d%02x%s' \
        $((40 + ${#1} / 2)) "${2:-64}" 0 $((${#1} / 2)) "$1")
    export FILTER_REPLY
}

# changes [UNIT]: who has changed its reservation or written to it, and by what, from the drive's own history.
changes() {
    san history "${1:-DRIVE000}" | sed -nE 's/REGISTER AND MOVE/MOVE/; s/WRITE FILEMARKS/FILEMARKS/
        s/^(\w+): (\w+).*GOOD ->.*/\1:\2/p; s/^(\w+): (WRITE|FILEMARKS): GOOD$/\1:\2/p' | xargs
}

@test "taking a disk back spares this host's other paths" {
    enrol "$A2_DISK1" "$KEY_A"
    exits 0 copy "$A_DISK" "$A_DISK1" --bytes 64K --lock-dest
    drive_is a2=hosta "$Z_DISK1"
}

@test "what was reserved or registered before stays so" {
    hold "$A" "$KEY_A" && enrol "$A2" "$KEY_A" --param-aptpl
    exits 0 copy "$A_DISK" "$A" --bytes 64K --manager-key 99
    drive_is "a=hosta/3 a2=hosta"
    persisting
    tidy_drive && enrol "$A" "$KEY_A"
    exits 0 copy "$A_DISK" "$A" --bytes 64K
    drive_is a=hosta
}

@test "it shows what will be overwritten, and asks" {
    exits 36 a copy --manager "$A_MANAGER" "$A_DISK" "$A_DISK1" --lba 2 --bytes 1K
    says "OVERWRITE blocks 2 to 3 of disk /dev/sd"
    exits 36 in_terminal 'no\n' a "tapepr copy --manager $A_MANAGER $A_DISK $A"
    says "OVERWRITE the tape in"
    sent_no 5f
    sent_no 83
}

@test "a tape that is open here is refused, on whichever path" {
    keep_open a "$NST_A2"
    exits 66 copy "$A_DISK" "$A"
    says "has it open"
    sent_is ""
}

@test "other copies that make no sense" {
    exits 1 copy "$A" "$A2" --bytes 64K
    says "the source itself"
    exits 1 copy "$A" "$A_DISK"
    says "needs --bytes"
    exits 1 copy "$A_DISK" "$A" --bytes 17M
    says "do not fit"
    hold "$B" "$KEY_B"
    exits 24 copy "$A_DISK" "$A"
    says hostb
    sent_no 5f
}

@test "a move that was aborted after it took effect is found out" {
    FILTER_FAULT=aborted-after@5f07 exits 0 copy "$A_DISK" "$A" --bytes 384K
    says "but the drive has carried it out"
    drive_is none
}

@test "a reset that a drive tells its inner copy manager stops the copy too" {
    parameters=0000002c010000000004004000001000$(printf '0%.0s' {1..54})04001015e4
    FILTER_NODE=$A FILTER_REPLY=8403:$parameters FILTER_FAULT=reset@8403 exits 6 a copy --yes "$A_DISK" "$A" --manager "$A"
    sent_no 83
}

@test "if --prepare fails, the copy stops" {
    exits 3 copy "$A_DISK" "$A" --bytes 384K --prepare 'exit 3'
    says "--prepare command failed"
    sent_no 5f07
    drive_is none
}

@test "a drive that a third host has taken meanwhile is left to it" {
    enrol "$C" "$KEY_C"
    FILTER_RUN="83:RIG_HOST=z; sg_persist -n -o -P -K $KEY_C -S $KEY_A -T 3 $C" exits 10 copy "$A_DISK" "$A" --bytes 384K
    says "taken away during the copy" hostc
    drive_is c=hostc/3
}

@test "a lasting write error fails a copy that the manager has called good" {
    profile ibm
    exits 0 copy "$A_DISK" "$A" --bytes 64K --manager-target-port 1
    before=$(sed '/^[^ ]* 83/q' "$SENT" | grep -c '^[^ ]* 00')
    FILTER_RUN="00#$((before + 1)):$RIG/san persist-error DRIVE000 current" \
        exits 3 copy "$A_DISK" "$A" --bytes 64K --manager-target-port 1
    says "do not trust what was last written" "0 of 65536 bytes"
    drive_is none
}

@test "where the adapter does not show this path's port, the drive does" {
    find "$RIG_WORLD/hosts/a/sys" -name initiatorname -delete
    exits 0 copy "$A_DISK" "$A" --bytes 64K --dry-run
    says "zeros for them in segment 15h"
    exits 0 copy "$A_DISK" "$A" --bytes 64K
    same "$(changes)" "a:REGISTER a:RESERVE a:MOVE manager:WRITE manager:FILEMARKS manager:MOVE a:RELEASE a:REGISTER"
    profile hp
    forget_sent
    exits 9 copy "$A_DISK" "$A" --bytes 64K --manager-target-port 1
    says "neither the adapter nor the drive"
    sent_no 5f00
    basic_manager
    exits 0 copy "$A_DISK" "$A" --bytes 64K --manager-target-port 1
    drive_is none
}

# ---- Managers that lack segment 15h, or 10h, or both.

@test "with neither, the drive comes back by PREEMPT and this host writes the filemarks, on every drive that can" {
    basic_manager
    for name in spc4 ibm hp scst-local bridge; do
        profile "$name" && tidy_all
        port=1 && [[ $name != scst-local ]] || port=0
        exits 0 copy "$A_DISK" "$A" --bytes 128K --filemarks 2 --manager-target-port "$port"
        says "lacks segment 15h" "back with PREEMPT" "this host writes the filemarks"
        never_says "also removed" "took the drive back" "not counted"
        same "$name $(changes)" \
            "$name a:REGISTER a:RESERVE a:MOVE manager:WRITE manager:WRITE a:PREEMPT a:FILEMARKS a:RELEASE a:REGISTER"
        drive_is none
    done
    same "$(sent_count 100000000200)" 5
    [[ ! -s $SYSLOG ]]
}

@test "with only one of them, the manager does what it can" {
    manager_lists 0010e4
    exits 0 copy "$A_DISK" "$A" --bytes 64K
    never_says "segment 10h"
    same "$(changes)" "a:REGISTER a:RESERVE a:MOVE manager:WRITE manager:FILEMARKS a:PREEMPT a:RELEASE a:REGISTER"
    tidy_all
    manager_lists 0015e4
    exits 0 copy "$A_DISK" "$A" --bytes 64K
    says "by segment 15h" "this host writes the filemark."
    same "$(changes)" "a:REGISTER a:RESERVE a:MOVE manager:WRITE manager:MOVE a:FILEMARKS a:RELEASE a:REGISTER"
}

@test "with both, this host sends no PREEMPT and no filemark; but with --filemarks 0 it empties the buffer" {
    exits 0 copy "$A_DISK" "$A" --bytes 64K
    sent_no 5f04
    sent_no 10
    exits 0 copy "$A_DISK" "$A" --bytes 64K --filemarks 0
    same "$(sent_count 100000000000)" 1
    FILTER_FAULT=deferred@10 exits 3 copy "$A_DISK" "$A" --bytes 64K --filemarks 0
}

@test "after emptying the buffer it asks whether it still holds the drive, and reports that" {
    profile minimum-ignore
    hold "$A" "$KEY_A"
    prints 0 copy "$A_DISK" "$A" --manager-target-port 1 --bytes 64K --filemarks 0 --json
    json '.drives[1] | [.state, .access]' '["mine",true]'
    same "$(changes)" "a:REGISTER a:RESERVE a:MOVE manager:WRITE manager:MOVE a:FILEMARKS"
}

@test "a manager without E4h is refused, with the reason" {
    manager_lists 001015e0e1e2
    exits 9 copy "$A_DISK" "$A"
    says "lacks descriptor E4h" "a LUN may mean another device"
    sent_no 5f
}

@test "each command of a long copy gets the drive anew, past the manager's unit attention" {
    manager_lists 00e4 1
    exits 0 copy "$A_DISK" "$A" --bytes 192K
    round="a:MOVE manager:WRITE a:PREEMPT"
    same "$(changes)" "a:REGISTER a:RESERVE $round $round $round a:FILEMARKS a:RELEASE a:REGISTER"
    same "$(san history DRIVE000 | grep -c '^manager: .*6/2A/05')" 2
}

@test "from tape to tape both come back, and only the destination gets a filemark" {
    basic_manager
    exits 0 copy "$A_DISK" "$A" --bytes 128K
    sg_raw "$A" 01 00 00 00 00 00
    san forget-history DRIVE000
    exits 0 copy "$A" "$A_1" --bytes 128K
    same "$(changes)" "a:REGISTER a:RESERVE a:MOVE a:PREEMPT a:RELEASE a:REGISTER"
    same "$(changes DRIVE001)" "a:REGISTER a:RESERVE a:MOVE manager:WRITE manager:WRITE a:PREEMPT a:FILEMARKS a:RELEASE a:REGISTER"
}

@test "the PREEMPT costs no other path its registration, whether the drive shows ports or not" {
    basic_manager
    hold "$A" "$KEY_A" && enrol "$A2" "$KEY_A" && enrol "$B" 0x686f737461000001
    for name in spc4 hp; do
        as_a "$name" exits 0 copy "$A_DISK" "$A" --bytes 64K --manager-target-port 1
        drive_is "a=hosta/3 a2=hosta b=0x686f737461000001"
    done
}

@test "the manager is not given the key that follows ours, which may be the next host's" {
    basic_manager
    hold "$A" "$KEY_A" && enrol "$A2" "$KEY_A"
    exits 0 copy "$A_DISK" "$A" --bytes 64K
    ! san history DRIVE000 | grep 0x686f737461000001 || fail "it was used"
}

@test "unless --manager-key says so, and then the plan, a notice and syslog name the loser" {
    basic_manager
    enrol "$B" "$KEY_B"
    exits 36 a copy --manager "$A_MANAGER" "$A_DISK" "$A" --manager-key "$KEY_B"
    says hostb
    exits 0 copy "$A_DISK" "$A" --bytes 64K --manager-key "$KEY_B"
    says "also removed the registration of hostb"
    logged PREEMPT
    drive_is none
}

@test "a drive without PREEMPT is refused before anything changes, in a dry run too" {
    basic_manager
    for name in minimum-register minimum-ignore; do
        profile "$name"
        for flag in --yes --dry-run; do
            exits 9 a copy --manager "$A_MANAGER" "$A_DISK" "$A" "$flag"
            says "does not support PREEMPT, and the manager lacks segment 15h"
            same "$(changes)" ""
        done
    done
}

@test "one that tells only its holder so is refused before --prepare and before the move" {
    basic_manager
    profile minimum-register
    FILTER_FAULT=no-effect@5f04#1 exits 9 copy "$A_DISK" "$A" --manager-target-port 1 --prepare 'touch ran'
    says "does not support PREEMPT" "Nothing was copied"
    [[ ! -e ran ]]
    sent_no 5f07
    drive_is none
}

@test "nor is the drive lent if the trial of PREEMPT gets no clear answer" {
    basic_manager
    for fault in timeout-before:33 not-ready:2; do
        FILTER_FAULT=${fault%:*}@5f04#2+ exits "${fault#*:}" copy "$A_DISK" "$A"
        sent_no 5f07
        drive_is none
    done
}

@test "a dry run shows the PREEMPT and the filemark, and says what it cannot know" {
    basic_manager
    exits 0 copy "$A_DISK" "$A" --dry-run
    says "would send PREEMPT" "would send WRITE FILEMARKS" "cannot be sure that the drive has PREEMPT"
    same "$(changes)" ""
}

@test "a manager that has not answered is aborted, and the drive stays reserved with no filemark" {
    basic_manager
    FILTER_FAULT=timeout-after@83 exits 33 copy "$A_DISK" "$A" --bytes 64K
    says "with PREEMPT AND ABORT" "may still be copying" "stays reserved"
    sent_no 10
    drive_is a=hosta/3
}

@test "one that has answered with an error has stopped" {
    basic_manager
    san load DRIVE000 BLANK0
    exits 10 copy "$A" "$A_DISK" --bytes 64K --prepare true
    never_says "may still be copying" "did not hand"
    drive_is none
}

@test "a PREEMPT that gets lost is sent again; if none gets through, the manager keeps the drive" {
    basic_manager
    for fault in timeout-before timeout-after no-effect; do
        FILTER_FAULT=$fault@5f04#3 exits 0 copy "$A_DISK" "$A" --bytes 64K
        drive_is none
    done
    forget_sent
    FILTER_FAULT=not-ready@5f04#3+,not-ready@5f05+ exits 2 copy "$A_DISK" "$A" --bytes 64K
    says "The manager may still hold it" "tapepr recover"
    sent_no 5f03
    sent_no 10
    drive_is "a=hosta manager=hosta/3"
}

@test "a WRITE FILEMARKS that may have run is never sent again, nor one that meets a reset or a new cartridge" {
    basic_manager
    for fault in timeout-after:33 timeout-before:33 transport:35 aborted-after:11 reset:6 medium:6 deferred:3; do
        forget_sent
        FILTER_FAULT=${fault%:*}@10 exits "${fault#*:}" copy "$A_DISK" "$A" --bytes 64K
        says "The end of the data may not be on tape" "0 of 65536 bytes are known"
        same "$(sent_count 10)" 1
        drive_is none
    done
    FILTER_FAULT=busy@10#1 exits 0 copy "$A_DISK" "$A" --bytes 64K
}

@test "nor after another host has cleared the drive, which then lets everybody write" {
    basic_manager
    enrol "$C" "$KEY_C"
    FILTER_RUN="10#1:RIG_HOST=z; sg_persist -n -o -C -K $KEY_C $C" exits 6 copy "$A_DISK" "$A" --bytes 64K
    same "$(changes)" "c:REGISTER a:REGISTER a:RESERVE a:MOVE manager:WRITE a:PREEMPT c:CLEAR"
}

@test "the last look before the filemark stops it too, if it finds the drive cleared or reset" {
    basic_manager
    exits 0 copy "$A_DISK" "$A" --bytes 64K
    last_look=$(($(sed '/^[^ ]* 10/q' "$SENT" | grep -c '^[^ ]* 5e03') - 1))
    forget_sent
    FILTER_FAULT=reset@5e03#$last_look exits 6 copy "$A_DISK" "$A" --bytes 64K
    enrol "$C" "$KEY_C"
    FILTER_RUN="5e03#$last_look:RIG_HOST=z; sg_persist -n -o -C -K $KEY_C $C" exits 24 copy "$A_DISK" "$A" --bytes 64K
    says "taken away during the copy" "The end of the data may not be on tape"
    sent_no 10
}

@test "the look after the filemark fails the copy, if the drive was cleared meanwhile" {
    basic_manager
    exits 0 copy "$A_DISK" "$A" --bytes 64K
    next_look=$(($(sed '/^[^ ]* 10/q' "$SENT" | grep -c '^[^ ]* 5e03') + 1))
    forget_sent
    enrol "$C" "$KEY_C"
    FILTER_RUN="5e03#$next_look:RIG_HOST=z; sg_persist -n -o -C -K $KEY_C $C" exits 24 copy "$A_DISK" "$A" --bytes 64K
    says "taken away during the copy"
    [[ $(changes) == *"a:FILEMARKS c:CLEAR" ]]
}

@test "a reset while the manager has the drive keeps the filemark off the tape" {
    basic_manager
    FILTER_RUN="5f04#3:$RIG/san attention $A 41 0" exits 6 copy "$A_DISK" "$A" --bytes 64K
    says "reset or a medium change"
    sent_no 10
    drive_is none
}

@test "records that are missing from the tape fail the copy, though every answer was GOOD" {
    for codes in 00e4 0010e4; do
        manager_lists "$codes" && tidy_all
        FILTER_FAULT=no-effect@83 exits 99 copy "$A_DISK" "$A" --bytes 128K
        says "do not trust the copy" "should be at 3"
        drive_is none
    done
    FILTER_REPLY+=,34:1400000000000000000000000000000000000000 exits 0 copy "$A_DISK" "$A" --bytes 128K
    says "the records were not counted"
}
