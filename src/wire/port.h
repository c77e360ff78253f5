/* Initiator ports, kept as their TransportIDs (SPC-4 7.6.4), and their spellings. */
#ifndef TAPEPR_WIRE_PORT_H
#define TAPEPR_WIRE_PORT_H

#include "base/journal.h"

enum protocol {
    PROTOCOL_FCP = 0x0,
    PROTOCOL_SPI = 0x1,
    PROTOCOL_SBP = 0x3,
    PROTOCOL_SRP = 0x4,
    PROTOCOL_ISCSI = 0x5,
    PROTOCOL_SAS = 0x6,
    PROTOCOL_SOP = 0xa,
    PROTOCOL_NONE = 0xf,
};

enum { PORT_MIN = 24, PORT_MAX = 248 };

/* Length 0: not known. */
struct port {
    uint8_t length;
    uint8_t id[PORT_MAX];
};

/*
 * Every spelling but a name from the names file. A bare address belongs to `transport`, and so does naa.WWPN
 * where that is Fibre Channel or SAS.
 */
bool port_parse(const char *string, enum protocol transport, struct port *port, struct failure *why);

/* The word starts as a port does and as no key can: fcp, sas, iqn. pn-0x and so on. It may yet be wrong. */
bool port_is_prefixed(const char *word);

/*
 * naa. and 16 hex digits is an iSCSI name, and also how targetcli spells a WWPN or SAS address. True, with
 * that address, if `name` is such a name and `transport` has such addresses.
 */
bool port_naa_as_address(const struct port *name, enum protocol transport, struct port *address);

/* False for bytes that are no TransportID; the port is then not known. */
bool port_decode(const uint8_t *bytes, size_t length, struct port *port);

/* Text that port_parse reads back and that a shell needs no quotes for: raw bytes, if need be. */
struct text port_text(const struct port *port);

enum protocol port_protocol(const struct port *port);

/* An iSCSI name without an ISID, which stands for every login of that initiator. */
bool port_is_bare(const struct port *port);

/* The WWPN or SAS address; 0 on other transports. */
uint64_t port_wwpn(const struct port *port);

/* An address of all zeros, which a bridge reports for every initiator behind it. */
bool port_is_hidden(const struct port *port);

/* It is there, and not hidden. */
bool port_is_shown(const struct port *port);

/*
 * iSCSI-SCST prints an ISID's bytes in reverse and drops leading zeros: 00023d000001 becomes 100003d0200.
 * It compares ports as strings, so a port that we send to it must be spelt in that way too.
 */

/* Fewer than 12 digits, which only that spelling has. */
bool port_has_short_isid(const struct port *port);

/* That spelling of the port. One with no ISID, or with a short one, is returned as it is. */
struct port port_with_reversed_isid(const struct port *port);

/* `listed` is that spelling of `real`. False where both spellings are alike, since that shows nothing. */
bool port_has_reversed_isid(const struct port *listed, const struct port *real);

/* `listed` stands for `real`: it is the same, or one is the other's bare name, or it is that spelling. */
bool port_stands_for(const struct port *listed, const struct port *real);

enum likeness {
    PORT_DIFFERENT,
    PORT_OTHER_LOGIN, /* one iSCSI name, two ISIDs */
    PORT_COVERED,     /* one iSCSI name, and only one of the two has an ISID */
    PORT_SAME,
};

enum likeness port_compare(const struct port *a, const struct port *b);

/* The rest is where things are in a TransportID, which port.c shares with port_spelling.c. */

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
