#!/usr/bin/env bats
# One conflict shows that a path is shut out, and one GOOD shows little. Which commands conflict varies.

load helpers

DRIVES=(spc4 ibm ibm-old hp t10000 sdlt600 minimum-register minimum-ignore tgt mhvtl)

# on_every_drive FUNCTION: with a cartridge, and then without.
on_every_drive() {
    local name cartridge
    for cartridge in loaded empty; do
        [[ $cartridge == loaded ]] || san unload DRIVE000
        for name in "${DRIVES[@]}"; do
            echo "$name, $cartridge"
            profile "$name" && tidy_all
            "$1"
        done
    done
}

state_is() { same "$(san state DRIVE000)" "$1"; }

@test "another host's RESERVE(6) is never taken for ours, or for none" {
    check() {
        legacy_hold "$B"
        exits 24 a diagnose "$A" --observe 0
        says "[legacy-other]"
        exits 24 a reserve "$A"
        exits 24 a run "$A" -- touch ran
        [[ ! -e ran ]]
        state_is "legacy b"
    }
    on_every_drive check
}

@test "our own RESERVE(6) does not block us" {
    check() {
        legacy_hold "$A"
        exits 0 a diagnose "$A" --observe 0
        never_says "[legacy-other"
    }
    on_every_drive check
}

@test "one on our other path does" {
    check() {
        legacy_hold "$A2"
        exits 24 a diagnose "$A" --observe 0
        says "[legacy-other-path]"
    }
    on_every_drive check
}

@test "another host's persistent reservation blocks, even under our key" {
    check() {
        hold "$B" "$KEY_A"
        exits 24 a diagnose "$A" --observe 0
        exits 24 a reserve "$A"
        state_is "keys b=$KEY_A holder b type 3"
    }
    on_every_drive check
}

@test "a free drive is not taken for a blocked one" {
    check() {
        exits 0 a diagnose "$A" --observe 0
        exits 0 a reserve "$A"
        drive_is a=hosta/3
        exits 0 a diagnose "$A" --observe 0
        exits 0 a release "$A"
        state_is free
    }
    on_every_drive check
}

@test "a drive with no persistent reservations still shows another's RESERVE(6)" {
    profile none
    legacy_hold "$B"
    exits 24 a diagnose "$A" --observe 0
    says "[legacy-other]"
    san unload DRIVE000
    exits 24 a diagnose "$A" --observe 0
}

@test "so do the libraries, on which MODE SENSE never conflicts" {
    lun=20
    for name in scalar ts4500; do
        lun=$((lun + 1))
        san unit "LIB$name" "$name"
        eval "$(san path OURS a "LIB$name" "$lun" 1)"
        eval "$(san path THEIRS b "LIB$name" "$lun" 1)"
        exits 0 a diagnose "$OURS" --observe 0
        legacy_hold "$THEIRS"
        exits 24 a diagnose "$OURS" --observe 0
        says "[legacy-other]"
        exits 0 b diagnose "$THEIRS" --observe 0
    done
}

@test "tgt's legacy reservation is seen beside another's registration too" {
    profile tgt && tidy_all
    legacy_hold "$B"
    on c sg_persist -n --out --register-ignore --param-sark=99 "$C"
    exits 24 a reserve "$A"
    exits 24 a run "$A" -- touch ran
    [[ ! -e ran ]]
}

@test "recover does not call a drive free that had one beneath a persistent reservation" {
    profile tgt && tidy_all
    legacy_hold "$A2" && RIG_HOST=a hold "$A2" "$KEY_A"
    exits 24 a recover --yes --force "$A"
    says "legacy RESERVE" "persistent reservation has been ended"
    cannot_write "$A"
    exits 0 a recover --yes --force --reset "$A"
    can_write "$A"
}

@test "nor one that got a persistent reservation beneath it at the moment of the reset" {
    profile tgt && tidy_all
    # The other host reserves before each command in turn, until that is too late for the last look.
    for number in $(seq 60); do
        tidy_all && legacy_hold "$B" && RIG_HOST=c enrol "$C" "$KEY_C"
        reserve="RIG_HOST=c sg_persist -n -o -R -K $KEY_C -T 3 $C >/dev/null" # twice, for the reset's attention
        FILTER_RUN="#$number:$reserve || $reserve" run a recover --yes --force --reset "$A"
        [[ $output != *"legacy reservation has been ended, but"* ]] || break
    done
    same "$status" 24
    says "legacy reservation has been ended, but the drive is reserved"
    drive_is c=hostc/3
}

@test "it is seen through another path too, while this one is in use" {
    profile tgt && tidy_all
    keep_open a "$A"
    legacy_hold "$B"
    exits 66 a status "$A"
    says "asking through $A2"
    never_says free
}

@test "probes that pass a reservation anyway do not make another's key ours" {
    profile t10000 && tidy_all
    san unload DRIVE000
    hold "$B" 77
    FILTER_FAULT=not-ready@3c+ exits 0 a status "$A" --expect other
    FILTER_FAULT=not-ready@3c+ exits 24 a reserve "$A" --key 77
}

@test "one probe that passes does not outweigh a list that names another port" {
    hold "$B" 77
    FILTER_FAULT=no-effect@34,no-effect@00 exits 0 a status "$A" --expect other
}

@test "a probe that hangs while the node is open exclusively is not taken for another program" {
    profile hp && san unload DRIVE000
    enrol "$B" "$KEY_B"
    FILTER_FAULT=hang-before@5f02#4 exits 33 a reserve "$A" --timeout 0.3
    says "until the drive has answered" "May be left on the drive"
    never_says "another program"
    drive_is "a=hosta/3 b=hostb"
}
