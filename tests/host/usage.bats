#!/usr/bin/env bats
# The command line. The drive that is named does not exist: a good line gets as far as that (15), a bad one not (1).

load ../lib/assert

NOWHERE=/nonexistent/nst0

setup() {
    export TAPEPR_KEY=1 TAPEPR_NAMES=/dev/null
    unset TAPE
}

refuses() { exits 1 "$TAPEPR" "${@:2}" && says "$1"; }
key_is() { prints 0 "$TAPEPR" id --key "$1" && same "$output" "$2"; }

@test "every spelling of a key" {
    key_is ABCDEF 0x0000000000abcdef
    key_is ' 0X0102030405060708 ' 0x0102030405060708
    key_is 01:02:03:04:05:06:07:08 0x0102030405060708
    key_is '01 02 03 04 05 06 07 08' 0x0102030405060708
    key_is text:NetWorkr 0x4e6574576f726b72
    key_is host:Media1.example.com 0x6d65646961310000
    TAPEPR_KEY=text:a prints 0 "$TAPEPR" id
    same "$output" 0x6100000000000000
}

@test "what is no key" {
    refuses "not hexadecimal" reserve $NOWHERE --key 12xyz
    refuses negative reserve $NOWHERE --key -1
    refuses "more than 16" reserve $NOWHERE --key 12345678901234567
    refuses "0 is not a key" reserve $NOWHERE --key 0
    refuses text:backup01 reserve $NOWHERE --key backup01
    TAPEPR_KEY=zz refuses "\$TAPEPR_KEY 'zz'" reserve $NOWHERE
}

@test "unknown, abbreviated, misplaced and contradictory options" {
    refuses "unknown option '--frobnicate'" status $NOWHERE --frobnicate
    refuses "unknown option '-Z'" status $NOWHERE -jZ
    refuses "unknown option '--dry'" reserve $NOWHERE --dry
    refuses "unknown command 'reserv'" reserv $NOWHERE
    refuses "no command"
    refuses "--type means nothing to status" status $NOWHERE --type 3
    refuses "--dry-run means nothing to list" list --dry-run
    refuses "--key needs a value" reserve $NOWHERE --key
    refuses "--json takes no value" reserve $NOWHERE --json=1
    refuses "given twice" reserve $NOWHERE -k 1 -k 2
    refuses contradict reserve $NOWHERE --persist --no-persist
    refuses "--wait needs --expect" status $NOWHERE --wait 5
    refuses "needs --holder" preempt $NOWHERE
    refuses "not with --keep-registration" release $NOWHERE --keep-registration --persist
}

suggests() { refuses "; did you mean $1?" "${@:2}"; }
suggests_nothing() { refuses unknown "$@" && never_says "did you mean"; }

@test "a mistyped or abbreviated command is refused, with the nearest" {
    suggests reserve resreve $NOWHERE
    suggests release relase $NOWHERE
    suggests diagnose diagnosis $NOWHERE
    suggests list LIST
    suggests list lsit
    suggests help hlep
    suggests capabilities cap $NOWHERE
    suggests unregister unregster $NOWHERE
    suggests "register or reserve or release or recover or replace-lost" re $NOWHERE
}

@test "a mistyped or abbreviated option is refused, with the nearest of that command" {
    suggests --wait reserve $NOWHERE --wiat=5
    suggests --dry-run reserve $NOWHERE --dry
    suggests --dry-run reserve $NOWHERE --dry_run
    suggests --dry-run reserve $NOWHERE -dry-run
    suggests "--verbose or --version" list --ver
    suggests --keep recover $NOWHERE --kee
    suggests --keep-registration release $NOWHERE --kee
    suggests --keep-registration --kee release $NOWHERE
    suggests --keep-registration release $NOWHERE --keep
    suggests "--type, which status does not take" status $NOWHERE --typ 3
    suggests --version --verison
}

