#!/usr/bin/env bats
# status and list on the real kernel, and that queries spare a path in use.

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

@test "capabilities reads LIO's reply, which has no REPLACE LOST RESERVATION" {
    prints 0 a capabilities --json "$A"
    json '.drives[0].capabilities | [.replace_lost, .persist_capable, (.types | length)]' '[false,true,6]'
    exits 9 a replace-lost "$A"
}
