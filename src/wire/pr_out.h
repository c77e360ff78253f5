/* PERSISTENT RESERVE OUT parameter lists (SPC-4 6.16). */
#ifndef TAPEPR_WIRE_PR_OUT_H
#define TAPEPR_WIRE_PR_OUT_H

#include "wire/cdb.h"
#include "wire/port.h"
#include "wire/type.h"

enum { PR_OUT_MAX_PORTS = 32, PR_OUT_MAX_LIST = 28 + PR_OUT_MAX_PORTS * PORT_MAX };

struct pr_out {
    enum pr_out_action action;
    enum pr_type type;
    uint64_t key;
    uint64_t action_key;
    bool persist;          /* APTPL */
    bool all_target_ports; /* ALL_TG_PT */
    bool unregister;       /* UNREG of a move */
    uint16_t target_port;  /* of a move */
    /* The destination of a move; with REGISTER, the other ports to register (SPEC_I_PT). */
    const struct port *ports;
    size_t port_count;
};

/* Returns the list's length. A move's needs only 24 bytes and its port's. */
size_t pr_out_encode(const struct pr_out *out, uint8_t *list);

/* The fields in words, for a dry run and for traces. */
struct text pr_out_text(const struct pr_out *out);

/* REGISTER, or REGISTER AND IGNORE EXISTING KEY. */
bool pr_out_registers(const struct pr_out *out);

/*
 * The forms of the command that cannot be carried out, so that only their answer counts.
 */

/* A REGISTER without its parameter list. It needs no registration to be looked at. */
struct question pr_out_without_list(void);

/*
 * A RELEASE that does not match a reservation of type `held`, in its type or in its scope (SPC-4 5.13.11.3).
 * No reservation can have that scope; the type is wrong as well in case that a device ignores the scope.
 */
struct question pr_out_release_of_wrong_scope(uint64_t key, enum pr_type held);

/*
 * The same with the right scope, for a device that refuses any other; with PR_NO_TYPE, of type 3. This would
 * release a reservation that the path had just made with that type, so it is sent only with the sg node open
 * exclusively, and `held` read since then. That leaves a program that reserves through the st or bsg node in
 * the moment between the two commands.
 */
struct question pr_out_release_of_wrong_type(uint64_t key, enum pr_type held);

/* A REGISTER AND MOVE with a service action reservation key of 0, which is invalid in every state. */
struct question pr_out_move_to_nobody(uint64_t key, enum pr_type held);

#endif
