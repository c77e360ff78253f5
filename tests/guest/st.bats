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

# tgt's READ POSITION does not know where the tape is. This is a drive's answer at the beginning.
AT_BEGINNING=34:80$(printf '%038d' 0)

# default_block_size NODE BYTES: until the test ends.
default_block_size() {
    mt -f "$1" defblksize "$2"
    on_tidy sh -c "mt -f $1 defblksize -1; mt -f $NST_A setblk 0"
}

# A real drive goes back to its own block size when it is reset. tgt must be told to.
reset_by_c() {
    sg_reset --device --no-esc "$C"
    sg_turs -n 3 "$C" >/dev/null 2>&1 || :
    printf '\0\0\20\10\0\0\0\0\0\0\0\0' >variable
    sg_raw --send=12 --infile=variable "$C" 15 10 00 00 0c 00 2>/dev/null
}

BLOCK_SIZE='mt -f $TAPE status | grep -o "block size [0-9]*" >found'

st_commands() { cat "/sys/class/scsi_tape/${NST_A##*/}/stats/other_cnt"; }
st_is_idle() { grep -qx 0 "/sys/class/scsi_tape/${NST_A##*/}/stats/in_flight"; }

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

@test "st does not set its default block size if another program takes the unit attention of a reset" {
    default_block_size "$NST_A" 2048
    reset_by_c && TAPE=$NST_A sh -c "$BLOCK_SIZE"
    same "$(<found)" "block size 2048"
    reset_by_c && tidy -- "$A" && TAPE=$NST_A sh -c "$BLOCK_SIZE"
    same "$(<found)" "block size 0"
}

@test "a job under run finds st as if it had heard of the cartridge change, however the drive is named" {
    export FILTER_REPLY=$AT_BEGINNING
    for name in "$NST_A" "${NST_A/nst/st}" DRIVE000; do
        read_to_end && change_cartridge
        exits 0 a run "$name" -- sh -c "test \$TAPE = $NST_A && $LOOK"
        says "the device reports"
        st_has_heard
    done
}

@test "so does one after a status that took the attention" {
    read_to_end && change_cartridge
    exits 0 a status "$NST_A"
    says "the device reports"
    FILTER_REPLY=$AT_BEGINNING exits 0 a run "$NST_A" -- sh -c "$LOOK"
    st_has_heard
}

@test "so does a job that follows reserve" {
    read_to_end && change_cartridge
    FILTER_REPLY=$AT_BEGINNING exits 0 a reserve "$NST_A"
    sh -c "$LOOK"
    st_has_heard
}

@test "so does --prepare" {
    read_to_end && change_cartridge
    FILTER_REPLY=$AT_BEGINNING exits 0 a copy --yes --manager "$A_MANAGER" "$A_DISK" "$NST_A" --bytes 64K --prepare "$LOOK"
    st_has_heard
}

@test "so does the next job, when the cartridge is changed at the end of a run" {
    read_to_end
    exits 0 a run "$NST_A" -- sh -c 'sg_raw $A 01 00 00 00 00 00 && sg_reset --device --no-esc $C'
    FILTER_REPLY=$AT_BEGINNING exits 0 a run "$NST_A" -- sh -c "$LOOK"
    st_has_heard
}

@test "where the drive does not say that it is at the beginning, the job can still read, and nothing is rewound" {
    read_to_end && change_cartridge
    exits 0 a run "$NST_A" -- tar -t
    says init "numbers may be wrong"

    mt -f "$NST_A" rewind && tar -cf "$NST_A" -C /lab init && tar -cf "$NST_A" -C /lab boot
    mt -f "$NST_A" rewind && mt -f "$NST_A" fsf 1 && sg_reset --device --no-esc "$C"
    prints 0 a run "$NST_A" -- tar -t
    same "$output" boot
}

st_log() { dmesg | grep -c "\[${NST_A#/dev/n}\]" || :; }

# wait_for_c JOB: host a waits to run it.
wait_for_c() {
    st_before="$(st_commands) $(st_log)"
    later start a run --wait 60 "$NST_A" -- sh -c "$1"
    eventually grep -qi waiting later.out
}

