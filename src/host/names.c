#include "host/names.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "wire/key.h"

enum { SIZE_LIMIT = 1 << 20, NAME_LIMIT = 253, REPORT_LIMIT = 20 };
static const char blanks[] = " \t\v\f\x1a"; /* the last is DOS's end of file */

/* NULL for UTF-8. Without a byte-order mark, UTF-16 shows in the zero half of its first character. */
static const char *wide_encoding(const uint8_t *b, size_t length)
{
    if (length >= 4 && (memcmp(b, "\xff\xfe\0\0", 4) == 0 || memcmp(b, "\0\0\xfe\xff", 4) == 0))
        return b[0] ? "UTF-32LE" : "UTF-32BE";
    if (length >= 2 && ((b[0] == 0xff && b[1] == 0xfe) || (b[0] && !b[1])))
        return "UTF-16LE";
    if (length >= 2 && ((b[0] == 0xfe && b[1] == 0xff) || (!b[0] && b[1])))
        return "UTF-16BE";
    return NULL;
}

/* What does not convert becomes a byte that is no UTF-8, so that only its own line is bad. */
static size_t to_utf8(const uint8_t *bytes, size_t length, char *text, size_t room)
{
    const char *encoding = wide_encoding(bytes, length);
    iconv_t converter = encoding ? iconv_open("UTF-8", encoding) : NULL;
    if (!encoding || (intptr_t)converter == -1) {
        memcpy(text, bytes, length);
        return length;
    }
    const size_t unit = strstr(encoding, "32") ? 4 : 2;
    char *in = (char *)bytes, *out = text;
    while (iconv(converter, &in, &length, &out, &room) == (size_t)-1 && length >= unit && room > 0) {
        in += unit;
        length -= unit;
        *out++ = (char)0xff;
        room--;
    }
    iconv_close(converter);
    return (size_t)(out - text);
}

/* Byte-order marks (files get concatenated) and no-break spaces become spaces; every line end, one LF. */
static void normalise(char *text, size_t length)
{
    text[length] = '\0';
    for (size_t at = 0; at < length; at++) {
        if (strncmp(text + at, "\xef\xbb\xbf", 3) == 0)
            memset(text + at, ' ', 3);
        else if (strncmp(text + at, "\xc2\xa0", 2) == 0)
            memset(text + at, ' ', 2);
        else if (text[at] == '\r')
            text[at] = text[at + 1] == '\n' || (text[at + 1] == '\r' && text[at + 2] == '\n') ? ' ' : '\n';
        else if (text[at] == '\0')
            text[at] = (char)0xff;
    }
}

/* A word ends at the next blank, but for a WWPN whose bytes are split by spaces after its prefix. */
static size_t word_length(const char *word)
{
    enum { SPACED_PORT = sizeof "fcp,21 00 00 24 ff 00 00 02" - 1 };
    const size_t length = strcspn(word, blanks);
    if (length != strlen("fcp,21") || strnlen(word, SPACED_PORT) < SPACED_PORT)
        return length;
    struct port port;
    const size_t tail = strcspn(word + SPACED_PORT, blanks);
    const bool ends_there = tail == 0 || word[SPACED_PORT] == '#';
    if (ends_there && !port_parse(text_format("%.*s", SPACED_PORT, word).s, PROTOCOL_NONE, &port) &&
        port_wwpn(&port))
        return SPACED_PORT + tail;
    return length;
}

/* NULL at the end of the line or at a comment. Only in a text key is # a character. */
static char *next_word(char **rest)
{
    char *word = *rest + strspn(*rest, blanks), *end = word + word_length(word);
    char *comment = text_after(word, "text:") ? NULL : memchr(word, '#', (size_t)(end - word));
    *rest = comment ? comment : *end ? end + 1 : end;
    *(comment ? comment : end) = '\0';
    return *word ? word : NULL;
}

static void drop_from(struct names *names, size_t count)
{
    while (names->count > count) {
        names->count--;
        free(names->list[names->count].name);
        free(names->list[names->count].port);
    }
}

static bool add(struct names *names, const char *name, uint32_t line, uint64_t key, const struct port *port)
{
    if (names->count == names->room) {
        struct name_entry *list = reallocarray(names->list, 2 * names->room + 8, sizeof *list);
        if (!list)
            return false;
        names->list = list;
        names->room = 2 * names->room + 8;
    }
    struct name_entry *entry = &names->list[names->count++];
    *entry = (struct name_entry){strdup(name), line, key, port->length ? malloc(sizeof *port) : NULL};
    if (entry->port)
        *entry->port = *port;
    return entry->name && (entry->port || !port->length);
}

