# shellcheck shell=bash
# bash completion for tapepr(8). Drives come from the kernel's own records: no device is opened.

# Adds the options of a command to $every. Those that take a value end in =.
_tapepr_options() {
    local change='dry-run persist no-persist any-device' own=
    case $1 in
    list) own='output= noheadings raw probe' ;;
    capabilities | id) own='probe' ;;
    status) own='expect= wait= probe' ;;
    register) own="old-key= force all-target-ports also= $change" ;;
    unregister) own="old-key= force $change" ;;
    reserve) own="type= wait= old-key= force probe $change" ;;
    release) own="keep-registration old-key= force $change" ;;
    run) own="type= wait= conflict-exit-code= stop-if-lost probe $change" ;;
    verify) own='outsider yes dry-run any-device' ;;
    move) own="to= to-key= target-port= unregister $change" ;;
    copy) own='manager= manager-port= manager-key= manager-target-port= bytes= lba= block-size= filemarks=
        prepare= lock-source lock-dest yes dry-run persist no-persist' ;;
    diagnose) own='all observe= probe' ;;
    recover) own="holder= keep type= reset registrations observe= idle= old-key= force yes $change" ;;
    preempt) own="holder= abort type= yes $change" ;;
    clear) own="yes $change" ;;
    replace-lost) own="type= $change" ;;
    esac
    every+=" ${own//$'\n'/ } key= timeout= json quiet verbose help version "
}

# _tapepr_devices TYPES: the nodes and serial numbers of devices whose SCSI type matches that regex.
# A serial number is a drive's own text, so only a harmless one gets near the command line.
_tapepr_devices() {
    local sg node type pages=()
    for sg in /sys/class/scsi_generic/sg*; do
        read -r type 2>/dev/null <"$sg/device/type" || continue
        [[ $type =~ ^($1)$ ]] || continue
        for node in "$sg" "$sg"/device/{scsi_tape/nst*[0-9],scsi_changer/*,block/*}; do
            [[ -e $node ]] && echo "/dev/${node##*/}"
        done
        pages+=("$sg/device/vpd_pg80")
    done
    for node in /dev/tape/by-id/*-nst; do [[ -L $node && $node != *[^[:alnum:]/._:-]* ]] && echo "$node"; done
    ((${#pages[@]} == 0)) || tail -v -c +5 "${pages[@]}" 2>/dev/null | tr -d '\000' |
        LC_ALL=C sed -n 's/^ *\([[:alnum:]][[:alnum:]._-]*\) *$/\1/p'
}

_tapepr() {
    local cur words cword
    # shellcheck disable=SC2034 # _init_completion sets it
    local prev
    _init_completion -n : || return
    local commands='list status capabilities id register unregister reserve release run verify move copy diagnose
        recover preempt clear replace-lost'
    local IFS=$' \t\n' every='' command='' option='' word offers='' at
    for word in $commands; do _tapepr_options "$word"; done

    # bash makes three words of --type=3.
    for ((at = 1; at < cword; at++)); do
        word=${words[at]}
        if [[ $option ]]; then
            [[ $word == = ]] || option=
        elif [[ $word == -- && $command == run ]]; then
            local dashes=$at # COMP_WORDS is also split at colons
            until [[ ${COMP_WORDS[dashes]:---} == -- ]]; do ((dashes++)); done
            _command_offset $((dashes + 1))
            return
        elif [[ $word == --* && $every == *" ${word#--}= "* ]]; then
            option=$word
        elif [[ $word =~ ^-[fynjqvr]*([twEkTo])$ ]]; then
            option=-${BASH_REMATCH[1]}
        elif [[ $word != -* && $word != help && ! $command ]]; then
            command=$word
        fi
    done
    [[ $option && $cur == = ]] && cur=

    case $option in
    --type | -t) offers=$(echo {write-exclusive,exclusive-access}{,-registrants-only,-all-registrants}) ;;
    --expect) offers='free mine other-path other legacy-mine legacy-other unknown' ;;
    --output | -o)
        for word in serial model nodes state holder wwn key type port label activity held idle; do
            offers+=" ${cur%"${cur##*[+,]}"}$word"
        done
        ;;
    --wait | -w) offers=forever ;;
    --holder) offers=all ;;
    --manager) offers=$(_tapepr_devices '.*') ;;
    '')
        if [[ $cur == -* ]]; then
            every= && _tapepr_options "$command"
            for word in $every; do offers+=" --${word%=}"; done
        else
            case $command in
            '') offers=$commands ;;
            list) ;;
            copy) offers=$(_tapepr_devices '0|1') ;;
            *) offers=$(_tapepr_devices '1|8') ;;
            esac
        fi
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$offers" -- "$cur")
    __ltrim_colon_completions "$cur"
}

complete -F _tapepr tapepr
