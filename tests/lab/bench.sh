# shellcheck shell=bash
# shellcheck disable=SC2317 # most functions are called by a name that is put together or passed on
# The guest's side of tests/bench, whose operands it takes. It fails if a figure misses what it must reach.
# Each bound is a ratio to other work on the same machine. Only the time that tapepr sleeps on purpose is in seconds.

# shellcheck source=tests/lab/san.sh
. /lab/san.sh
# shellcheck source=tests/lib/figures.sh
. /w/tests/lib/figures.sh
install -m 755 /w/.build/plain/tapepr /tools/
export TAPEPR_KEY=a1
ROUNDS=15
TIMEOUT=5000000 # of `list`, in microseconds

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
status() { tapepr status "$drive"; }
one_sg_persist() { sg_persist -n -s "$drive"; }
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

foreign_let_go() { sg_persist -n -o -G -K b1 "$foreign"; }

# A job that stays until /tmp/gate is written to, and then leaves at once.
job_hold() { tapepr run --quiet "$drive" -- sh -c ': >/tmp/held; read -r _ </tmp/gate' & until_held; }
until_held() { until rm /tmp/held 2>/dev/null; do sleep 0.1; done; }
job_let_go() { echo >/tmp/gate; }

# In hundredths of a second.
cpu_time() {
    local fields
    read -ra fields <"/proc/$1/stat" && echo $((fields[13] + fields[14]))
}

# handover foreign|job SECONDS: a waiter waits so long behind that holder, once its pauses have reached their
# longest. Leaves in $cpu what it used meanwhile, and in $took how long after the holder let go it had the drive.
handover() {
    local waiter
    "$1_hold"
    : >/tmp/waiter
    tapepr reserve --wait 10m "$drive" >/tmp/waiter 2>&1 &
    waiter=$!
    until [[ -s /tmp/waiter ]]; do sleep 0.1; done
    sleep 2
    cpu=$(cpu_time "$waiter") && sleep "$2" && cpu=$(($(cpu_time "$waiter") - cpu))
    "$1_let_go" && timed wait "$waiter"
    tapepr release --quiet "$drive"
}

# measure_wait foreign|job NAME POLL UNHINDERED: the last two are the times of one sg_persist, and of a reserve
# and release that need not wait.
measure_wait() {
    local pause worst each_second
    handover "$1" 20 && worst=$took each_second=$((cpu * 10000 / 20))
    row "  --wait behind $2" "$(ratio "$cpu" 20)% of a core: $(ratio "$each_second" "$3") of an sg_persist each second"
    must "each_second <= $3" "no more than an sg_persist each second"
    for pause in 0.2 0.4 0.6 0.8; do handover "$1" "$pause" && worst=$((took > worst ? took : worst)); done
    row "    takes the freed drive, worst of 5" "$(ms "$worst")"
    must "worst <= $4 + 2000000" "at most 2 s more than without waiting"
    aim "worst <= $4 + 500000" "0.5 s more"
}

start_drives() {
    local lun
    [[ ! ${drive-} ]] || return 0
    start_san 32 a a2
    nodes=()
    for ((lun = 0; lun < 32; lun++)); do nodes+=("$(sg_of a "$lun")" "$(sg_of a2 "$lun")"); done
    drain_attentions
    drive=${nodes[0]} foreign=${nodes[1]}
    sg_turs -n 40 "$drive" >/dev/null 2>&1 # tgt has an attention for each drive that was added after this one
    for ((lun = 2; lun < 64; lun += 4)); do
        sg_persist -n -o -G -S b1 "${nodes[lun]}" && sg_persist -n -o -R -K b1 -T 3 "${nodes[lun]}"
    done
    mkfifo /tmp/gate
}

