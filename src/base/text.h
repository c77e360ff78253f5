/* Short strings that are passed by value, and the one way in which foreign bytes become text. */
#ifndef TAPEPR_BASE_TEXT_H
#define TAPEPR_BASE_TEXT_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PRINTF_LIKE(format_at, values_at) __attribute__((format(printf, format_at, values_at)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

enum { TEXT_SIZE = 2048 };

/* A returned one lives to the end of the full expression: printf("%s", key_text(key).s). */
struct text {
    char s[TEXT_SIZE];
};

PRINTF_LIKE(1, 2) struct text text_format(const char *format, ...);
PRINTF_LIKE(1, 0) struct text text_vformat(const char *format, va_list values);
PRINTF_LIKE(2, 3) void text_append(struct text *text, const char *format, ...);

/* Copies what fits, and always ends it with a NUL. */
void text_copy(char *to, size_t size, const char *from);

/* Valid, printable UTF-8 stays; every other byte becomes \xNN. Cleaning twice changes nothing. */
struct text text_clean(const void *bytes, size_t length);

/* The same for one of our own messages, whose line ends stay. */
struct text text_clean_lines(const char *message);

/* A field of INQUIRY data: without its padding of spaces and NULs, and clean. */
struct text text_field(const uint8_t *bytes, size_t length);

struct text text_trim(const char *string);
struct text text_lower(const char *string);

/* As one word for a POSIX shell. */
struct text text_quote(const char *string);

struct text text_hex(const uint8_t *bytes, size_t length, const char *separator);

/* What follows `prefix`, in any letter case, or NULL. */
const char *text_after(const char *string, const char *prefix);

#endif
