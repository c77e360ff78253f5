# shellcheck shell=bash
# The guest's side of tests/demo. It fails if any step does not end as it should.

# shellcheck source=tests/lab/san.sh
. /lab/san.sh
# shellcheck source=tests/lab/ibm.sh
. /lab/ibm.sh
install -m 755 /w/.build/plain/tapepr /tools/
start_san 1 a a2 b
drain_attentions
mkdir /home && cp /lab/*.sh /home && cd /home || exit
nst_a=$(nst_of a 0) nst_b=$(nst_of b 0) disk=$(node_of 'block/sd*' a 100) manager=$(sg_of a 102)

if [[ ${1-} == --shell ]]; then
    cat >/root/.bashrc <<END
. /lab/san.sh
PS1='\h# '
[[ -r /usr/share/bash-completion/bash_completion ]] && . /usr/share/bash-completion/bash_completion
. /w/completions/tapepr.bash
END
    cat <<END

You are root on hosta. The drives are virtual, and /w is your checkout; \`exit\` ends the guest.
  $nst_a is the drive from hosta, and $nst_b the same drive from hostb.
  $disk is a disk, and $manager a copy manager.
Try:
  tapepr list
  tapepr verify $nst_a
  tapepr reserve $nst_a
  on b tapepr diagnose $nst_b      (\`on b bash\` is a shell on hostb)
  tapepr copy $disk $nst_a --manager $manager --bytes 1M

END
    become a bash -i
fi

say() { printf '\n# %s\n' "$*"; }

# step STATUS HOST COMMAND...
step() {
    local status=0
    echo "host$2\$ $(for word in "${@:3}"; do [[ $word == *' '* ]] && echo -n "'$word' " || echo -n "$word "; done)"
    on "${@:2}" || status=$?
    ((status == 0)) || echo "(exit status $status)"
    ((status == $1)) || { echo "The demo expected exit status $1." && exit 1; }
}

say "Before the set-up is trusted: does a reservation really keep others out? Host A has two paths to try it with."
step 0 a tapepr verify "$nst_a" --yes
say "And from host B, while A holds the drive. Here \`on b\` stands for ssh."
step 0 a tapepr run "$nst_a" -- bash -c '. /lab/hosts.sh && on b tapepr verify DRIVE000 --outsider'

say "Host A reserves the drive and writes a backup."
step 0 a tapepr reserve "$nst_a"
step 0 a tar -cf "$nst_a" .
say "Host B is refused, and is told who holds the drive."
step 2 b tar -cf "$nst_b" .
step 24 b tapepr reserve "$nst_b"
step 0 b tapepr list
say "A releases, and B reserves. Then A clears the drive."
step 0 a tapepr release "$nst_a"
step 0 b tapepr reserve "$nst_b"
step 0 a tapepr clear --yes "$nst_a"

say "A third-party copy: the drive goes to a copy manager and comes back, and is never free in between."
head -c 4M /dev/urandom >data && dd if=data of="$disk" bs=1M oflag=direct status=none && udevadm settle
step 0 a tapepr copy "$disk" "$nst_a" --manager "$manager" --bytes 4M --prepare 'mt rewind' --yes
step 0 a tapepr run "$nst_a" -- sh -c "mt rewind && dd if=$nst_a bs=64K status=none | cmp - data && echo identical"

say "Host A reserves the drive, and crashes."
drain_attentions
step 0 a tapepr reserve "$nst_a"
logout a
say "Host B finds out why its backup fails, and frees the drive."
step 24 b tapepr diagnose "$nst_b" >diagnosis && cat diagnosis
read -ra remedy < <(tail -n 2 diagnosis)
step 0 b "${remedy[@]}" --yes
step 0 b tapepr run "$nst_b" -- tar -cf "$nst_b" san.sh
step 0 b tapepr status "$nst_b"

say "Many real drives can say more. From here on a Fibre Channel drive poses as an IBM LTO drive. Its reservations
# are real. Its replies on the holder, the clock and the cartridge are our imitation of IBM's SCSI reference:
# they do not come from a drive."
start_fc
drain_attentions
start_ibm
export LD_PRELOAD=/tools/filter.so
fc_a=$(fc_nst_of 2) fc_b=$(fc_nst_of 3)
on a sh -c 'echo media7.example.org >/proc/sys/kernel/hostname'

say "Host A, now called media7.example.org, reserves it. An hour later it rewinds, and B may not take the drive."
step 0 a tapepr reserve "$fc_a"
ibm_hours_pass 1
filtered sg_raw "$(fc_sg_of 2)" 01 00 00 00 00 00 2>/dev/null
ibm_is_doing 8
step 36 b tapepr recover "$fc_b" --yes
ibm_is_doing 0

say "A crashes, and the drive's clock goes on by eight hours."
ibm_loses_port 2
ibm_hours_pass 8
step 24 b tapepr diagnose "$fc_b"
say "A clean-up that nobody watches takes only a drive that has long been idle."
step 36 b tapepr recover "$fc_b" --idle 12h --yes
step 0 b tapepr recover "$fc_b" --idle 6h --yes
