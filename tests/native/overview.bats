#!/usr/bin/env bats
# All drives of a host at once: the columns of `list`, and `diagnose --all`.

load helpers
load evidence

row() { grep "^$1 " <<<"$output"; }

@test "the default table has the five columns of 1.0.0, and + adds to them" {
    prints 0 b list
    same "$(head -n 1 <<<"$output" | xargs)" "SERIAL MODEL NODES STATE HOLDER"
    prints 0 b list -o +Key,wwn
    same "$(head -n 1 <<<"$output" | xargs)" "SERIAL MODEL NODES STATE HOLDER KEY WWN"
}

@test "each column shows what the drive was given" {
    stuck hold
    prints 0 b list --noheadings --raw -o serial,state,holder,key,type,port,label,activity,held,idle
    same "$(row DRIVE002)" \
        "DRIVE002 other media7.example.org 0x0000000000000077 exclusive-access $PORT_FC2 ABC123L8 idle 32400 28800"
    same "$(row DRIVE000)" "DRIVE000 free - - - - - - - -"
    never_says SERIAL

    stuck legacy_hold
    san motion "$DRIVE" 8 0
    prints 0 b list -o serial,type,key,activity,held
    same "$(row DRIVE002 | xargs)" "DRIVE002 legacy - rewinding 9 h"
}

@test "the wwn column is the unit's, and names the drive" {
    prints 0 b list --raw -o serial,wwn
    wwn=$(row DRIVE001 | cut -d ' ' -f 2)
    exits 0 sg_vpd --page=di_lu "$B_1"
    says "0x${wwn#naa.}"
    exits 0 b reserve "$wwn"
    drive_is b=hostb/3 "$Z_1"
}

@test "with --raw every row has as many words as there are columns" {
    prints 0 b list --raw -o +label
    same "$(awk '{print NF}' <<<"$output" | sort -u)" 6
}

@test "a column costs commands only if it is asked for" {
    stuck hold
    exits 0 b list -o serial,model,nodes,wwn
    sent_is ''
    exits 0 b list -o serial,label
    sent_no 5e
    same "$(grep -c "^$B_FC 4d0051" "$SENT")" 1
    forget_sent
    exits 0 b list -o state,key,type,port
    sent_no 4d
    sent_no a3
}

@test "an unknown column is refused with the known ones, before anything is sent" {
    for columns in serail '' serial,,state; do
        exits 1 b list -o "$columns"
        says "is no column" "serial model nodes"
    done
    sent_is ''
}

@test "diagnose --all exits 24 if any drive is blocked, and has a verdict on each" {
    prints 0 b diagnose --all --observe 0.1 --json
    json '[.drives[].serial] | sort | join(" ")' "CHANGER1 DRIVE000 DRIVE001 DRIVE002 PLAIN001"
    hold "$A_1" 77
    prints 24 b diagnose --all --observe 0.1 --json
    json '[.drives[] | select(any(.findings[]; .code == "held-by-other")).serial]' '["DRIVE001"]'
    exits 1 b diagnose --all "$B"
}

@test "diagnose --all watches all drives in one period" {
    hold "$A" 77
    hold "$A_1" 77
    exits 24 b diagnose --all --observe 1
    # Each drive's first reading of the counters comes before the other's last.
    order=$(grep -e "^$B 4d004c" -e "^$B_1 4d004c" "$SENT" | cut -d ' ' -f 1 | uniq | wc -l)
    ((order > 2))
}

@test "a drive that this host is using is no failure of diagnose --all" {
    keep_open b "$NST_B"
    exits 0 b diagnose --all --observe 0.1
    says "[open-locally]"
    hold "$A_1" 77
    exits 24 b diagnose --all --observe 0.1
}

@test "list asks through a drive's next path while its first hangs" {
    hold "$B" "$KEY_B"
    FILTER_NODE=$A FILTER_FAULT=hang-before@#1+ prints 0 a list --raw -o serial,state,holder --timeout 60
    same "$(row DRIVE000)" "DRIVE000 other hostb"
    says "through $A: no answer so far"
    same "$(grep -c "^$A2 " "$SENT")" 1
}

@test "a drive that hangs on every path is asked once on each" {
    FILTER_FAULT=hang-before@#1+ prints 0 a list --json --timeout 1
    json '[.drives[] | [.state, .error.status]] | unique' '[["unknown",33]]'
    same "$(cut -d ' ' -f 1 "$SENT" | sort | xargs)" "$(printf '%s\n' "$A" "$A2" "$A_1" "$A2_1" "$A_FC" | sort | xargs)"
}

@test "diagnose --all watches 8 held drives at once, so each has its whole time" {
    for number in {10..17}; do
        san unit "MANY$number" spc4
        eval "$(san path HERE fc3 "MANY$number" "$number" 1 && san path THERE fc2 "MANY$number" "$number" 1)"
        hold "$THERE" "$KEY_A"
    done
    forget_sent
    prints 24 b diagnose --all --observe 2 --json
    json '[.drives[].findings[] | select(.code == "holder-quiet")] | length' 8
    # Every drive has had its first sample before any has had its last.
    same "$(awk '$2 ~ /^4d004c/ {if (!first[$1]) first[$1] = NR; last[$1] = NR}
        END {for (a in first) for (b in last) late += first[a] > last[b]; print length(first), late}' "$SENT")" "8 0"
}