# after_the_attention COMMAND...: host c lets go in this way. Until then st has sent nothing and logged nothing.
after_the_attention() {
    eventually grep -q "the device reports" later.out
    same "$(st_commands) $(st_log)" "$st_before"
    "$@"
    ends 0
}

@test "a job that waited while the holder reset the drive has its default block size, and st was not disturbed" {
    default_block_size "$NST_A" 2048
    hold "$C" "$KEY_C"
    wait_for_c "$BLOCK_SIZE"
    reset_by_c
    after_the_attention enrol "$C" 0
    same "$(<found)" "block size 2048"
}

@test "one that waited behind a RESERVE(6) can read" {
    read_to_end && change_cartridge && legacy_hold "$C"
    FILTER_REPLY=$AT_BEGINNING wait_for_c "$LOOK"
    after_the_attention sg_raw "$C" 17 00 00 00 00 00
    st_has_heard
}

@test "a block size that was set since the attention stays" {
    default_block_size "$NST_A" 2048
    reset_by_c
    exits 0 a status "$NST_A"
    mt -f "$NST_A" setblk 1024
    exits 0 a run "$NST_A" -- sh -c "$BLOCK_SIZE"
    same "$(<found)" "block size 1024"
}

@test "an ordinary reserve does not open st" {
    commands=$(st_commands)
    exits 0 a reserve "$NST_A"
    exits 0 a release "$NST_A"
    exits 0 a run "$NST_A" -- true
    same "$(st_commands)" "$commands"
}

@test "--timeout holds while st waits for the drive, and no job starts" {
    local relay && relay=$(</run/relay0.pid)
    mt -f "$NST_A" rewind && tar -cf "$NST_A" -C /lab init && tar -cf "$NST_A" -C /lab boot
    mt -f "$NST_A" rewind && mt -f "$NST_A" fsf 1 && sg_reset --device --no-esc "$C"
    # The drive stops as it is reserved, and the filter answers tapepr's probes, so only st meets the silence.
    # The tape is said to be at its beginning, so that a late rewind would show.
    on_tidy kill -CONT "$relay"
    FILTER_REPLY=$AT_BEGINNING,00:,1a:03000000,3c:00000000 FILTER_RUN="5f01:kill -STOP $relay" \
        exits 33 a run "$NST_A" --timeout 3 -- touch ran
    says "st got no answer"
    # tapepr has ended, and so has the pipe from it, while st's command is still out.
    run ! st_is_idle
    [[ ! -e ran ]]
    drive_is none
    # The process that is left in st's open has only the pipe for its answer: no lock, and no sg node.
    same "$(find "/proc/$(pgrep --newest --exact tapepr)/fd" -type l -printf '%l\n' | cut -d : -f 1)" pipe
    kill -CONT "$relay"
    eventually mt -f "$NST_A" status
    same "$(tar -tf "$NST_A")" boot
}

@test "run and reserve leave the tape where it is" {
    mt -f "$NST_A" rewind && tar -cf "$NST_A" -C /lab init
    exits 0 a reserve "${NST_A/nst/st}"
    exits 0 a release "${NST_A/nst/st}"
    exits 0 a run "${NST_A/nst/st}" -- tar -cf "$NST_A" -C /lab boot
    mt -f "$NST_A" rewind
    same "$(tar -tf "$NST_A")" init
}

@test "a deferred write error that lands on one of our commands fails the run" {
    # The fault comes on the RELEASE, so after the job.
    FILTER_FAULT=deferred@5f02 exits 3 a run "$NST_A" -- true
    says "earlier command failed"
    drive_is none
}

# Last, since a mode that has been defined stays so.
@test "a job has the mode that was named, with its default block size after a reset, even with all four defined" {
    for modes in l 'm a'; do
        for mode in $modes; do default_block_size "$NST_A$mode" 512; done
        default_block_size "${NST_A}l" 4096
        reset_by_c
        exits 0 a run "${NST_A/nst/st}l" -- sh -c "test \$TAPE = ${NST_A}l && $BLOCK_SIZE"
        same "$(<found)" "block size 4096"
    done
}
