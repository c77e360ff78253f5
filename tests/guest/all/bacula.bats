#!/usr/bin/env bats
# The Bacula recipe of tapepr-recipes(7), as it is printed, under Debian's Bacula. All three daemons run on host a.
#
# Extra packages: bacula-common bacula-common-sqlite3 bacula-director bacula-director-sqlite3 bacula-sd bacula-fd
# Extra packages: bacula-console sqlite3 libsqlite3-0 libreadline8 liblzo2-2 libwrap0

load ../helpers
load ../examples

WORK=/tmp/bacula

write_director_config() {
    cat <<END
Director {
  Name = director; Password = secret; DirAddress = 127.0.0.1; Messages = log
  Working Directory = $WORK; Pid Directory = $WORK; Query File = /dev/null
}
Catalog { Name = catalog; DB Name = bacula }
Messages { Name = log; Stdout = all }
Client { Name = client; Address = 127.0.0.1; Password = secret; Catalog = catalog }
Storage { Name = storage; Address = 127.0.0.1; Password = secret; Device = drive; Media Type = tape }
Pool { Name = pool; Pool Type = Backup }
FileSet { Name = data; Include { File = $WORK/data } }
JobDefs {
  Name = shared; Client = client; Storage = storage; Pool = pool; FileSet = data; Messages = log
  $(example bacula-job)
}
Job { Name = backup; JobDefs = shared; Type = Backup; Level = Full }
Job { Name = restore; JobDefs = shared; Type = Restore }
Job {
  Name = failing; JobDefs = shared; Type = Backup; Level = Full
  Client Run Before Job = "grep -q never $WORK/gate"
}
END
}

write_storage_config() {
    cat <<END
Storage { Name = storage; SDAddress = 127.0.0.1; Working Directory = $WORK; Pid Directory = $WORK }
Director { Name = director; Password = secret }
Messages { Name = Standard; Director = director = all }
Device {
  Name = drive; Media Type = tape; Automatic Mount = yes
  $(example bacula-device)
}
END
}

write_client_config() {
    cat <<END
FileDaemon { Name = client; FDAddress = 127.0.0.1; Working Directory = $WORK; Pid Directory = $WORK }
Director { Name = director; Password = secret }
Messages { Name = Standard; Director = director = all }
END
}

# packaged PROGRAM [ARG...]: on host a, as a user who has no right but that of the group tape.
packaged() {
    LD_LIBRARY_PATH=$EXTRAS/usr/lib/bacula:$EXTRAS/usr/lib/x86_64-linux-gnu \
        become a setpriv --reuid nobody --regid nogroup --groups tape "$EXTRAS/usr/$1" "${@:2}"
}

# start_daemon dir|sd|fd PORT
start_daemon() {
    packaged "sbin/bacula-$1" -f -c "$WORK/$1.conf" >>"$WORK/log" 2>&1 3>&- &
    echo $! >>"$WORK/pids"
    eventually grep -q "0100007F:$(printf %X "$2") 00000000:0000 0A" /proc/net/tcp || { cat "$WORK/log" && false; }
}

console() { printf '%s\n' "$@" | (packaged sbin/bconsole -n -c "$WORK/console.conf"); }

setup_file() {
    # shellcheck source=tests/lab/packages.sh
    . /lab/packages.sh
    EXTRAS=/extras/$(extras_name "$BATS_TEST_FILENAME") && export EXTRAS
    install -d -o nobody "$WORK" "$WORK/data" && cd "$WORK" || return
    write_director_config >dir.conf
    write_storage_config >sd.conf
    write_client_config >fd.conf
    echo 'Director { Name = director; Address = 127.0.0.1; Password = secret }' >console.conf
    (packaged bin/sqlite3 bacula.db) <"$EXTRAS/usr/share/dbconfig-common/data/bacula-director-sqlite3/install/sqlite3"

    start_daemon sd 9103
    start_daemon fd 9102
    start_daemon dir 9101
}

teardown_file() {
    local pid
    while read -r pid; do kill -KILL "$pid" && eventually test ! -e "/proc/$pid/fd/0"; done <"$WORK/pids"
    cd / && rm -r "$WORK"
}

new_volume() {
    console 'release storage=storage' 'delete volume=volume yes' >/dev/null
    mt -f "$NST_A" rewind && mt -f "$NST_A" weof && mt -f "$NST_A" rewind
    exits 0 console 'label volume=volume pool=pool storage=storage'
    says "OK label"
}

# logs PATTERN: leaves the log in $output.
logs() { output=$(<"$WORK/log") && [[ $output =~ $1 ]]; }

# start_job COMMAND: leaves its number in $job.
start_job() {
    : >"$WORK/log"
    job=$(console "$1" | sed -n 's/^Job queued. JobId=//p')
    [[ $job ]]
}

# job_ends STATUS: waits for it, and leaves its log in $output.
job_ends() {
    eventually logs "JobId $job: AfterJob: "
    grep -Eq "Termination: +$1\$" "$WORK/log" || fail "the job did not end with $1"
}

# new_data FILE: for the next backup. FILE keeps a copy.
new_data() { head -c 3000001 /dev/urandom | tee "$1" >"$WORK/data/file"; }

# restores JOB FILE: that backup comes back as FILE has it.
restores() {
    start_job "restore jobid=$1 client=client where=$WORK/restored.$1 all done yes"
    job_ends "Restore OK"
    cmp "$2" "$WORK/restored.$1$WORK/data/file"
}

@test "a backup waits for another host, and restores byte for byte" {
    new_volume
    new_data wanted
    hold "$B" "$KEY_B"
    start_job "run job=backup yes"
    eventually logs 'waiting.*hostb'
    drive_is b=hostb/3
    never_says "Start Backup"
    pr_out --register --param-rk="$KEY_B" "$B"
    job_ends "Backup OK"
    says "reserved (exclusive-access) as hosta"
    drive_is none
    restores "$job" wanted
    drive_is none
}

# The second backup is not restored: the lab's tape does not say how many files a move to the end of data has
# passed, so Bacula notes a wrong place for it.
@test "a backup spares the last one, though another host has rewound the tape since" {
    new_volume
    new_data first
    start_job "run job=backup yes"
    job_ends "Backup OK"
    local first_job=$job
    mt -f "$NST_B" rewind
    new_data second
    start_job "run job=backup yes"
    job_ends "Backup OK"
    restores "$first_job" first
}

@test "a job holds the drive while it runs, and releases it though it fails" {
    new_volume
    mkfifo -m 666 "$WORK/gate"
    start_job "run job=failing yes"
    eventually logs "Start Backup"
    drive_is a=hosta/3
    cannot_write "$NST_B"
    echo >"$WORK/gate"
    job_ends '\*\*\* Backup Error \*\*\*'
    drive_is none
}

@test "a job that is cancelled while it waits leaves nothing behind" {
    hold "$B" "$KEY_B"
    start_job "run job=backup yes"
    eventually logs 'waiting.*hostb'
    console "cancel jobid=$job yes" >/dev/null
    pr_out --register --param-rk="$KEY_B" "$B"
    job_ends "Backup Canceled"
    drive_is none
}
