#!/usr/bin/env bats
# tapepr and the kernel's tape driver: the nodes that a job is given, and the unit attentions that are st's.
# shellcheck disable=SC2016 # the jobs' shells expand their own variables

load helpers

# without_st SG...: as on a host that has another tape driver.
without_st() {
    local node address
    for node; do
        address=$(basename "$(readlink -f "/sys/class/scsi_generic/${node##*/}/device")")
        echo "$address" >/sys/bus/scsi/drivers/st/unbind
        on_tidy sh -c "echo $address >/sys/bus/scsi/drivers/st/bind && udevadm settle"
    done
}

# Leaves st on host a believing that it has met the end of the data.
read_to_end() {
    mt -f "$NST_A" rewind && tar -cf "$NST_A" -C /lab init && mt -f "$NST_A" rewind
    for _ in 1 2 3; do dd if="$NST_A" of=/dev/null bs=10K status=none 2>/dev/null || :; done
}

# To st, a reset is what a new cartridge is: a unit attention, after which the tape is at its start.
change_cartridge() {
    sg_reset --device --no-esc "$C"
    sg_turs -n 3 "$C" >/dev/null 2>&1 || :
    sg_raw "$C" 01 00 00 00 00 00 2>/dev/null
}

# Stops the waiting tapepr in one of its pauses, which is when it has no device open.
stop_in_pause() {
    kill -STOP "$later" && eventually grep -q '^State:.T' "/proc/$later/status" || return
    [[ -z $(find "/proc/$later/fd" -lname '/dev/sg*' -o -lname '/dev/nst*') ]] || { kill -CONT "$later" && false; }
}

# What a job finds: where st believes that it is, and whether it can read there.
LOOK='{ mt -f $NST_A status | grep "File number"; tar -tf $NST_A; } >found 2>/dev/null; true'

# The right answer is what this kernel gives where nothing comes between st and the unit attention.
setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    read_to_end && change_cartridge && sh -c "$LOOK" && mv found without-tapepr
    read_to_end && change_cartridge && tidy -- "$A" && sh -c "$LOOK" && mv found attention-taken
    tidy_all
}

st_has_heard() { same "$(<found)" "$(<"$BATS_FILE_TMPDIR/without-tapepr")"; }

@test "without a tape node, a job that writes to \$TAPE fails, and is told why" {
    without_st "$A_1" "$A2_1"
    prints 2 a run DRIVE001 -- tar -c -C /lab init
    same "$output" ""
    says "no tape node"
    drive_is none "$Z_1"
}

@test "without a tape node, a job that does not use \$TAPE runs, and has the sg node" {
    without_st "$A_1"
    prints 0 a run "$A_1" -- sh -c 'echo "$TAPE $TAPEPR_SG" && sg_turs "$TAPEPR_SG"'
    same "$output" "/dev/null/no-tape-node $A_1"
    prints 0 a run "$A" -- sh -c 'echo "$TAPE $TAPEPR_SG"'
    same "$output" "$NST_A $A"
}

@test "--prepare is never given a tape drive's sg node for its tape node" {
    without_st "$A_1"
    exits 0 a copy --yes --manager "$A_MANAGER" "$A_DISK" "$A_1" --bytes 64K --prepare 'echo "$TAPE $TAPEPR_DEST" >nodes'
    same "$(<nodes)" "/dev/null/no-tape-node /dev/null/no-tape-node"
    exits 0 a copy --yes --manager "$A_MANAGER" "$A_1" "$A_DISK1" --bytes 64K \
        --prepare "echo \$TAPE \$TAPEPR_SOURCE >nodes && sg_raw $A_1 01 00 00 00 00 00"
    same "$(<nodes)" "/dev/null/no-tape-node /dev/null/no-tape-node"
}

@test "st is lost if another program takes the unit attention of a cartridge change" {
    exits 1 cmp "$BATS_FILE_TMPDIR/"{without-tapepr,attention-taken}
    grep -q "File number" "$BATS_FILE_TMPDIR/without-tapepr"
}

@test "a job under run finds that st has heard of the cartridge change" {
    for name in "$NST_A" "${NST_A/nst/st}" "$A"; do
        read_to_end && change_cartridge
        exits 0 a run "$name" -- sh -c "$LOOK"
        st_has_heard
    done
}

@test "so does one whose drive is named by its serial number" {
    read_to_end && change_cartridge
    exits 0 a run DRIVE000 -- sh -c "test \$TAPE = $NST_A && $LOOK"
    st_has_heard
}

@test "so does one that waited while another host changed the cartridge" {
    read_to_end
    hold "$C" "$KEY_C"
    later start a run --wait 60 "$NST_A" -- sh -c "$LOOK"
    eventually grep -qi waiting later.out
    # An attention that comes in the midst of an attempt, after st has had its turn, can only be reported.
    eventually stop_in_pause
    change_cartridge
    # The holder stays until the waiting host has asked again, and so has met the attention.
    forget_sent
    kill -CONT "$later"
    eventually test -s "$SENT"
    enrol "$C" 0
    ends 0
    st_has_heard
}

@test "so does a job that follows reserve" {
    read_to_end && change_cartridge
    exits 0 a reserve "$NST_A"
    sh -c "$LOOK"
    st_has_heard
}

@test "so does --prepare" {
    read_to_end && change_cartridge
    exits 0 a copy --yes --manager "$A_MANAGER" "$A_DISK" "$NST_A" --bytes 64K --prepare "$LOOK"
    st_has_heard
}

@test "so does the next job, when the cartridge is changed at the end of a run" {
    read_to_end
    exits 0 a run "$NST_A" -- sh -c 'sg_raw $A 01 00 00 00 00 00 && sg_reset --device --no-esc $C'
    exits 0 a run "$NST_A" -- sh -c "$LOOK"
    st_has_heard
}

@test "run and reserve leave the tape where it is" {
    mt -f "$NST_A" rewind && tar -cf "$NST_A" -C /lab init
    exits 0 a reserve "${NST_A/nst/st}"
    exits 0 a release "${NST_A/nst/st}"
    exits 0 a run "${NST_A/nst/st}" -- tar -cf "$NST_A" -C /lab boot
    mt -f "$NST_A" rewind
    same "$(tar -tf "$NST_A")" init
}

@test "a query that takes the unit attention says that st has missed it" {
    for query in status diagnose; do
        change_cartridge
        exits 0 a "$query" "$NST_A"
        says "st has missed" rewind
        exits 0 a "$query" "$NST_A"
        never_says "st has missed"
    done
}

@test "a deferred write error that lands on one of our commands fails the run" {
    # The fault comes on the RELEASE, so after the job.
    FILTER_FAULT=deferred@5f02 exits 3 a run "$NST_A" -- true
    says "earlier command failed"
    drive_is none
}
