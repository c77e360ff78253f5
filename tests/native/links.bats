#!/usr/bin/env bats
# A job whose link drops. Host a has two iSCSI paths to DRIVE000, and one Fibre Channel path to DRIVE002.

load helpers

start_job() {
    rm -f job "done" later.out
    later start a run "$@" -- sh -c ': >job; until [ -e done ]; do sleep 0.1; done'
    eventually test -e job
}
end_job() { : >"done" && ends "$1"; }

# The same WWPN, under a new address and new nodes.
fc_comes_back() { san initiator "again$1" a fcp 2 >/dev/null && eval "$(san path NEW "again$1" DRIVE002 0 1)"; }

@test "a drive that comes back under new names is found again and released" {
    for name in spc4 t10000 minimum-register; do
        san profile DRIVE002 "$name"
        start_job "${NEW:-$A_FC}"
        crash "${initiator:-fc2}" && fc_comes_back "$name" && initiator=again$name
        end_job 0
        says "has come back as $NEW"
        drive_is none "$Z_FC"
    done
}

@test "one that comes back too late is remembered, and the next run cleans up" {
    start_job "$A_FC" && crash fc2 && end_job 15
    says "no other path" "May be left"
    drive_is fc2=hosta/3 "$Z_FC"
    fc_comes_back
    exits 0 a run "$NEW" -- true
    says "could not release the drive"
    never_says killed
    drive_is none "$Z_FC"
}

@test "if the login has ended, the drive is freed through another path, and the status tells of the failure" {
    enrol "$B" "$KEY_B"
    start_job "$A" && crash a && end_job 15
    says "freed through that path" "$A2"
    drive_is b=hostb
    logged "PREEMPT AND ABORT"
    exits 0 a run "$A2" -- true
    never_says "cleaning up"
}

@test "likewise if the path is still there but dead" {
    FILTER_NODE=$A FILTER_FAULT='transport@1201#3+' exits 35 a run "$A" -- true
    says "freed through that path"
    drive_is none
}

@test "that path keeps a registration that it had" {
    enrol "$A2" "$KEY_A"
    start_job "$A" && crash a && end_job 15
    drive_is a2=hosta
}

@test "nothing is taken from another host or path that has the same key" {
    enrol "$B" "$KEY_A"
    start_job "$A" && crash a && end_job 15
    says "would also remove the registration"
    drive_is "a=hosta/3 b=hosta"

    exits 24 a run "$A2" -- true
    says "cannot clean up" "would also remove the registration"
    enrol "$B" 0
    exits 0 a run "$A2" -- true
    says "freed through $A2"
    drive_is none
}

@test "nor from a holder that has the job's key under another port" {
    start_job "$A"
    pr_out --register-move -K "$KEY_A" -S "$KEY_A" -U -Q 1 -T 3 -X "$PORT_B" "$A"
    crash a && end_job 15
    says "cannot be shown"
    drive_is b=hosta/3
}

@test "nor on a drive that does not show ports" {
    profile t10000
    start_job "$A" && crash a && end_job 15
    says "cannot be shown"
    drive_is a=hosta/3
}

@test "nor through a path that has another program's key" {
    enrol "$A2" 77
    start_job "$A" && crash a && end_job 15
    says "another program's key"
    drive_is "a=hosta/3 a2=0x77"
}

@test "on tgt, a RESERVE(6) does not hide the registration that the job has left" {
    profile tgt
    legacy_hold "$A"
    FILTER_NODE=$A FILTER_FAULT='transport@5f00#2+' exits 35 a run "$A" -- true
    [[ $(on b sg_persist -n -k "$B") == *"$KEY_A"* ]]
    says "To remove it"
}

@test "what a killed run left on a login that has ended is cleaned up through the new one" {
    start_job "$A"
    kill -KILL "$later" && : >"done"
    crash a && revive a
    eventually a run "$A" -- true
    drive_is none
}

@test "what the other path has taken over and cannot release is remembered as its own" {
    FILTER_NODE=$A2 FILTER_FAULT='transport@5f0203+,transport@5f00#2+' exits 15 a run "$A" -- "$RIG/san" logout a
    drive_is a2=hosta/3
    exits 0 a run "$A2" -- true
    says "cleaning up"
    drive_is none
}

@test "a path with the same initiator port is not taken for the job's where the target port is not known" {
    san profile DRIVE002 scst-targets && eval "$(san path SECOND fc2 DRIVE002 1 2)"
    enrol "$SECOND" "$KEY_A"
    FILTER_NODE=$A_FC FILTER_FAULT='vanish@1201#3+' exits 15 a run "$A_FC" -- true
    never_says "taken away"
    drive_is fc2=hosta "$Z_FC"
    pr_out --reserve -K "$KEY_A" -T 3 "$SECOND"
}
