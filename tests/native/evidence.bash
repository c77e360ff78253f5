# shellcheck shell=bash
# For the tests of what a drive can say of itself and its holder. Their drive is DRIVE002, on Fibre Channel,
# since the table of logins has only WWPNs. Host a reaches it as $A_FC, and host b as $B_FC.

DRIVE=DRIVE002

drive_becomes() { san profile "$DRIVE" "$1" && tidy_all; }
hours_pass() { san pass-time "$DRIVE" $(($1 * 3600000)); }
fc_drive_is() { drive_is "$1" "$Z_FC"; }
rewind_through() { sg_raw "$1" 01 00 00 00 00 00 2>/dev/null; }

# introduce SG HOST-NAME PROCESS: writes the attributes 1802h and 1807h, as IBM's driver does on open.
introduce() {
    local length
    {
        printf '\0\0\0\0\0\0\0\0'
        printf '\0\0\x18\x02\x01\0\0\0%b%s' "\\x$(printf %02x ${#2})" "$2"
        printf '\0\0\x18\x07\x01\0\0\0%b%s' "\\x$(printf %02x ${#3})" "$3"
    } >attributes
    length=$(stat -c %s attributes)
    on a sg_raw --send "$length" --infile attributes "$1" a4 1e 00 00 00 00 00 00 00 "$(printf %02x "$length")" 00 00 2>/dev/null
}

# stuck hold|legacy_hold: media7 took the IBM drive 9 h ago, and last used it 8 h ago.
stuck() {
    drive_becomes ibm
    san load "$DRIVE" ABC123L8
    sg_turs -n 3 "$A_FC" >/dev/null 2>&1 || :
    sg_turs -n 3 "$B_FC" >/dev/null 2>&1 || :
    hours_pass 100
    introduce "$A_FC" media7.example.org 4242
    "$1" "$A_FC" 77
    hours_pass 1
    rewind_through "$A_FC"
    hours_pass 8
}

# diagnosis STATUS [OPTION...]: host b's, as JSON in $output.
diagnosis() { prints "$1" b diagnose "$B_FC" --observe 0.1 --json "${@:2}"; }
finds() { json "any(.drives[0].findings[]; .code == \"$1\")" true; }
does_not_find() { json "any(.drives[0].findings[]; .code == \"$1\")" false; }
finding_says() { json ".drives[0].findings[] | select(.code == \"$1\").message | contains(\"$2\")" true; }

recover() { b recover "$B_FC" --yes --observe 0.1 "$@"; }
