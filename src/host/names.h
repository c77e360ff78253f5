/* The names file, tapepr-names(5). This is a stored format. */
#ifndef TAPEPR_HOST_NAMES_H
#define TAPEPR_HOST_NAMES_H

#include "base/journal.h"
#include "wire/port.h"

/* One value of one line; a line with only a name has one entry with neither. */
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
};

/* What is wrong with the file is a notice and never a failure: the drive may need freeing all the same. */
void names_load(struct names *names, struct journal *journal);
void names_parse(struct names *names, const uint8_t *bytes, size_t length, struct journal *journal);
void names_free(struct names *names);

#endif
