# shellcheck shell=bash
# main-job.sh PREFIX...: runs in a guest. The tapepr under each prefix keeps host b out while host a writes.

# shellcheck source=tests/lab/fixture.sh
. /lab/fixture.sh
start_san 1 a b z
drain_attentions
for initiator in a b z; do note_initiator "$initiator"; done

set -ex
for prefix; do
    tapepr=$PWD/$prefix/bin/tapepr
    on a "$tapepr" reserve "$NST_A"
    [[ $(truth) == a=hosta/3 ]]
    mt -f "$NST_A" rewind
    tar -cf "$NST_A" -C "$prefix" share/man/man8/tapepr.8

    status=0 && refusal=$(on b "$tapepr" reserve "$NST_B" 2>&1) || status=$?
    [[ $status == 24 && $refusal == *hosta* ]]
    if tar -cf "$NST_B" -C /lab init; then exit 1; fi

    on a "$tapepr" release "$NST_A"
    [[ $(truth) == none ]]
    mt -f "$NST_B" rewind
    tar -xOf "$NST_B" | cmp - "$prefix/share/man/man8/tapepr.8"
    echo "$prefix did the job"
done
