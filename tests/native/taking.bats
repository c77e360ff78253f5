#!/usr/bin/env bats
# clear, preempt and replace-lost.

load helpers

@test "clear shows who loses what, asks, and tells syslog" {
    hold "$B" "$KEY_B" && enrol "$C" "$KEY_C"
    exits 36 a clear "$A"
    says "hostb (key $KEY_B, port $PORT_B) at target port 1 loses the reservation" "hostc (key" --yes
    exits 36 in_terminal 'n\n' a "tapepr clear $A"
    drive_is "b=hostb/3 c=hostc"
    : >"$SYSLOG"
    exits 0 in_terminal 'y\n' a "tapepr clear $A"
    drive_is none
    eventually logged "DRIVE000: CLEAR, against every registration: hostb"
    exits 0 a clear "$A"
    says "nothing to do"
}

@test "clear does nothing if the drive changed while the question stood" {
    enrol "$B" "$KEY_B"
    FILTER_RUN="5e03#3:RIG_HOST=z; sg_persist -n -o -R -K $KEY_B -T 3 $B" exits 36 a clear --yes "$A"
    drive_is b=hostb/3
}

@test "a CLEAR that did nothing is found out where the list does not show this path's key" {
    hold "$A" "$KEY_A" 8 && enrol "$B" "$KEY_B" && profile hp
    FILTER_FAULT=no-effect@5f03 exits 99 a clear --yes "$A"
    drive_is "a=hosta/8 b=hostb/8"
}

@test "preempt takes the reservation from every path with that key, and from nobody else" {
    hold "$A" "$KEY_A" && enrol "$A2" "$KEY_A" && enrol "$C" "$KEY_C"
    exits 36 b preempt --holder host:hosta "$B"
    says "$PORT_A)" "$PORT_A2)"
    never_says hostc
    exits 0 b preempt --holder host:hosta --yes --type 1 "$B"
    drive_is "b=hostb/1 c=hostc"
    forget_sent
    exits 0 c preempt --holder text:hostb --yes --abort "$C"
    [[ $(sent) == *5f05* ]]
    drive_is c=hostc/3
    eventually logged "PREEMPT AND ABORT, against hostb"
}

@test "preempting a mere registrant leaves the holder, and nothing of ours" {
    hold "$A" "$KEY_A" && enrol "$C" "$KEY_C"
    exits 0 b preempt --holder "$KEY_C" --yes "$B"
    drive_is a=hosta/3
    exits 24 b preempt --holder "$KEY_C" --yes "$B"
    says "no path is registered under $KEY_C"
    exits 5 b preempt --holder all --yes "$B"
    drive_is a=hosta/3
}

@test "--holder all ends an all-registrants reservation" {
    hold "$A" "$KEY_A" 8 && enrol "$C" "$KEY_C"
    exits 0 b preempt --holder all --yes "$B"
    drive_is b=hostb/3
}

@test "the holder preempts itself to change the type" {
    hold "$A" "$KEY_A"
    exits 0 a preempt --holder "$KEY_A" --type 6 --yes "$A"
    drive_is a=hosta/6
}

@test "the plan says that preempting our own key on a free drive removes this path's registration too" {
    enrol "$A" "$KEY_A" && enrol "$A2" "$KEY_A"
    exits 0 a preempt --holder "$KEY_A" --yes "$A"
    says "$PORT_A) at target port 1 loses its registration" "$PORT_A2) at target port 1 loses its registration"
    drive_is none
}

@test "replace-lost" {
    as_a ibm exits 9 a replace-lost "$A"
    exits 5 a replace-lost "$A"
    says "has lost no reservation information"
    hold "$B" "$KEY_B" && san lose-information DRIVE000
    exits 7 a reserve "$A"
    says "tapepr replace-lost $A"
    exits 0 a replace-lost --type 6 DRIVE000
    grep -q " 5f080600000000001800 [0-9]* 0000000000000000${KEY_A#0x}0000000000000000$" "$SENT"
    drive_is a=hosta/6
}

@test "a signal that comes before the PREEMPT, CLEAR or reset stops it there" {
    hold "$B" "$KEY_B"
    for line in "recover --observe 0 --force" "recover --observe 0 --force --keep" "preempt --holder $KEY_B" clear; do
        forget_sent
        # shellcheck disable=SC2086
        FILTER_FAULT=sigterm@5f00 exits 143 a $line --yes "$A"
        says "stopped by a signal"
        sent_no 5f03 && sent_no 5f04 && sent_no 5f05
        drive_is b=hostb/3
    done

    # IBM's drives are told who is going to keep the drive, and signals are held back from then on.
    profile ibm && tidy_all && legacy_hold "$B"
    FILTER_FAULT=sigterm@a41e exits 143 a recover --observe 0 --force --reset --keep --yes "$A"
    drive_is legacy
}

@test "a PREEMPT that the drive has put off is not sent again after a signal" {
    hold "$B" "$KEY_B"
    # shellcheck disable=SC2016 # the filter's shell expands it
    FILTER_RUN='5f04:kill -TERM $PPID' FILTER_FAULT=busy@5f04 exits 143 a preempt --holder "$KEY_B" --yes "$A"
    drive_is b=hostb/3
}
