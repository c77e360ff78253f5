# shellcheck shell=bash
# suite.sh FOLDER QUEUE: runs in a guest. Each line of FOLDER/QUEUE is a build and a bats file; the guests share
# the list, and whichever makes the job's folder first does the job.

results=/w/$1 queue=$2
# shellcheck source=tests/lab/fixture.sh
. /lab/fixture.sh
# shellcheck source=/dev/null
. "$results/environment"
start_fixture
mkdir /src && cp -r /w/tests /w/man /w/completions /src

number=0
while read -r build file; do
    job=$results/$queue.$((number += 1))
    mkdir "$job" 2>/dev/null || continue
    install -m 755 "/w/.build/$build/tapepr" /tools/tapepr
    bats --tap --timing "/src/$file" </dev/null >/tmp/tap 2>&1
    cp /tmp/tap "$job/tap.new" && mv "$job/tap.new" "$job/tap"
done <"$results/$queue"
