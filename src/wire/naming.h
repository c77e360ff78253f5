/* From names to keys and ports, and back. All that is known of names is in the value that host/names.c fills.
 */
#ifndef TAPEPR_WIRE_NAMING_H
#define TAPEPR_WIRE_NAMING_H

#include "wire/port.h"

/* One value of one line of the names file; a line with only a name has one entry with neither. */
struct name_entry {
    char *name;
    uint32_t line;
    uint64_t key;
    struct port *port;
};

struct names {
    char file[256];
    struct name_entry *list;
    size_t count, room;
    struct lines skipped; /* the names on bad lines */

    char own_name[256]; /* this host's, without its domain */
    uint64_t own_key;   /* this host's default key; 0 if its name gives none */
    char *hosts;        /* the text of /etc/hosts, or NULL */
};

/* A KEY or PORT operand in any spelling.  */
bool naming_parse_key(const struct names *names, const char *operand, uint64_t *key, struct failure *why);
bool naming_parse_port(const struct names *names, const char *operand, enum protocol transport,
                       struct port *port, struct failure *why);

/* Clean text; empty where there is nothing to say. */
struct naming {
    char name[256];
    bool is_listed;   /* the name is from the names file */
    char remark[320]; /* what else the key tells: "LTFS" */
};

/* `port` may be NULL, or not known. */
struct naming naming_find(const struct names *names, uint64_t key, const struct port *port);

/* "media1 (key 0x6d65646961310000, port fcp,2000020000000003)" */
struct text naming_text(const struct names *names, uint64_t key, const struct port *port);

#endif
