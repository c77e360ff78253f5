#!/usr/bin/env bats
# REGISTER AND MOVE on LIO, with real tapes.

load helpers

printed_move() { grep -o 'tapepr move .*' <<<"$output"; }

there_and_back() {
    local from=$1 to=$2 from_tape=$3 to_tape=$4
    exits 0 a reserve "$from"
    exits 0 b id "$to"
    exits 0 on a sh -c "$(printed_move)"
    back=$(printed_move)
    drive_is "$5" "$7"
    cannot_write "$from_tape"
    can_write "$to_tape"
    exits 0 on b sh -c "$back"
    drive_is "$6" "$7"
    cannot_write "$to_tape"
    can_write "$from_tape"
}

@test "there and back on iSCSI, by the commands that are printed" {
    there_and_back "$A" "$B" "$NST_A" "$NST_B" "a=hosta b=hostb/3" a=hosta/3 "$Z"
}

@test "there and back on Fibre Channel" {
    there_and_back "$A_FC" "$B_FC" "$NST_A_FC" "$NST_B_FC" "fc2=hosta fc3=hostb/3" fc2=hosta/3 "$B_FC"
}
