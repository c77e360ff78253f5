#!/usr/bin/env bats
# Holds tapepr(8) and the completions to --help, which the program prints from its tables, and the manual to the source.
# Lists are compared whole, so an item too many fails as a missing one does.

load ../lib/assert
load complete

setup_file() {
    make_machine
    add_device sg1 1 DRIVE1
    mandoc -Tascii -Owidth=999 "$TOP/man/tapepr.8" | sed $'s/.\b//g' >"$BATS_FILE_TMPDIR/page"
}

commands() { "$TAPEPR" --help | sed -n '/^Options/q; s/^  \([a-z-]*\) .*/\1/p'; }

# options [COMMAND]: a line for each, such as "-t, --type TYPE".
options() { "$TAPEPR" "$@" --help | sed -nE 's/^ +((-., )?--[a-z-]+( [A-Z]+\b)?) .*/\1/p'; }
long_names() { grep -oE -- '--[a-z-]+' | sorted; }
letters() { grep -oE -- '(^| )-[a-zA-Z]\b' | sorted; }
types() { "$TAPEPR" reserve --help | sed -nE 's/^(TYPE:)? +([a-z-]+ \(.\))$/\2/p'; }
columns() { grep -oP '\[COLUMN_\K(?!COUNT)\w+(?=\] =)' "$TOP/src/report/table.c" | tr '[:upper:]' '[:lower:]' | sorted; }
states() { "$TAPEPR" status --help | sed -n 's/^STATE: //p' | sorted; }

# section NAME: as it is printed, a paragraph to a line. tags NAME: the heads of its list.
section() { sed -n "/^$1\$/,/^[A-Z]/p" "$BATS_FILE_TMPDIR/page"; }
tags() { sed -n "/^\.SH $1\$/,/^\.SH/{/^\.TP/{n;p}}" "$TOP/man/tapepr.8" | sed 's/\\f.//g; s/\\-/-/g'; }

# The page's own date is no fault on a machine whose clock is behind.
@test "the pages pass mandoc -Tlint" {
    same "$(mandoc -Tlint "$TOP"/man/* 2>&1 | grep -v 'date in the future')" ""
}

@test "no page is wider than a terminal" {
    same "$(mandoc -Tascii "$TOP"/man/* | sed $'s/.\b//g' | grep '.\{81\}')" ""
}

@test "--help has every row of the command and option tables" {
    same "$(commands | sorted)" "$(sed -nE 's/^ *\.name = "([a-z-]+)",$/\1/p' "$TOP/src/cli/commands.c" | sorted)"
    same "$(for command in $(commands); do options "$command"; done | long_names)" \
        "$(sed -nE 's/^ *\[OPT_[A-Z_]+\] = (\{|FLAG\()"([a-z-]+)".*/--\2/p' "$TOP/src/cli/options.c" | sorted)"
}

@test "tapepr(8) has each command, with its operands and its options" {
    same "$(section COMMANDS | sed -n 's/^   \([a-z]\)/\1/p')" \
        "$(for command in $(commands); do "$TAPEPR" "$command" --help | sed -n 's/^Usage: tapepr //p'; done |
            sed 's/ \[OPTION...\]//')"
    for command in $(commands); do
        listed=$(section COMMANDS | sed -n 2p && section COMMANDS | sed -nE "/^   $command( |\$)/,/Options:/p" | tail -n 1)
        same "$command $(long_names <<<"$listed")" "$command $(options "$command" | long_names)"
    done
}

@test "tapepr(8) has each option, with its letter and its value" {
    same "$(tags OPTIONS | sort)" "$(for command in $(commands); do options "$command"; done | sort -u)"
}

@test "tapepr(8) has each state, column and type" {
    same "$(tags COLUMNS | tr -d , | sorted)" "$(columns)"
    same "$(tags STATES | sorted)" "$(states)"
    same "$(section SPELLINGS | grep -oE '[a-z-]+ \([0-9]\)')" "$(types)"
}