measure_idle() {
    start_drives
    race list loop_sg_persist
    row "list, 32 drives on 64 paths" "$(ms "$ours"), sg_persist $(ms "$theirs"): $(ratio "$theirs" "$ours") times as fast"
    must "theirs >= 10 * ours" "10 times as fast"
    aim "theirs >= 25 * ours" "25 times as fast"
    ROUNDS=61 race reserve_release four_calls
    row "reserve, then release" "$(ms "$ours"), sg_persist $(ms "$theirs"): $(ratio "$ours" "$theirs") of its time"
    must "ours <= theirs" "no slower"
    aim "10 * ours <= 7 * theirs" "0.7 of its time"
}

# They end when the pipe that they wait on is closed.
start_crowd() {
    exec {crowd}> >(exec perl -e 'open $files[$_], "<", "/etc/passwd" or die for 4 .. 100;
        for (1 .. 2000) { (fork // die "fork: $!") or <STDIN>, kill KILL => $$ }
        open HELD, ">/tmp/held"; 1 while wait > 0')
    crowd_parent=$!
    until_held
}
end_crowd() { exec {crowd}>&- && wait "$crowd_parent"; }

# busy_row NAME IDLE: after a race on the busy host.
busy_row() {
    row "  $1" "$(ms "$ours"), idle $(ms "$2"): $(ratio "$ours" "$2") times; sg_persist $(ms "$theirs")"
    must "10 * ours <= 13 * $2" "1.3 times the idle time"
    aim "ours <= theirs" "no slower than sg_persist"
}

measure_busy() {
    local idle_status idle_list poll unhindered
    start_drives
    ROUNDS=61 race status one_sg_persist && idle_status=$ours poll=$theirs
    race reserve_release four_calls && unhindered=$ours
    race list loop_sg_persist && idle_list=$ours
    start_crowd
    echo "With 2,000 processes of 100 descriptors:"
    ROUNDS=61 race status one_sg_persist && busy_row status "$idle_status"
    race list loop_sg_persist && busy_row "list, 32 drives on 64 paths" "$idle_list"
    measure_wait foreign "another host" "$poll" "$unhindered"
    measure_wait job "a local job" "$poll" "$unhindered"
    end_crowd
}

# The path that hangs is the one that `list` shows first for a drive that the other path holds.
measure_hanging_path() {
    local healthy
    start_drives
    foreign_hold
    timed list && healthy=$took
    LD_PRELOAD=/tools/filter.so FILTER_NODE=$drive FILTER_FAULT=hang-before@#1+ timed tapepr list --key b1
    row "list, a drive's first path hanging" "$(ms "$took")"
    must "$(grep -c 'DRIVE000 .* mine ' /tmp/out) == 1" "the drive's true state"
    must "took <= $TIMEOUT + 5 * $healthy" "one timeout, and 5 times the time of a list with no fault"
    aim "took <= 1000000 + $healthy" "1 s more than with no fault"
    foreign_let_go
}

measure_commands() {
    start_drives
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
}

# scsi_debug's tapes have real sysfs entries and sg nodes. The filter answers for them: no reservation.
list_debug() { LD_PRELOAD=/tools/filter.so FILTER_REPLY=5e03:0000000100000000 "$@" tapepr list; }
measure_growth() {
    local targets round times all=() kilobytes=()
    [[ ! ${drive-} ]] || { logout a && logout a2; }
    udevadm control --exit
    modprobe -r st
    for targets in 1 10; do
        modprobe scsi_debug ptype=1 add_host=2 num_tgts="$targets" max_luns=32 vpd_use_hostno=0 delay=0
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
    must "$(grep -c ' unknown .*no answer in 5 s' /tmp/out) == 320" "within 1024 descriptors"
    must "took <= $TIMEOUT + 5 * all[1]" "one timeout, and 5 times the time of a list with no fault"
    aim "kilobytes[1] < 16000 && $(</tmp/memory) < 16000" "under 16 MB"
}

echo "Linux $(uname -r), one emulated CPU; medians"
for part in idle busy hanging_path commands growth; do
    if [[ $# == 0 || " $* " == *" $part "* ]]; then "measure_$part"; fi
done
exit $missed
