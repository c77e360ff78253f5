#!/usr/bin/env bats
# status, capabilities and list.

load helpers

@test "every state, with and without READ FULL STATUS" {
    for kind in spc4 t10000; do
        profile "$kind"
        exits 0 a status --expect free "$A"
        hold "$A" "$KEY_A"
        exits 0 a status --expect mine "$A"
        exits 0 a status --expect other-path "$A2"
        exits 0 b status --expect other "$B"
        exits 36 b status --expect free "$B"
        tidy_drive
        legacy_hold "$A"
        exits 0 a status --expect legacy-mine "$A"
        exits 0 b status --expect legacy-other "$B"
        tidy_drive
    done
}

@test "an equal key does not prove an equal path" {
    for type in 3 6; do
        hold "$B" "$KEY_A" "$type" && enrol "$A" "$KEY_A"
        exits 0 a status --expect other "$A"
        as_a t10000 exits 0 a status --expect other "$A"
        as_a t10000 exits 0 b status --expect mine "$B"
        drive_is "a=hosta b=hosta/$type"
        tidy_drive
    done
}

@test "a reservation that ends during the probe is not taken for ours" {
    hold "$B" "$KEY_B"
    FILTER_RUN="34:RIG_HOST=z; sg_persist -n -o -L -K $KEY_B -T 3 $B" as_a t10000 exits 0 a status --expect free "$A"
}

@test "a probe never reserves, even if the holder lets go just then" {
    hold "$A2" "$KEY_A" 6 && enrol "$A" "$KEY_A"
    FILTER_RUN="5f:RIG_HOST=z; sg_persist -n -o -L -K $KEY_A -T 6 $A2" as_a t10000 exits 0 a status "$A"
    drive_is "a=hosta a2=hosta"
}

@test "with no tape loaded, the probe still tells the holder from a registrant" {
    hold "$B" "$KEY_A" && enrol "$A" "$KEY_A"
    profile t10000 && san unload DRIVE000
    exits 0 a status --expect other "$A"
    exits 0 b status --expect mine "$B"
}

@test "several drives: each is shown, and the status is the first failure's" {
    prints 15 b status --json "$B" /dev/nst99 "$PLAIN"
    json '[.drives[] | [.state, .error.status]]' '[["free",null],["unknown",15],["unknown",9]]'
}

@test "capabilities agree with sg_persist" {
    enrol "$A" 1 --param-aptpl
    exits 0 sg_persist -n -c "$Z"
    says "(RLR_C): 1" "(CRH): 1" "(SIP_C): 1" "(ATP_C): 1" "(PTPL_C): 1" "(PTPL_A): 1"
    prints 0 a capabilities --json "$A"
    json '.drives[0].capabilities | [.replace_lost, .compatible_reservations, .specify_initiator_ports, .all_target_ports, .persist_capable, .persist_active, (.types | length)]' \
        '[true,true,true,true,true,true,6]'
}

@test "drives are asked in parallel" {
    # The first command goes on only once one to another drive has been sent.
    FILTER_RUN="#1:until [ \$(wc -l <$SENT) -gt 1 ]; do sleep 0.1; done" exits 0 b status --timeout 20 "$B" "$B_1"
}

@test "the table fits the terminal, and has colour only there and without NO_COLOR" {
    output=$(TERM=xterm in_terminal '' b 'stty cols 60; tapepr list')
    says $'\e[32mfree'
    output=$(NO_COLOR=1 TERM=xterm in_terminal '' b 'stty cols 60; tapepr list')
    never_says $'\e'
    says DRIVE000 CHANGER1
    while IFS=$'\r' read -r line; do ((${#line} <= 60)) || fail "too wide: $line"; done <<<"$output"
    exits 0 b list
    never_says $'\e'
}

@test "it uses another path instead, and still speaks of the one that was named" {
    hold "$A" "$KEY_A"
    keep_open a "$NST_A"
    exits 0 a status --expect mine "$A"
    says "asking through $A2"
    exits 0 a status --expect mine DRIVE000
    as_a t10000 exits 66 a status "$A"
    says unknown hosta
    run ! grep "^$A " "$SENT"
}

@test "a look that fails after the list was read still names the holder" {
    hold "$B" "$KEY_B"
    FILTER_FAULT=transport@00+ exits 35 a status "$A"
    says "held by hostb (key $KEY_B"
}
