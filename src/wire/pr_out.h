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

#endif
