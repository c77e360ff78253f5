# fish completion for tapepr(8). Drives come from the kernel's own records: no device is opened.

# The nodes and serial numbers of devices whose SCSI type matches the regex.
# A serial number is a drive's own text, so only a harmless one gets near the command line.
function __tapepr_devices --argument-names types
    set -l pages
    for sg in /sys/class/scsi_generic/sg*
        test -r $sg/device/type; and string match -qr "^($types)\$" <$sg/device/type; or continue
        for node in $sg $sg/device/{scsi_tape,scsi_changer,block}/*
            string replace -r '.*/' /dev/ $node | string match -rv '^/dev/(st|nst\d+\D)'
        end
        set -a pages $sg/device/vpd_pg80
    end
    for link in /dev/tape/by-id/*-nst
        echo $link
    end
    set -q pages[1]; and tail -v -c +5 $pages 2>/dev/null | tr -d '\000' |
        LC_ALL=C sed -n 's/^ *\([[:alnum:]][[:alnum:]._-]*\) *$/\1/p'
end

# The command; "none" before there is one, "value" there after an option that needs one, and "job" after run's --.
function __tapepr_place
    set -l place none
    set -l skip yes
    for word in (commandline -opc)
        if test $skip = yes
            set skip no
        else if test "$place $word" = "run --"
            echo job
            return
        else if contains -- $word $__tapepr_valued; or string match -qr -- '^-[fynjqvr]*[twEkTo]$' $word
            set skip yes
        else if test $place = none; and not string match -qr -- '^(-|help$)' $word
            set place $word
        end
    end
    test "$place $skip" = "none yes"; and echo value; or echo $place
end

function __tapepr_in
    contains -- (__tapepr_place) $argv
end

function __tapepr_job
    set -l words (commandline -opc)
    set -e words[1..(contains -i -- -- $words)]
    complete -C (string join -- ' ' (string escape -- $words) (commandline -ct))
end

function __tapepr_columns
    set -l typed (commandline -ct | string replace -r -- '^(--output=|-o)' '' | string replace -r '[^+,]*$' '')
    printf '%s\n' "$typed"{serial,model,nodes,state,holder,wwn,key,type,port,label,activity,held,idle}
end

# COMMANDS NAME DESCRIPTION [ARGUMENT OF complete...]
function __tapepr_option
    contains -- -x $argv; and set -ga __tapepr_valued --$argv[2]
    complete -c tapepr -n "__tapepr_in $argv[1] value" -l $argv[2] -d $argv[3] $argv[4..-1]
end

set -g __tapepr_valued
set -l changing register unregister reserve release run move recover preempt clear replace-lost
set -l with_drives status capabilities id diagnose verify $changing
set -l all none list copy $with_drives

complete -c tapepr -f
complete -c tapepr -n '__tapepr_in job' -a '(__tapepr_job)'
complete -c tapepr -n "__tapepr_in $with_drives" -a '(__tapepr_devices "1|8")'
complete -c tapepr -n '__tapepr_in copy' -a '(__tapepr_devices "0|1")'

complete -c tapepr -n '__tapepr_in none' -a list -d 'Show every drive, and who holds it'
complete -c tapepr -n '__tapepr_in none' -a status -d 'Show the state, reservation and registrations'
complete -c tapepr -n '__tapepr_in none' -a capabilities -d 'Show what a drive supports'
complete -c tapepr -n '__tapepr_in none' -a id -d 'Show our key and ports'
complete -c tapepr -n '__tapepr_in none' -a register -d 'Register this path, or change its key'
complete -c tapepr -n '__tapepr_in none' -a unregister -d 'Remove the registration of this path'
complete -c tapepr -n '__tapepr_in none' -a reserve -d 'Register if needed, then reserve'
complete -c tapepr -n '__tapepr_in none' -a release -d 'Release, then unregister'
complete -c tapepr -n '__tapepr_in none' -a run -d 'Reserve, run a command, release'
complete -c tapepr -n '__tapepr_in none' -a verify -d 'Show that a reservation really keeps others out'
complete -c tapepr -n '__tapepr_in none' -a move -d 'Hand the reservation to another port'
complete -c tapepr -n '__tapepr_in none' -a copy -d 'Have a copy manager copy between tapes and disks'
complete -c tapepr -n '__tapepr_in none' -a diagnose -d 'Say why this host cannot use a drive'
complete -c tapepr -n '__tapepr_in none' -a recover -d 'Free a stuck drive'
complete -c tapepr -n '__tapepr_in none' -a preempt -d 'Take the reservation or registration of one key'
complete -c tapepr -n '__tapepr_in none' -a clear -d 'End the reservation and every registration'
complete -c tapepr -n '__tapepr_in none' -a replace-lost -d 'Reserve a drive that has lost its reservation information'

__tapepr_option list output 'The columns to show' -s o -x -a '(__tapepr_columns)'
__tapepr_option list noheadings 'Leave out the headings'
__tapepr_option list raw 'Print cells without padding' -s r
__tapepr_option diagnose all 'Every drive of this host'
__tapepr_option recover idle 'Only if the holder has not used it for so long' -x
__tapepr_option 'reserve run recover preempt replace-lost' type 'The type of reservation' -s t -x \
    -a '{write-exclusive,exclusive-access}{,-registrants-only,-all-registrants}'
__tapepr_option 'status reserve run' wait 'Wait so long for it' -s w -x -a forever
__tapepr_option status expect 'Exit 0 only in this state' -x \
    -a 'free mine other-path other legacy-mine legacy-other unknown'
__tapepr_option 'recover preempt' holder 'The key or port to take it from' -x -a all
__tapepr_option preempt abort 'Also abort the commands of the victim'
__tapepr_option recover keep 'Take the drive over'
__tapepr_option recover reset 'Allow a logical unit reset'
__tapepr_option recover registrations 'Also remove the registrations of others'
__tapepr_option 'diagnose recover' observe 'Watch so long for work' -x
__tapepr_option 'register unregister reserve release recover' old-key 'This path may have that key' -x
__tapepr_option 'register unregister reserve release recover' force 'Act whatever key this path has' -s f
__tapepr_option register all-target-ports 'Register on every port of the drive'
__tapepr_option register also 'Register that port too' -x
__tapepr_option release keep-registration 'Stay registered'
__tapepr_option run conflict-exit-code 'Exit so if the drive cannot be had' -s E -x
__tapepr_option run stop-if-lost 'End the command if the reservation is lost'
__tapepr_option move to 'The port that gets the drive' -x
__tapepr_option move to-key 'The key of the destination' -x
__tapepr_option move target-port 'The target port of the destination' -x
__tapepr_option move unregister 'Then unregister this path'
__tapepr_option copy manager 'The copy manager' -x -a '(__tapepr_devices ".*")'
__tapepr_option copy manager-port 'The initiator port of the manager' -x
__tapepr_option copy manager-key 'The key of the manager' -x
__tapepr_option copy manager-target-port 'The target port of the manager' -x
__tapepr_option copy bytes 'How much to copy' -x
__tapepr_option copy lba 'The first block on disk' -x
__tapepr_option copy block-size 'The record size on tape' -x
__tapepr_option copy filemarks 'How many to write after the data' -x
__tapepr_option copy prepare 'A command that positions the tape' -x
__tapepr_option copy lock-source 'Hold a source disk write-exclusive'
__tapepr_option copy lock-dest 'Reserve a destination disk'
__tapepr_option verify outsider 'See that the reservation of another host keeps this one out'
__tapepr_option 'verify copy recover preempt clear' yes 'Do not ask' -s y
__tapepr_option "verify copy $changing" dry-run 'Print the changing commands, and do not send them' -s n
__tapepr_option "copy $changing" persist 'Keep reservations through a power loss'
__tapepr_option "copy $changing" no-persist 'Do not keep reservations through a power loss'
__tapepr_option "verify $changing" any-device 'Allow a device that is no tape drive or changer'
__tapepr_option 'list status capabilities id reserve run diagnose' probe 'Ask even down a path that is in use'
__tapepr_option "$all" key 'Our key' -s k -x
__tapepr_option "$all" timeout 'How long to wait for each answer' -s T -x
__tapepr_option "$all" json 'Print one JSON document' -s j
__tapepr_option "$all" quiet 'Print only notices and errors' -s q
__tapepr_option "$all" verbose 'Trace CDBs, data and sense' -s v
__tapepr_option "$all" help 'Print help' -s h
__tapepr_option "$all" version 'Print the version' -s V
functions -e __tapepr_option
