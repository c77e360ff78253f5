#!/usr/bin/env bats
# recover, preempt and clear on LIO, and a real reset.

load helpers

recover() { a recover --yes --observe 0.1 "$@"; }

@test "another's legacy reservation needs --reset and --force, and the reset cannot escalate" {
    legacy_hold "$B"
    exits 36 recover --force "$A"
    says "may rewind the tape"
    exits 36 recover --reset "$A"
    exits 63 on a setpriv --reuid 65534 --regid 65534 --groups tape tapepr recover --yes --reset --force "$A"
    says "needs root"
    drive_is legacy
    exits 0 c recover --yes --reset --force "$C"
    grep -q "^$C reset-101 " /tmp/sent
    drive_is none
}

@test "recover, preempt and clear take the drive from its holder, and tell syslog" {
    hold "$B" "$KEY_B" && enrol "$C" "$KEY_C"
    exits 0 recover --keep "$A"
    drive_is "a=hosta/3 c=hostc"
    eventually logged "PREEMPT AND ABORT, against hostb"
    exits 0 c preempt --yes --holder "$KEY_A" "$C"
    drive_is c=hostc/3
    exits 0 b clear --yes "$B"
    drive_is none
}