static bool is_key(const char *word)
{
    return text_after(word, "0x") || text_after(word, "text:") || text_after(word, "host:");
}

static bool is_port(const char *word)
{
    return strchr(word, ',') || port_is_prefixed(word);
}

/* The format has always let a name start with pn-, so only as a value is pn-0x a port. */
static bool is_name(const char *word)
{
    if (is_key(word) || strchr(word, ',') || (port_is_prefixed(word) && !text_after(word, "pn-")))
        return false;
    return strlen(word) <= NAME_LIMIT && strcmp(text_clean(word, strlen(word)).s, word) == 0;
}

static bool parse_value(const char *word, uint64_t *key, struct port *port, struct text *why)
{
    const char *cause = "a key starts with 0x or text:, and a port with its prefix, such as fcp, or iqn.";
    struct text key_cause;
    if (is_key(word))
        cause = key_parse(word, key, &key_cause) ? NULL : key_cause.s;
    else if (is_port(word))
        cause = port_parse(word, PROTOCOL_NONE, port);
    if (cause)
        *why = text_format("'%.80s': %s", word, cause);
    return !cause;
}

static bool parse_line(struct names *names, char *rest, uint32_t line, struct text *why)
{
    const char *name = next_word(&rest);
    if (!name)
        return true;
    if (!is_name(name)) {
        *why = text_format("'%.80s': a line starts with a name: printable UTF-8, and neither key nor port",
                           name);
        return false;
    }
    const char *word = next_word(&rest);
    do {
        uint64_t key = 0;
        struct port port = {0};
        if (word && !parse_value(word, &key, &port, why)) {
            lines_add(&names->skipped, name);
            return false;
        }
        if (!add(names, name, line, key, &port)) {
            *why = text_format("%s", strerror(ENOMEM));
            return false;
        }
    } while ((word = next_word(&rest)));
    return true;
}

void names_parse(struct names *names, const uint8_t *bytes, size_t length, struct journal *journal)
{
    char *text = malloc(2 * length + 1), *rest = text;
    if (!text) {
        journal_notice(journal, "%s is not used: %s", names->file, strerror(ENOMEM));
        return;
    }
    normalise(text, to_utf8(bytes, length, text, 2 * length));
    uint32_t bad = 0;
    for (uint32_t line = 1; rest; line++) {
        const size_t count = names->count;
        struct text why;
        if (parse_line(names, strsep(&rest, "\n"), line, &why))
            continue;
        drop_from(names, count);
        if (++bad <= REPORT_LIMIT)
            journal_notice(journal, "%s: line %" PRIu32 " is skipped: %s", names->file, line, why.s);
    }
    if (bad > REPORT_LIMIT)
        journal_notice(journal, "%s: %" PRIu32 " more bad lines are skipped", names->file,
                       bad - REPORT_LIMIT);
    free(text);
}

/* Returns NULL, or why it cannot be read. */
static const char *read_file(struct names *names, const char *file, size_t size, struct journal *journal)
{
    const int fd = open(file, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    uint8_t *bytes = fd < 0 ? NULL : malloc(size + 1);
    const ssize_t length = bytes ? read(fd, bytes, size) : -1;
    const char *cause = length < 0 ? strerror(errno) : NULL;
    if (length > 0)
        names_parse(names, bytes, (size_t)length, journal);
    free(bytes);
    if (fd >= 0)
        close(fd);
    return cause;
}

void names_load(struct names *names, struct journal *journal)
{
    const char *chosen = getenv("TAPEPR_NAMES");
    const char *file = chosen && *chosen ? chosen : "/etc/tapepr/names", *cause;
    text_copy(names->file, sizeof names->file, file);

    /* Looked at before it is opened: opening and closing a tape node would rewind the tape. */
    struct stat info;
    if (stat(file, &info) != 0)
        cause = errno == ENOENT && file != chosen ? NULL : strerror(errno);
    else if (!S_ISREG(info.st_mode))
        cause = strcmp(file, "/dev/null") == 0 ? NULL : "it is not a regular file";
    else if (info.st_size > SIZE_LIMIT)
        cause = "it is larger than 1 MiB";
    else
        cause = read_file(names, file, (size_t)info.st_size, journal);
    if (cause)
        journal_notice(journal, "the names file %s is refused: %s", file, cause);
}

void names_free(struct names *names)
{
    drop_from(names, 0);
    lines_free(&names->skipped);
    free(names->list);
    names->list = NULL;
    names->room = 0;
}
