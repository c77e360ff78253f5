#!/usr/bin/env bats
# Advice must be true when it is given, and possible on this drive and this host.

load helpers

@test "diagnose does not report a holder that left while it watched" {
    hold "$B" "$KEY_B"
    FILTER_RUN="4d004c#2:RIG_HOST=z sg_persist -n -o -C -K $KEY_B $B >/dev/null" exits 0 a diagnose "$A" --observe 0.6
    says "[not-reserved]"
    never_says "[held-by-other]"
}

@test "it reports the holder that came in its place" {
    hold "$B" "$KEY_B" && enrol "$C" "$KEY_C"
    FILTER_RUN="4d004c#2:RIG_HOST=z sg_persist -n -o -P -K $KEY_C -S $KEY_B -T 3 $C >/dev/null" \
        prints 24 a diagnose "$A" --observe 0.6 --json
    json '.drives[0].reservation.key' "$KEY_C"
    never_says hostb
}

@test "a drive that changes hands whenever it is watched is waited for, not forced" {
    hold "$B" "$KEY_B"
    # Before each reading of the byte counters, the holder takes a new key.
    FILTER_RUN="4d004c+:RIG_HOST=z sg_persist -n -o -I -S \$\$ $B >/dev/null" exits 24 a diagnose "$A" --observe 0.1
    says "changed hands twice" "--expect free --wait forever"
    never_says --force
}

@test "another's legacy reservation is not blamed on this host, whenever it ends" {
    for name in spc4 ibm hp; do
        profile "$name"
        for query in "diagnose --observe 0.1" status; do
            tidy_all && legacy_hold "$B" && forget_sent
            # shellcheck disable=SC2086
            a $query "$A" >/dev/null || :
            for number in $(seq "$(wc -l <"$SENT")"); do
                tidy_all && legacy_hold "$B"
                # shellcheck disable=SC2086
                output=$(FILTER_RUN="#$number:RIG_HOST=z sg_raw $B 17 00 00 00 00 00 2>/dev/null" a $query "$A" --json) || :
                says '"state"'
                never_says legacy-mine
                never_says legacy-other-path
            done
        done
    done
}

@test "a drive that cannot move is advised type 6 only if it has that type" {
    profile t10000
    exits 0 a reserve "$A"
    exits 9 a move "$A" --to "$PORT_B" --target-port 1
    says exclusive-access-registrants-only
    profile mhvtl
    exits 9 a move "$A" --to "$PORT_B" --target-port 1
    never_says registrants-only
    drive_is a=hosta/3
}

@test "release does not advise a path that is down" {
    hold "$A2" "$KEY_A"
    exits 24 a release "$A"
    says "$A2. Use it"
    echo transport-offline >"$(sysfs_of a "$ADDRESS_A2")/state"
    FILTER_NODE=$A2 FILTER_FAULT=transport@#1+ exits 24 a release "$A"
    never_says "Use it"
    never_says "tapepr release $A2"
    says down
    drive_is a2=hosta/3
}

@test "recover is among the commands that take --old-key" {
    hold "$A" 77
    exits 24 a reserve "$A"
    [[ ${output#*--old-key} == *recover* ]]
}

@test "no answer may mean a busy drive, and the kernel goes on trying" {
    FILTER_FAULT=hang-before@5e+ exits 33 a status "$A" --timeout 1
    says busy
    FILTER_FAULT=hang-before@5f+ exits 33 a register "$A" --timeout 1
    says busy kernel
}

@test "two copies at once have different list identifiers" {
    FILTER_RUN='83:touch waiting; until [ -e go ]; do sleep 0.1; done' \
        later start a copy --yes --manager "$A_MANAGER" "$A_DISK" "$A" --bytes 64K
    eventually test -e waiting
    exits 0 a copy --yes --manager "$A_MANAGER" "$A_DISK1" "$A_1" --bytes 64K
    touch go
    ends 0
    # The identifier is the first byte of the parameter list.
    same "$(grep '^[^ ]* 83' "$SENT" | cut -d ' ' -f 4 | cut -c 1-2 | sort -u | wc -l)" 2
}

@test "messages and remedies use the name that was typed" {
    hold "$A" 77
    for name in "${NST_B#/dev/}" "$B" DRIVE000; do
        exits 24 b reserve "$name"
        says "tapepr: $name: " "tapepr diagnose $name"
        exits 24 b diagnose "$name" --observe 0.1
        says "tapepr recover $name --holder"
    done
}

@test "a job that replaces the key and unregisters, as LTFS does, is named as a possible cause" {
    # shellcheck disable=SC2016 # the job's shell expands it
    exits 24 a run "$A" -- sh -c 'for key in 40000000c0000207 0; do sg_persist -n -o -I -S $key "$TAPEPR_SG"; done'
    says "do not trust" LTFS
    drive_is none

    exits 24 a run "$A" -- env RIG_HOST=b tapepr preempt "$B" --holder host:hosta --key b2 --yes
    says "do not trust"
    never_says LTFS
}
