/* From names to keys and ports, and back. Only files are read: nothing here waits on DNS. */
#ifndef TAPEPR_HOST_NAMING_H
#define TAPEPR_HOST_NAMING_H

#include "host/names.h"

/* A KEY or PORT operand in any spelling. On failure, `why` has the cause. */
bool naming_parse_key(const struct names *names, const char *operand, uint64_t *key, struct text *why);
bool naming_parse_port(const struct names *names, const char *operand, enum protocol transport,
                       struct port *port, struct text *why);

/* This host's default key; 0 if its name gives none. */
uint64_t naming_own_key(void);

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
