/* Numbers as people type and read them. A parser refuses with STATUS_USAGE. */
#ifndef TAPEPR_BASE_NUMBER_H
#define TAPEPR_BASE_NUMBER_H

#include "base/journal.h"

/* Decimal, or hex after 0x. */
bool number_parse(const char *string, uint64_t *value, struct failure *why);

/* With dd's suffixes: K and KiB are 1024, KB is 1000; so on to P. */
bool number_parse_size(const char *string, uint64_t *bytes, struct failure *why);

/* Seconds, perhaps with a fraction, or with s, m, h or d. */
bool number_parse_duration(const char *string, uint64_t *milliseconds, struct failure *why);

/* Nothing but 1 to 16 hex digits. */
bool number_parse_hex(const char *digits, uint64_t *value);

/* Bytes of one or two hex digits, split by `separator`. Returns their number, or 0. */
size_t number_parse_bytes(const char *string, char separator, uint8_t *bytes, size_t room);

/* "120 MB", in powers of 1000 as drives are rated. */
struct text number_size_text(uint64_t bytes);

/* "3 s", "0.5 s", "12 min", "2 h 5 min". */
struct text number_duration_text(uint64_t milliseconds);

/* The same for how long ago something was, without needless precision: "40 s", "9 h", "3 d 2 h". */
struct text number_age_text(uint64_t milliseconds);

#endif
