/* Persistent reservation types (SPC-4 6.15.3.4). */
#ifndef TAPEPR_WIRE_TYPE_H
#define TAPEPR_WIRE_TYPE_H

#include "base/text.h"

enum pr_type {
    PR_NO_TYPE = 0,
    PR_WRITE_EXCLUSIVE = 1,
    PR_EXCLUSIVE_ACCESS = 3,
    PR_WRITE_EXCLUSIVE_REGISTRANTS = 5,
    PR_EXCLUSIVE_ACCESS_REGISTRANTS = 6,
    PR_WRITE_EXCLUSIVE_ALL = 7,
    PR_EXCLUSIVE_ACCESS_ALL = 8,
    PR_TYPE_LIMIT = 16,
};

/* NULL for a code that is no type. */
const char *type_name(enum pr_type type);

/* The name, or the number of an obsolete type that a drive reports. */
struct text type_text(enum pr_type type);

/* By name or by number; PR_NO_TYPE if neither. */
enum pr_type type_parse(const char *string);

/* Types 5 to 8: every registrant may write. */
bool type_admits_registrants(enum pr_type type);

/* Types 7 and 8: every registrant is a holder. */
bool type_is_all_registrants(enum pr_type type);

#endif
