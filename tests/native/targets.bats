#!/usr/bin/env bats
# What particular adapters and targets do, and hosts that share a port name.

load helpers

@test "where sysfs does not show the initiator port, id learns it from the drive" {
    rm "$RIG_WORLD"/hosts/a/sys/class/fc_host/*/port_name
    prints 0 a id --json "$A_FC"
    json .drives[0].port null
    says "tapepr register"
    # Another host with the same key must not be taken for this one.
    enrol "$B_FC" "$KEY_A" && enrol "$A_FC" "$KEY_A"
    prints 0 a id --json "$A_FC"
    json .drives[0].port null
    hold "$A_FC" "$KEY_A"
    prints 0 a id --json "$A_FC"
    json .drives[0].port fcp,2000020000000002
}

two_targets() { san profile DRIVE002 scst-targets && eval "$(san path SECOND fc2 DRIVE002 1 2)"; }

@test "where the target port is not known, an entry with our initiator port may be another path's" {
    two_targets
    exits 0 a register --all-target-ports "$A_FC"
    exits 0 a unregister "$A_FC"
    drive_is fc2=hosta "$Z_FC"
    exits 0 a reserve "$A_FC"
    can_write "$A_FC" && cannot_write "$SECOND"
    exits 0 a release "$A_FC"
    exits 0 a clear --yes "$A_FC"
    drive_is none "$Z_FC"
}

@test "a conflict is not put down to another host while the generation stands still" {
    enrol "$A" "$KEY_A"
    # The list shows a registration that the drive does not honour.
    listed=$(sg_persist -n -s -HHH "$Z" | tr -d ' \n') && enrol "$A" 0
    FILTER_REPLY=5e03:$listed exits 24 a reserve "$A"
    says "may be another path's"
    never_says "another host acted"
}

@test "move says when its target port is a guess" {
    two_targets
    hold "$A_FC" "$KEY_A"
    exits 0 a move --dry-run "$A_FC" --to fcp,2000020000000003
    says "1 is a guess"
    enrol "$B_FC" "$KEY_B"
    exits 0 a move "$A_FC" --to fcp,2000020000000003
    never_says guess
}

@test "register --also spells a port as the drive does" {
    profile scst-iscsi && tidy_all
    exits 0 a register "$A" --also "$PORT_B"
    pr_out --reserve -K "$KEY_A" -T 3 "$B"
    drive_is "a=hosta b=hosta/3"

    profile spc4 && tidy_all
    exits 1 a register "$A" --also "${PORT_B%,*},0x23d000003"
    says "an ISID has 12 hexadecimal digits"
    drive_is none
}

@test "QUADStor's GOOD to any RELEASE does not pass for a registration" {
    profile quadstor
    enrol "$A2" "$KEY_A"
    exits 0 a register "$A"
    never_says already
    drive_is "a=hosta a2=hosta"
}

@test "on tgt, recover also ends this path's own RESERVE(6)" {
    profile tgt
    legacy_hold "$A" && RIG_HOST=b hold "$B" "$KEY_B"
    exits 0 a recover --yes --force "$A"
    says "RELEASE(6)"
    same "$(san state DRIVE000)" free
}

@test "a key that is ours backwards is another's" {
    hold "$A" 1
    exits 24 a reserve "$A" --key 0x0100000000000000
    exits 24 a release "$A" --key 0x0100000000000000
    drive_is a=0x1/3
}

@test "where the key speaks against the port, another host may have the same name" {
    crash a && revive a && hold "$A" "$KEY_A" && crash a && revive a
    RIG_HOST_NAME=hostb exits 24 a diagnose "$A" --observe 0
    says "[port-name-may-be-shared]" "its key is not this host's"
    never_says "This host holds"
    RIG_HOST_NAME=hostb exits 24 a reserve "$A"
    says "Another host may have the same iSCSI name"

    # Under our own key, only the activity can.
    exits 24 a diagnose "$A" --observe 0.1
    says "This host holds"
    never_says "may-be-shared"
    san traffic DRIVE000 1000000
    exits 24 a diagnose "$A" --observe 0.1
    says "[port-name-may-be-shared]" "data is moving"
    never_says "This host holds"
}

@test "so does the host name that the drive gives, where two hosts have one SAS address" {
    san unit SASDRIVE ibm
    san initiator sas_a a sas 9 >/dev/null && eval "$(san path OURS sas_a SASDRIVE 0 1)"
    san initiator sas_b b sas 9 >/dev/null && eval "$(san path THEIRS sas_b SASDRIVE 0 1)"
    exits 0 b reserve "$THEIRS" --key 77
    exits 0 a diagnose "$OURS" --key 77 --observe 0
    says "[port-name-may-be-shared]" "names its host"
    exits 0 b diagnose "$THEIRS" --key 77 --observe 0
    never_says "may-be-shared"
    never_says "others cannot"
}

@test "a registration of this path's that is listed under another transport may be a gateway's" {
    hold "$A" "$KEY_A"
    gateway=0000000100000030${KEY_A#0x}000000000103000000000001000000180000000000000000200002000000000900000000000000000
    for command in reserve "diagnose --observe 0"; do
        # shellcheck disable=SC2086
        FILTER_REPLY=5e03:${gateway:0:112} exits 0 a $command "$A"
        says "a gateway may stand in between" fcp,2000020000000009
        # shellcheck disable=SC2086
        exits 0 a $command "$A"
        never_says gateway
    done
}

@test "a drive that lets a stranger in does not make it the holder" {
    hold "$B" "$KEY_B"
    export FILTER_REPLY=34:0000000000000000000000000000000000000000
    exits 24 a diagnose "$A" --observe 0
    says "[not-enforced]" "[held-by-other]"
    exits 0 a status "$A" --expect other
    says "does not enforce"
}

@test "diagnose names the node that a process really has open" {
    keep_open a "$A"
    exits 0 a diagnose --probe "$A"
    says "has the drive open ($A)"
}
