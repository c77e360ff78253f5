# shellcheck shell=bash
# What the guest's fixture and the native one share: ways to change a drive and to read it, all without tapepr.

# shellcheck disable=SC2034 # for the tests
KEY_A=0x686f737461000000 KEY_B=0x686f737462000000 KEY_C=0x686f737463000000

pr_out() { sg_persist --no-inquiry --out "$@" >/dev/null; }
enrol() { pr_out --register-ignore --param-sark="$2" "${@:3}" "$1"; }
hold() { enrol "$1" "$2" "${@:4}" && pr_out --reserve --param-rk="$2" --prout-type="${3:-3}" "$1"; }
legacy_hold() { sg_raw "$1" 16 00 00 00 00 00 2>/dev/null; }

# truth [NODE]: the registrations as sg_persist reads them, sorted, each as INITIATOR=KEY, with /TYPE after a
# holder: "a=hosta/3 b=hostb". Prints "legacy" under RESERVE(6), and "none" if there is nothing.
truth() {
    local text line key type entries=() sorted=() entry at
    text=$(sg_persist --no-inquiry --read-full-status "${1:-$Z}" 2>&1)
    case $? in 0) ;; 24) echo legacy && return ;; 6) truth "$@" && return ;; *) echo "$text" && return 1 ;; esac
    while read -r line; do
        case $line in
        Key=*) key=${line#Key=} type= ;;
        *'type: Write Exclusive') type=/1 ;;
        *'type: Exclusive Access') type=/3 ;;
        *'type: Write Exclusive, registrants only') type=/5 ;;
        *'type: Exclusive Access, registrants only') type=/6 ;;
        *'type: Write Exclusive, all registrants') type=/7 ;;
        *'type: Exclusive Access, all registrants') type=/8 ;;
        iSCSI*) line=${line##*example:} && entries+=("${line%%,*}=$key$type") ;;
        *'20 00 02 00 00 00 00 0'?*) line=${line##*00 0} && entries+=("fc${line:0:1}=$key$type") ;;
        esac
    done <<<"$text"
    for entry in "${entries[@]}"; do
        for ((at = 0; at < ${#sorted[@]}; at++)); do [[ ${entry%%=*} < ${sorted[at]%%=*} ]] && break; done
        sorted=("${sorted[@]:0:at}" "$entry" "${sorted[@]:at}")
    done
    text=${sorted[*]:-none} && text=${text//$KEY_A/hosta} && text=${text//$KEY_B/hostb}
    echo "${text//$KEY_C/hostc}"
}

persisting() { [[ $(sg_persist --no-inquiry --report-capabilities "$Z") == *'(PTPL_A): 1'* ]]; }

# (ASan wants to be loaded first, but need not be.)
export ASAN_OPTIONS=verify_asan_link_order=0:exitcode=199 UBSAN_OPTIONS=halt_on_error=1:exitcode=199
