# shellcheck shell=bash
# model.sh SEED STEPS [TYPES [COMMAND...]]: random commands from hosts a, b and c, in the guest or on the native
# fixture. After each, the exit status and what sg_persist shows must be what this small model of SPC-4 and of
# the manual says. For a lesser drive, name the types that it has, as "3 6", and the commands to leave out.

# shellcheck source=tests/lab/fixture.sh
. "$FIXTURE"
seed=$1 count=$2
read -ra types <<<"${3:-1 3 3 5 6 7 8}"

declare -A node=([a]=$A [b]=$B [c]=$C) port=([a]=$PORT_A [b]=$PORT_B [c]=$PORT_C) registered=()
hosts=(a b c)
holder='' type=0 # under types 7 and 8 the holder is "all"

# Not $RANDOM, whose sequence differs between versions of bash.
pick() { seed=$(((seed * 1103515245 + 12345) % 2147483648)) && picked=$((seed / 65536 % $1)); }

holds() { [[ $holder == "$1" || ($holder == all && ${registered[$1]-}) ]]; }
take() { registered[$1]=yes type=$2 && holder=$( (($2 >= 7)) && echo all || echo "$1"); }
end_reservation() { holder='' type=0; }
unregister() {
    unset "registered[$1]"
    if [[ $holder == "$1" || ${#registered[@]} == 0 ]]; then end_reservation; fi
}
may_reserve() { [[ -z $holder ]] || { [[ $type == "$2" ]] && [[ $holder == "$1" || $holder == all ]]; }; }

# Each sets the words of the command, and moves the model on. A conflict is `wanted=24`.
step_register() { words=(register) registered[$host]=yes; }
step_unregister() { words=(unregister) && unregister "$host"; }
step_reserve() {
    words=(reserve --type "$new_type")
    if may_reserve "$host" "$new_type"; then take "$host" "$new_type"; else wanted=24; fi
}
step_release() {
    words=(release)
    if [[ -z $holder ]] || holds "$host"; then unregister "$host"; else wanted=24; fi
}
step_run() { words=(run --type 3) after=(-- true) && { may_reserve "$host" 3 || wanted=24; }; }
step_clear() { words=(clear --yes) registered=() && end_reservation; }
step_preempt() {
    words=(preempt --yes --holder "host:host$other" --type "$new_type")
    if [[ -z ${registered[$other]-} ]]; then
        holds "$host" && [[ $type == "$new_type" ]] || wanted=24
    elif [[ $holder == "$other" ]]; then
        unregister "$other" && take "$host" "$new_type"
    else
        unregister "$other"
    fi
}
step_recover() {
    words=(recover --yes --force --observe 0)
    if [[ $holder == all ]]; then
        wanted=36
        return
    fi
    [[ -z $holder ]] || unregister "$holder"
    unregister "$host"
}
step_move() {
    # To a registered host only: LIO ties a registration that a move creates to the wrong LUN.
    [[ ${registered[$other]-} ]] || { step_register && return; }
    words=(move --to "${port[$other]}" --to-key "host:host$other")
    if [[ $holder == "$host" ]]; then holder=$other; else wanted=24; fi
}
step_status() {
    words=(status --expect other)
    if [[ -z $holder ]]; then words[2]=free; elif holds "$host"; then words[2]=mine; fi
}
steps=()
for step in register register unregister reserve reserve reserve release run clear preempt recover move move status status; do
    [[ " ${*:4} " == *" $step "* ]] || steps+=("$step")
done

expected() {
    local name all=()
    for name in "${hosts[@]}"; do
        [[ ${registered[$name]-} ]] || continue
        if holds "$name"; then all+=("$name=host$name/$type"); else all+=("$name=host$name"); fi
    done
    echo "${all[*]:-none}"
}

tidy_drive
for ((n = 1; n <= count; n++)); do
    pick 3 && host=${hosts[picked]} first=$picked
    pick 2 && other=${hosts[(first + 1 + picked) % 3]}
    pick ${#types[@]} && new_type=${types[picked]}
    pick ${#steps[@]} && wanted=0 after=()
    "step_${steps[picked]}"
    message=$(start "$host" "${words[@]}" "${node[$host]}" "${after[@]}" 2>&1)
    status=$? before=${state-none} state=$(truth)
    [[ $status == "$wanted" && $state == "$(expected)" ]] && continue
    echo "step $n, on '$before', host $host: ${words[*]}"
    echo "exit $status and '$state', but the model has $wanted and '$(expected)': $message"
    exit 1
done
echo "$count steps agree"
