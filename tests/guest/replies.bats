#!/usr/bin/env bats
# A reply that only a real target makes.

load helpers

@test "more registrations than the first buffer holds" {
    # LIO keeps a registration for each ISID, and claims only what fitted.
    for ((batch = 0; batch < 5; batch++)); do
        for ((n = 0; n < 30; n++)); do printf '%s,i,0x0000aa%02x%04x\n' "${PORT_B%%,*}" $batch $n; done >ports
        pr_out --register --param-sark=77 --transport-id=file=ports "$C"
        pr_out --register --param-rk=77 "$C"
    done
    hold "$C" "$KEY_C"
    prints 0 a status --json "$A"
    json '.drives[0] | [.state, .reservation.name, (.registrations | length)]' '["other","hostc",151]'
    same "$(sg_persist -n -k "$Z" | grep -c '^ *0x')" 151
}