@test "nothing is suggested when nothing is near" {
    for word in frobnicate $NOWHERE nst0 in "" "$(printf 'reserve%.0s' {1..500})"; do suggests_nothing "$word"; done
    for word in --frobnicate -Z -d -jZ --=1 --- --no-wait; do suggests_nothing reserve $NOWHERE "$word"; done
}

@test "--help puts each command under a heading" {
    under() { "$TAPEPR" --help | sed -n "/^$1:/,/^\$/s/^  \([a-z-]*\) .*/\1/p" | xargs; }
    same "$(under "Look at drives")" "list status capabilities id"
    same "$(under "Take a drive and give it back")" "register unregister reserve release run verify"
    same "$(under "Lend a drive")" "move copy"
    same "$(under "Free a stuck drive")" "diagnose recover preempt clear replace-lost"
}

@test "every example in the help is taken, as far as the missing drive" {
    local count=0 command example words
    for command in "" $("$TAPEPR" --help | sed -n '/^Options/q; s/^  \([a-z-]*\) .*/\1/p'); do
        while read -r example; do
            [[ $example == "$command"* ]] || fail "the help of $command shows: $example"
            # One that names no drive could reach this machine's own, so it is only parsed.
            eval "words=(${example//\/dev\///nonexistent/})"
            if [[ $example == */dev/* ]]; then
                exits 15 "$TAPEPR" "${words[@]}"
            else
                exits 0 "$TAPEPR" --help "${words[@]}"
            fi
            count=$((count + 1))
        done < <("$TAPEPR" ${command:+"$command"} --help | sed -n '/^Examples:/,/^$/s/^  tapepr //p')
    done
    ((count > 12))
}

@test "values out of range, or of the wrong kind" {
    refuses exclusive-access-all-registrants reserve $NOWHERE --type 4
    refuses legacy-other status $NOWHERE --expect busy
    refuses "or write forever" reserve $NOWHERE --wait 5x
    refuses "more than 0" status $NOWHERE --timeout 0
    refuses "at most 65535" move $NOWHERE --to fcp,2000020000000003 --target-port 65536
    refuses "16 hex digits" move $NOWHERE --to fcp,20000200
    refuses "at most 255" run $NOWHERE -E 256 -- true
    refuses "too large" copy $NOWHERE $NOWHERE --manager $NOWHERE --bytes 99999999P
}

@test "operands" {
    refuses "\$TAPE is not set" reserve
    refuses "empty word" reserve ""
    refuses "takes one drive" recover $NOWHERE $NOWHERE
    refuses "takes no operand" list $NOWHERE
    refuses "after --" run $NOWHERE true
    refuses "a source and a destination" copy $NOWHERE --manager $NOWHERE
    TAPE=$NOWHERE exits 15 "$TAPEPR" reserve
    says $NOWHERE
}

@test "options stand anywhere, in any letter case where it does not matter" {
    POSIXLY_CORRECT=1 exits 15 "$TAPEPR" -q --wait=FOREVER reserve -t ' Exclusive-Access ' $NOWHERE -T 5m
    exits 15 "$TAPEPR" run $NOWHERE -- ls --frobnicate
}

@test "--json gives one document on failure too, with control characters as text" {
    prints 1 "$TAPEPR" reserve $'--bad\e[2J\xff' --json
    json '[.schema, .drives, .error.status]' '[1,[],1]'
    says 'bad\x1b[2J\xff'
    never_says $'\e'
    prints 15 "$TAPEPR" status --json $NOWHERE
    json '.drives[0] | [.device, .serial, .state, .reservation, .error.status]' "[\"$NOWHERE\",null,\"unknown\",null,15]"
}

@test "a name that is also hex is ambiguous, and a names file past 1 MiB is refused" {
    export TAPEPR_NAMES=$BATS_TEST_TMPDIR/names
    echo 'db1 0x77' >"$TAPEPR_NAMES"
    refuses ambiguous id --key db1
    key_is 0xdb1 0x0000000000000db1
    echo 'vault 0x77' >"$TAPEPR_NAMES" && truncate -s 1T "$TAPEPR_NAMES"
    refuses "larger than 1 MiB" id --key vault
}
