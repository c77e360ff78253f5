#!/usr/bin/env bats
# When tapepr starts a new session for st, and what st then sends. ../guest/st.bats has the real st.

load helpers

setup() { cd "$BATS_TEST_TMPDIR" && start_fixture && RECORD=$RIG_WORLD/hosts/a/run/lock/tapepr/${NST_A#/dev/n}-session; }

# The shim counts each of st's commands in sysfs.
st_commands() { cat "$(sysfs_of a "$ADDRESS_A")/tape/stats/io_ns"; }
st_was_left_alone() { same "$(st_commands)" 0; }

# st_sent COMMANDS: of those that only st sends, since the last time that this was asked.
st_sent() {
    same "$(san history DRIVE000 | sed -nE 's/^a: (REWIND|SPACE|MODE SELECT\(6\)): /\1 /p' | xargs)" "$1" &&
        san forget-history DRIVE000
}

position() { sg_raw --binary --request=20 "$A" 34 00 00 00 00 00 00 00 00 00 2>/dev/null | od -An -j 7 -N 1 -tu1 | xargs; }

# define_mode SUFFIX BLOCK-SIZE [DENSITY]
define_mode() {
    local folder && folder=$(sysfs_of a "$ADDRESS_A")/scsi_tape/${NST_A#/dev/}$1
    echo 1 >"$folder/defined" && echo "$2" >"$folder/default_blksize" && echo "${3:--1}" >"$folder/default_density"
}

miss_a_cartridge() { san load DRIVE000 NEW001L8 && exits 0 a status "$A"; }

@test "an ordinary reserve or run never opens st, nor does one that takes another kind of attention" {
    exits 0 a run "$A" -- true
    san attention "$A" 0x2a 1
    exits 0 a reserve "$A"
    st_was_left_alone
}

@test "after a new cartridge or a reset, st is opened once the drive is ours, and only once" {
    for event in 'load DRIVE000 NEW001L8' 'power-cycle DRIVE000'; do
        # shellcheck disable=SC2086
        san $event
        exits 0 a run "$A" -- true
        san history DRIVE000 | sed -n '/a: RESERVE .*GOOD/,/a: RELEASE.* key 0x686f/p' | grep -q 'a: REWIND'
        st_sent 'REWIND GOOD'
        exits 0 a run "$A" -- true
        st_sent ''
    done
}

@test "a query or a refused reserve leaves st alone, and the next reserve makes up for what it took" {
    crash a2 # so that list has only this path to ask through
    for line in "status $A" list "diagnose $A --observe 0" "reserve $A"; do
        tidy_all && echo 0 >"$(sysfs_of a "$ADDRESS_A")/tape/stats/io_ns"
        hold "$C" "$KEY_C" && san attention "$A" 0x28 0
        # shellcheck disable=SC2086
        a $line >/dev/null 2>&1 || :
        st_was_left_alone
        enrol "$C" 0
        exits 0 a reserve "$A"
        st_sent 'REWIND GOOD'
    done
}

@test "whoever has used st since has set it up as they want" {
    miss_a_cartridge
    on a sh -c ": <$NST_A"
    exits 0 a reserve "$A"
    st_sent ''
}

@test "another path's attention is no reason, nor is a dry run" {
    san attention "$A2" 0x29 0 && exits 0 a status "$A2"
    exits 0 a run "$A" -- true
    miss_a_cartridge
    exits 0 a reserve "$A" --dry-run
    st_was_left_alone
}

@test "a tape that is not at its beginning stays where it is" {
    sg_raw "$A" 11 00 00 00 07 00 2>/dev/null && san forget-history DRIVE000
    san attention "$A" 0x29 0
    exits 0 a reserve "$A"
    says "numbers may be wrong"
    st_sent 'SPACE GOOD'
    same "$(position)" 7
}

@test "so does one whose drive does not know its place, or is at the beginning of another partition" {
    for reply in 84000000 80010000; do
        san attention "$A" 0x29 0
        FILTER_REPLY=34:$reply$(printf '%032d' 0) exits 0 a run "$A" -- true
        st_sent 'SPACE GOOD'
    done
}

@test "with no cartridge there is nothing to start" {
    miss_a_cartridge && san unload DRIVE000
    exits 0 a reserve "$A"
    st_was_left_alone
}

@test "a kernel that counts attentions needs no help" {
    echo 0 >"$(sysfs_of a "$ADDRESS_A")/tape/position_lost_in_reset"
    miss_a_cartridge
    exits 0 a reserve "$A"
    st_was_left_alone
}

@test "a record counts only if no outsider could have written it, and only for its own path" {
    miss_a_cartridge && chmod 664 "$RECORD"
    exits 0 a run "$A" -- true
    chmod 660 "$RECORD" && echo -n 1 | dd of="$RECORD" conv=notrunc status=none
    exits 0 a run "$A" -- true
    st_was_left_alone
}

@test "where no record can be written, a query says so, and a run still makes up for its own attention" {
    rm -r "$RIG_WORLD/hosts/a/run/lock"
    miss_a_cartridge
    says "st has missed"
    san attention "$A" 0x28 0
    exits 0 a reserve "$A"
    st_sent 'REWIND GOOD'
}

@test "with all four modes defined, the defaults of the named one are set, and no other's" {
    san st-modes "$A"
    define_mode '' 512 && define_mode l -1 && define_mode m 2048 0x58 && define_mode a 4096
    miss_a_cartridge
    exits 0 a run "${NST_A}l" -- true
    st_sent 'REWIND GOOD'
    miss_a_cartridge
    exits 0 a run "${NST_A}m" -- true
    st_sent 'REWIND GOOD MODE SELECT(6) GOOD MODE SELECT(6) GOOD'
}

@test "without the node the job runs, is warned, and st is told by the next tapepr that has it" {
    mv "$RIG_WORLD$NST_A" "$RIG_WORLD/aside"
    miss_a_cartridge
    exits 0 a run "$A" -- true
    says "cannot be told"
    mv "$RIG_WORLD/aside" "$RIG_WORLD$NST_A"
    exits 0 a run "$A" -- true
    st_sent 'REWIND GOOD'
}

@test "a reserve inside a job that has st open is warned, and goes on" {
    # shellcheck disable=SC2016 # the job's shell expands these
    exits 0 a run "$A" -- sh -c 'exec <"$TAPE" && "$RIG/san" attention "$TAPEPR_SG" 0x29 0 && tapepr reserve "$TAPE"'
    says "cannot be told, since $NST_A is open"
}

@test "but no job starts while st is busy and has still to be told" {
    keep_open a "$NST_A"
    san attention "$A" 0x29 0
    exits 66 a run "$A" -- touch ran
    [[ ! -e ran ]]
    drive_is none
}

@test "a query that has taken the attention says what to do if the tape is used before the next reserve" {
    san attention "$A" 0x28 0
    exits 0 a status "$A"
    says "mt -f $NST_A rewind"
}

# run_until_st_stalls: in the background, with a job that leaves the file `ran`.
run_until_st_stalls() {
    local before && before=$(st_commands)
    miss_a_cartridge && san stall-st
    later start a run "$A" -- touch ran
    eventually st_has_sent_more_than "$before"
}
st_has_sent_more_than() { (($(st_commands) > $1)); }

@test "if st fails, no job starts, and the next run tries again" {
    run_until_st_stalls
    san persist-error DRIVE000 current && san resume-st
    ends 55
    says "wrong block size"
    [[ ! -e ran ]]
    drive_is none
    san load DRIVE000 NEW002L8
    exits 6 sg_raw "$A" 00 00 00 00 00 00
    exits 0 a run "$A" -- true
    st_sent 'REWIND GOOD'
}

node_is_free() { perl -MFcntl -e 'sysopen F, shift, O_RDONLY | O_NONBLOCK or exit 1' "$NST_A"; }

@test "if st gets no answer, --timeout holds, no job starts, and no rewind comes late" {
    miss_a_cartridge && san stall-st
    exits 33 a run "$A" --timeout 1 -- touch ran
    [[ ! -e ran ]]
    drive_is none
    san resume-st && eventually node_is_free
    st_sent ''
    exits 0 a run "$A" -- true
    st_sent 'REWIND GOOD'
}

@test "nor does one come after a signal has ended tapepr" {
    for signal in TERM KILL; do
        run_until_st_stalls
        kill -"$signal" "$later"
        ends $((128 + $(kill -l "$signal")))
        san resume-st && eventually node_is_free
        st_sent ''
        [[ ! -e ran ]]
        [[ $signal == KILL ]] || drive_is none
    done
}
