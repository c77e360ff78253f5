/* Where things are in a TransportID. Only for port.c and port_spelling.c. */
#ifndef TAPEPR_WIRE_PORT_LAYOUT_H
#define TAPEPR_WIRE_PORT_LAYOUT_H

#include "wire/port.h"

#define ISID_MARK ",i,0x"

enum { WITH_ISID = 0x40, ISCSI_TEXT_AT = 4, ISID_DIGITS = 12 };

/* A transport whose TransportID is one address. */
struct address_form {
    const char *prefix;
    enum protocol protocol;
    uint8_t offset, size;
    const char *rule;
};

/* NULL for the other transports. */
const struct address_form *port_address_form(enum protocol protocol);

/* The form whose prefix starts this word, or NULL. */
const struct address_form *port_prefixed_form(const char *word);

bool port_transport_has_wwpns(enum protocol transport);

/* The text is an iSCSI name, with or without its ISID. */
void port_encode_iscsi(const char *text, size_t length, struct port *port);
const char *port_iscsi_text(const struct port *port);

#endif