@test "tapepr(8) has each finding code" {
    same "$(tags FINDINGS | sorted)" \
        "$(grep -rhzoP 'findings_add\([^,]+,\s+"\K[a-z-]+' "$TOP/src" | tr '\0' '\n' | sorted)"
}

@test "tapepr(8) has each JSON field" {
    same "$(sed -n '/^\.SH JSON/,/^\.SH/p' "$TOP/man/tapepr.8" | grep -oP '\\fB\K[a-z_]+' | grep -vx null | sorted)" \
        "$({ grep -oP '\bput\w*\(\w+, "\K[a-z_]+' "$TOP/src/report/json.c" &&
            grep -oP '^ +\{"\K[a-z_]+' "$TOP/src/report/report.c"; } | sorted)"
}

@test "tapepr(8) has each exit status and environment variable" {
    same "$(tags 'EXIT STATUS' | grep -v errno | grep -oE '^[0-9]+' | sorted)" \
        "$(grep -oP 'STATUS_\w+ = \K\d+' "$TOP/src/base/journal.h" | sorted)"
    same "$(tags ENVIRONMENT | tr -d , | sorted)" \
        "$(grep -rhoP '([gs]etenv\(|run_set_node\(|variable\[\] = )"\K\w+' "$TOP/src" | sorted)"
}

@test "the default keys in tapepr(8) are the program's" {
    output=$(section SPELLINGS | tr -s ' ')
    for host in media1 backupserver; do says "$host has $("$TAPEPR" id --key "host:$host")"; done
}

@test "each command line in the recipes' tables is taken, as far as the missing drive" {
    local rows=0 line
    while read -ra line; do
        TAPE=$BATS_TEST_TMPDIR/absent TAPEPR_KEY=1 exits 15 "$TAPEPR" "${line[@]}"
        rows=$((rows + 1))
    done < <(sed -n 's/\\-/-/g; /\ttapepr$/d; s/.*\t//p' "$TOP/man/tapepr-recipes.7" |
        sed 's/KEY/a1/; s/OLD/b2/; s/TYPE/3/; s/PORT/fcp,21000024ff000002/; s/ N\b/ 1/')
    ((rows > 20))
}

# follows_tables SHELL: it offers each command, each command's own options, each type, state and column,
# and a drive after an option only if that takes no value.
follows_tables() {
    local lines=('tapepr ' 'tapepr --' 'tapepr reserve --type ' 'tapepr status --expect ' 'tapepr list -o ')
    local wanted answers
    local command option name seen='' at
    wanted=("$(commands | sorted)" "$(options | long_names)" "$(types | cut -d ' ' -f 1 | sorted)" "$(states)"
        "$(columns)")
    for command in $(commands); do
        lines+=("tapepr $command --") wanted+=("$(options "$command" | long_names)")
        [[ $1 == bash ]] ||
            lines+=("tapepr $command -") wanted+=("$({ options "$command" | long_names && options "$command" | letters; } | sorted)")
        [[ $command != list ]] || continue
        while read -r option; do
            [[ $seen != *"<$option>"* ]] || continue
            seen+="<$option>"
            for name in ${option/,/}; do
                [[ $name == -* ]] || continue
                lines+=("tapepr $command $name DRIVE")
                if [[ $option =~ \ [A-Z]+$ && $option != *DEVICE ]]; then wanted+=(''); else wanted+=(DRIVE1); fi
            done
        done < <(options "$command")
    done
    mapfile -t answers < <(offers "$1" "${lines[@]}")
    for at in "${!lines[@]}"; do same "${lines[at]}: ${answers[at]}" "${lines[at]}: ${wanted[at]}"; done
}

@test "bash's completion follows the tables" { follows_tables bash; }
@test "zsh's completion follows the tables" { follows_tables zsh; }
@test "fish's completion follows the tables" { follows_tables fish; }
