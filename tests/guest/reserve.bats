#!/usr/bin/env bats
# register, unregister, reserve and release on LIO, with real tapes.

load helpers

@test "only the holder can write, and the other host is told who that is" {
    exits 0 a reserve "$NST_A"
    says "reserved (exclusive-access) as hosta"
    drive_is a=hosta/3
    can_write "$NST_A"
    cannot_write "$NST_B"
    exits 24 b reserve "$NST_B"
    says "by hosta (key $KEY_A, port $PORT_A)" "tapepr diagnose $NST_B"
    drive_is a=hosta/3
    exits 0 a release "$NST_A"
    drive_is none
    exits 0 b reserve "$NST_B"
    can_write "$NST_B"
}

@test "the same on Fibre Channel" {
    exits 0 a reserve "$NST_A_FC"
    drive_is fc2=hosta/3 "$B_FC"
    can_write "$NST_A_FC"
    cannot_write "$NST_B_FC"
    exits 24 b reserve "$B_FC"
    says "hosta (key $KEY_A, port fcp,2000020000000002)"
    exits 0 a release "$A_FC"
    drive_is none "$B_FC"
}

@test "register and unregister, with persistence and other ports" {
    exits 0 a register --persist --also "$PORT_B" "$A"
    drive_is "a=hosta b=hosta"
    persisting
    exits 0 a unregister "$A"
    drive_is b=hosta
}

# LIO changes such a registration only by a command that has ALL_TG_PT too.
@test "a registration on all target ports can be removed" {
    exits 0 a register --all-target-ports "$A"
    drive_is a=hosta
    exits 0 a unregister "$A"
    drive_is none
}

@test "under type 6 a registrant can write, and under type 8 one that has left cannot" {
    exits 0 a reserve -t 6 "$A"
    exits 0 b register "$B"
    can_write "$NST_B"
    exits 0 a release "$A"
    exits 0 b reserve -t 8 "$B"
    exits 0 a reserve -t 8 "$A"
    exits 0 a release "$A"
    drive_is b=hostb/8
    cannot_write "$NST_A"
}

@test "tgt's own drive and changer have no persistent reservations" {
    for node in "$PLAIN" "$CHANGER"; do
        exits 9 b reserve "$node"
        says "does not support persistent reservations"
    done
}

@test "random commands from three hosts agree with a model and with sg_persist" {
    exits 0 bash /lab/model.sh 1 "$([[ $TESTS_ALL ]] && echo 200 || echo 40)"
}
