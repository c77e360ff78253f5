/* `list` as a table, in the manner of lsblk. */
#ifndef TAPEPR_REPORT_TABLE_H
#define TAPEPR_REPORT_TABLE_H

#include "query/queries.h"

enum column {
    COLUMN_SERIAL,
    COLUMN_MODEL,
    COLUMN_NODES,
    COLUMN_STATE,
    COLUMN_HOLDER, /* the last of the default table */
    COLUMN_WWN,
    COLUMN_KEY,
    COLUMN_TYPE,
    COLUMN_PORT,
    COLUMN_LABEL,
    COLUMN_ACTIVITY,
    COLUMN_HELD,
    COLUMN_IDLE,
    COLUMN_COUNT,
};

/* What becomes of a column's text on a terminal that is too narrow. */
enum fit { FIT_WHOLE, FIT_WRAPPED, FIT_CUT };

struct column_spec {
    const char *name, *help;
    struct list_wants wants; /* what it costs */
    enum fit fit;
    bool is_number; /* so it is set to the right */
};

extern const struct column_spec table_columns[COLUMN_COUNT];

struct table_layout {
    enum column columns[2 * COLUMN_COUNT];
    size_t count;
    bool headings, raw;
};

/* Sets the columns from the value of --output, or with NULL to the default ones. */
bool table_parse_columns(const char *list, struct table_layout *layout, struct failure *why);

/* What must be asked of each drive to fill these columns. */
struct list_wants table_wants(const struct table_layout *layout);

void table_print(const struct drives *drives, const struct table_layout *layout);

#endif
