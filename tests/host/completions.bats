#!/usr/bin/env bats
# The completions, each in its own shell. manual.bats holds their commands and options to the program's tables.

load ../lib/assert
load complete

DRIVES='/dev/nst0 /dev/nst1 /dev/nst12 /dev/sch0 /dev/sg1 /dev/sg2 /dev/sg3 /dev/sg5 /dev/tape/by-id/scsi-350-nst
    HU12345678 LIB-7'

setup_file() {
    make_machine
    add_device sg0 0 DISK0 block sda
    add_device sg1 1 HU12345678 scsi_tape {,n}st0{,a,l,m}
    add_device sg2 8 '   LIB-7 ' scsi_changer sch0
    # shellcheck disable=SC2016 # a drive's attempt to run something
    add_device sg3 1 '$(tapepr) `tapepr`' scsi_tape nst1
    add_device sg4 3 MANAGER0
    add_device sg5 1 '' scsi_tape nst12
    ln -s ../../nst0 "$MACHINE/dev/tape/by-id/scsi-350-nst"
    ln -s ../../st0 "$MACHINE/dev/tape/by-id/scsi-350"
}

# completes SHELL, with pairs of a line and the words that it should offer.
completes() {
    local shell=$1 lines=() wanted=() answers at && shift
    while (($#)); do lines+=("$1") wanted+=("$(sorted <<<"$2")") && shift 2; done
    mapfile -t answers < <(offers "$shell" "${lines[@]}")
    for at in "${!lines[@]}"; do
        [[ ${answers[at]} == "${wanted[at]}" ]] ||
            fail "$shell, '${lines[at]}': got '${answers[at]}', not '${wanted[at]}'" || return
    done
    [[ ! -e $MACHINE/ran ]] || fail "$shell ran tapepr"
}

words() {
    completes "$1" \
        'tapepr rep' replace-lost \
        'tapepr --key run -v -T 5 diag' diagnose \
        'tapepr release --keep' --keep-registration \
        'tapepr verify --o' --outsider \
        'tapepr --json release /dev/nst0 --keep' --keep-registration \
        'tapepr reserve -t write-exclusive-' 'write-exclusive-all-registrants write-exclusive-registrants-only' \
        'tapepr reserve --type=exclusive-access-r' exclusive-access-registrants-only \
        'tapepr --type exclusive-access-a' exclusive-access-all-registrants \
        'tapepr status --expect legacy' 'legacy-mine legacy-other' \
        'tapepr run --wait f' forever \
        'tapepr preempt --holder a' all
}

drives() {
    completes "$1" \
        'tapepr reserve ' "$DRIVES" \
        'tapepr --key=text:run status /dev/nst0 --json ' "$DRIVES" \
        'tapepr run --wait 1h HU' HU12345678 \
        'tapepr move --to fcp,20:00 /dev/n' '/dev/nst0 /dev/nst1 /dev/nst12' \
        'tapepr list /' '' \
        'tapepr copy /dev/s' '/dev/sda /dev/sg0 /dev/sg1 /dev/sg3 /dev/sg5' \
        'tapepr copy --manager M' MANAGER0
}

job() {
    cd "$BATS_TEST_TMPDIR" && touch precious
    completes "$1" \
        'tapepr run /dev/nst0 -- umockdev-wrapp' umockdev-wrapper \
        'tapepr run --key=text:a /dev/nst0 -- cat preci' precious \
        'tapepr run /dev/nst0 -- tapepr rep' replace-lost \
        'tapepr run /dev/nst0 -- cat --conflict' ''
}

@test "bash: commands, options and their values" { words bash; }
@test "zsh: commands, options and their values" { words zsh; }
@test "fish: commands, options and their values" { words fish; }

@test "bash: drives, with no node opened" { drives bash; }
@test "zsh: drives, with no node opened" { drives zsh; }
@test "fish: drives, with no node opened" { drives fish; }

@test "bash: the command of run" { job bash; }
@test "zsh: the command of run" { job zsh; }
@test "fish: the command of run" { job fish; }

@test "a host without drives offers none" {
    MACHINE=$BATS_TEST_TMPDIR/bare
    make_machine
    for shell in bash zsh fish; do completes "$shell" 'tapepr status /' ''; done
}
