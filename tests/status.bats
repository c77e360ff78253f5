#!/usr/bin/env bats
# status, capabilities and list, and that queries spare a path in use.

load helpers

keep_open() { exec <"$1" && exec sleep 60; }
has_open() { [[ $(readlink "/proc/$later/fd/0") == "$1" && $(<"/proc/$later/comm") == sleep ]]; }

@test "the JSON of a drive that another host holds" {
    hold "$A_FC" "$KEY_A"
    prints 0 b status --json "$NST_B_FC"
    read -r generation port < <(sg_persist -n -s "$B_FC" | awk -F '[=:] *' '/generation|Relative port/ {printf "%s ", $2}'; echo)
    who='"key":"'$KEY_A'","name":"hosta","port":"fcp,2000020000000002"'
    json '[.schema, (.drives[0] | .device, .serial, .vendor, .product, .paths, .state, .generation, .reservation, .registrations, .notices, .error)]' \
        '[1,"'"$B_FC"'","DRIVE002","IET","VIRTUAL-TAPE",[{"sg":"'"$B_FC"'","tape":"'"$NST_B_FC"'"}],"other",'$((generation))',{'"$who"',"type":"exclusive-access"},[{'"$who"',"target_port":'$((port))',"holder":true}],[],null]'
}

@test "every state, with and without READ FULL STATUS" {
    for FILTER_DRIVE in whole t10000; do
        export FILTER_DRIVE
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
        FILTER_DRIVE=t10000 exits 0 a status --expect other "$A"
        FILTER_DRIVE=t10000 exits 0 b status --expect mine "$B"
        drive_is "a=hosta b=hosta/$type"
        tidy_drive
    done
}

@test "a reservation that ends during the probe is not taken for ours" {
    hold "$B" "$KEY_B"
    FILTER_DRIVE=t10000 FILTER_RUN="34:sg_persist -n -o -L -K $KEY_B -T 3 $B" exits 0 a status --expect free "$A"
}

@test "a probe never reserves, even if the holder lets go just then" {
    hold "$A2" "$KEY_A" 6 && enrol "$A" "$KEY_A"
    FILTER_DRIVE=t10000 FILTER_RUN="5f:sg_persist -n -o -L -K $KEY_A -T 6 $A2" exits 0 a status "$A"
    drive_is "a=hosta a2=hosta"
}

@test "with no tape loaded, the probe still tells the holder from a registrant" {
    hold "$B" "$KEY_A" && enrol "$A" "$KEY_A"
    export FILTER_DRIVE=t10000 FILTER_FAULT=not-ready@34+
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
    says "(RLR_C): 0" "(CRH): 1" "(SIP_C): 1" "(ATP_C): 1" "(PTPL_C): 1" "(PTPL_A): 1"
    prints 0 a capabilities --json "$A"
    json '.drives[0].capabilities | [.replace_lost, .compatible_reservations, .specify_initiator_ports, .all_target_ports, .persist_capable, .persist_active, (.types | length)]' \
        '[false,true,true,true,true,true,6]'
}

@test "list has a row for each drive and changer, with its paths grouped" {
    hold "$A2" "$KEY_A"
    prints 0 a list --json
    json '[.drives[] | [.serial, .state, .device, (.paths | length)]]' \
        "[[\"DRIVE000\",\"mine\",\"$A2\",2],[\"DRIVE001\",\"free\",\"$A_1\",2],[\"DRIVE002\",\"free\",\"$A_FC\",1]]"
    exits 0 b list
    [[ $output =~ DRIVE000\ +IET\ VIRTUAL-TAPE\ +${B##*/}/${NST_B##*/}\ +other\ +hosta ]]
    [[ $output =~ CHANGER1.*sch0\ +unknown\ this\ changer\ does\ not\ support ]]
}

@test "a drive that hangs holds up neither the others nor the exit" {
    # With the relay stopped, READ POSITION hangs in the kernel for real; a T10000's state needs it.
    hold "$B" "$KEY_B" && hold "$B_1" "$KEY_B"
    kill -STOP "$(</run/relay0.pid)"
    FILTER_DRIVE=t10000 run --separate-stderr b list --json --timeout 2
    kill -CONT "$(</run/relay0.pid)"
    same "$status" 0
    json '[.drives[:3][] | [.state, .error.status]]' '[["unknown",33],["mine",null],["free",null]]'
}

@test "drives are asked in parallel" {
    # The first command goes on only once one to another drive has been sent.
    FILTER_RUN="#1:until [ \$(wc -l </tmp/sent) -gt 1 ]; do sleep 0.1; done" exits 0 b status --timeout 20 "$B" "$B_1"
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

@test "a query sends nothing down a path that a process has open" {
    later keep_open "$NST_B"
    eventually has_open "$NST_B"
    for line in status capabilities diagnose "status --expect free --wait 0.3" "reserve --wait 0.3"; do
        # shellcheck disable=SC2086
        exits 66 b $line "$B"
        says "sleep (process $later)"
    done
    sent_is ""
    exits 0 b list
    run ! grep "^$B " /tmp/sent
    exits 0 b status --probe --expect free "$B"
}

@test "it uses another path instead, and still speaks of the one that was named" {
    hold "$A" "$KEY_A"
    later keep_open "$NST_A"
    eventually has_open "$NST_A"
    exits 0 a status --expect mine "$A"
    says "asking through $A2"
    exits 0 a status --expect mine DRIVE000
    FILTER_DRIVE=t10000 exits 66 a status "$A"
    says unknown hosta
    run ! grep "^$A " /tmp/sent
}
