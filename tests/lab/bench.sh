# shellcheck shell=bash
# The guest's side of tests/bench. It fails if a figure misses what it must reach.

# shellcheck source=tests/lab/san.sh
. /lab/san.sh
install -m 755 /w/.build/plain/tapepr /tools/
export TAPEPR_KEY=a1
ROUNDS=15 missed=0

median() { printf '%s\n' "$@" | sort -n | sed -n "$((($# + 1) / 2))p"; }
ms() { printf '%d ms' $((($1 + 500) / 1000)); }
ratio() { printf '%d.%02d' $(($1 / $2)) $(($1 * 100 / $2 % 100)); }
row() { printf '%-46s %s\n' "$@"; }
must() { (($1)) || { echo "  MISSED: $2" && missed=1; }; }

# Leaves the microseconds in $took.
timed() {
    local start=${EPOCHREALTIME/./}
    "$@" >/tmp/out 2>&1 || { echo "failed: $*" && cat /tmp/out && exit 1; }
    took=$((${EPOCHREALTIME/./} - start))
}

# race OURS THEIRS: turn about, after one round to warm up. Leaves the medians in $ours and $theirs.
race() {
    local round first=() second=()
    for ((round = 0; round <= ROUNDS; round++)); do
        timed "$1" && first+=("$took")
        timed "$2" && second+=("$took")
    done
    ours=$(median "${first[@]:1}") theirs=$(median "${second[@]:1}")
}

list() { tapepr list; }
loop_sg_persist() { for node in "${nodes[@]}"; do sg_persist -n -r "$node" || return; done; }
reserve_release() { tapepr reserve "$drive" && tapepr release "$drive"; }
four_calls() {
    sg_persist -n -o -G -S a1 "$drive" && sg_persist -n -o -R -K a1 -T 3 "$drive" &&
        sg_persist -n -o -L -K a1 -T 3 "$drive" && sg_persist -n -o -G -K a1 "$drive"
}

count_commands() {
    : >/tmp/sent
    LD_PRELOAD=/tools/filter.so FILTER_LOG=/tmp/sent timed tapepr "${@:2}"
    row "  $1" "$(wc -l </tmp/sent)"
}
foreign_hold() { sg_persist -n -o -I -S b1 "$foreign" && sg_persist -n -o -R -K b1 -T 3 "$foreign"; }

# How long after the holder lets go does a waiter have the drive, once its pauses have reached their longest?
handover() {
    foreign_hold
    tapepr reserve --quiet --wait 1m "$drive" &
    sleep "$1"
    sg_persist -n -o -G -K b1 "$foreign" && timed wait $!
    tapepr release --quiet "$drive"
}

measure_real_drives() {
    local lun pause worst=0
    start_san 32 a a2
    nodes=()
    for ((lun = 0; lun < 32; lun++)); do nodes+=("$(sg_of a $lun)" "$(sg_of a2 $lun)"); done
    drain_attentions
    drive=${nodes[0]} foreign=${nodes[1]}
    sg_turs -n 40 "$drive" >/dev/null 2>&1 # tgt has an attention for each drive that was added after this one
    for ((lun = 2; lun < 64; lun += 4)); do
        sg_persist -n -o -G -S b1 "${nodes[lun]}" && sg_persist -n -o -R -K b1 -T 3 "${nodes[lun]}"
    done

    race list loop_sg_persist
    row "list, 32 drives on 64 paths" "$(ms "$ours"), sg_persist $(ms "$theirs"): $(ratio "$theirs" "$ours") times as fast"
    must "theirs >= 5 * ours" "5 times as fast"
    ROUNDS=61 race reserve_release four_calls
    row "reserve, then release" "$(ms "$ours"), sg_persist $(ms "$theirs"): $(ratio "$ours" "$theirs") of its time"
    must "ours <= theirs" "no slower"
    for pause in 3.0 3.2 3.4 3.6 3.8; do handover $pause && worst=$((took > worst ? took : worst)); done
    row "--wait takes a freed drive, worst of 5" "$(ms "$worst")"
    must "worst <= 2000000" "within 2 s"

    echo "SCSI commands:"
    count_commands "list, 32 drives" list
    count_commands status status "$drive"
    count_commands register register "$drive"
    count_commands unregister unregister "$drive"
    count_commands reserve reserve "$drive"
    count_commands release release "$drive"
    count_commands run run "$drive" -- true
    foreign_hold
    count_commands "diagnose, a held drive" diagnose --observe 0.1 "$foreign"
    count_commands move move "$foreign" --key b1 --to "$(port_of a)" --to-key a1 --unregister
    count_commands clear clear --yes "$drive"
    drain_attentions && foreign_hold
    count_commands preempt preempt --yes --holder b1 "$drive"
    count_commands "recover, by release" recover --yes --observe 0.1 "$drive"
    count_commands "copy, disk to tape in one list" copy --yes "$(sg_of a 100)" "$drive" --manager "$(sg_of a 102)" --bytes 1M
    logout a && logout a2
}

# scsi_debug's tapes have real sysfs entries and sg nodes. The filter answers for them: no reservation.
list_debug() { LD_PRELOAD=/tools/filter.so FILTER_REPLY=5e03:0000000100000000 "$@" tapepr list; }
measure_growth() {
    local targets round times all=() kilobytes=()
    udevadm control --exit
    modprobe -r st
    for targets in 1 10; do
        modprobe scsi_debug ptype=1 add_host=2 num_tgts=$targets max_luns=32 vpd_use_hostno=0 delay=0
        times=()
        for ((round = 0; round < ROUNDS; round++)); do timed list_debug && times+=("$took"); done
        must "$(grep -c ' free ' /tmp/out) == 32 * targets" "a row for each drive"
        all+=("$(median "${times[@]}")")
        timed list_debug /usr/bin/time -o /tmp/memory -f %M && kilobytes+=("$(</tmp/memory)")
        ((targets == 10)) || modprobe -r scsi_debug
    done
    row "list, 64 paths and 640 paths" "$(ms "${all[0]}") and $(ms "${all[1]}"): $(ratio "${all[1]}" "${all[0]}") times as long"
    must "all[1] <= 12 * all[0]" "linear growth"
    row "  peak memory" "${kilobytes[0]} kB and ${kilobytes[1]} kB"

    # The worst case for threads and descriptors. A row that ran out of either would say so instead.
    FILTER_FAULT=hang-before@#1+ timed list_debug prlimit --nofile=1024 /usr/bin/time -o /tmp/memory -f %M
    row "  all 320 drives hanging, 1024 descriptors" "$(ms "$took"), $(</tmp/memory) kB"
    must "$(grep -c 'no answer in 5 s' /tmp/out) == 320" "within 1024 descriptors"
    must "kilobytes[1] < 16000 && $(</tmp/memory) < 16000" "under 16 MB"
}

echo "Linux $(uname -r), one emulated CPU; medians"
measure_real_drives
measure_growth
exit $missed
