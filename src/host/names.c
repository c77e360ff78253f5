#include "host/names.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "wire/key.h"

enum { SIZE_LIMIT = 1 << 20, HOSTS_LIMIT = 64 << 20, NAME_LIMIT = 253, REPORT_LIMIT = 20 };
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
    if (ends_there &&
        port_parse(text_format("%.*s", SPACED_PORT, word).s, PROTOCOL_NONE, &port, &(struct failure){0}) &&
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

static bool parse_value(const char *word, uint64_t *key, struct port *port, struct failure *why)
{
    if (is_key(word))
        return key_parse(word, key, why);
    if (is_port(word))
        return port_parse(word, PROTOCOL_NONE, port, why);
    return fail(why, STATUS_USAGE,
                "a key starts with 0x or text:, and a port with its prefix, such as fcp, or iqn.");
}

static bool parse_line(struct names *names, char *rest, uint32_t line, struct failure *why)
{
    const char *name = next_word(&rest);
    if (!name)
        return true;
    if (!is_name(name))
        return fail(why, STATUS_USAGE,
                    "'%.80s': a line starts with a name: printable UTF-8, and neither key nor port", name);
    const char *word = next_word(&rest);
    do {
        uint64_t key = 0;
        struct port port = {0};
        struct failure cause = {0};
        if (word && !parse_value(word, &key, &port, &cause)) {
            lines_add(&names->skipped, name);
            return fail(why, cause.status, "'%.80s': %s", word, cause.message.s);
        }
        if (!add(names, name, line, key, &port))
            return fail_no_memory(why);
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
        struct failure why = {0};
        if (parse_line(names, strsep(&rest, "\n"), line, &why))
            continue;
        drop_from(names, count);
        if (++bad <= REPORT_LIMIT)
            journal_notice(journal, "%s: line %" PRIu32 " is skipped: %s", names->file, line, why.message.s);
    }
    if (bad > REPORT_LIMIT)
        journal_notice(journal, "%s: %" PRIu32 " more bad lines are skipped", names->file,
                       bad - REPORT_LIMIT);
    free(text);
}

/* The caller frees `bytes`, which have a NUL after them. On failure they are left as they were. */
static bool read_file(const char *file, size_t most, char **bytes, size_t *length, struct failure *why)
{
    /* Looked at before it is opened: opening and closing a tape node would rewind the tape. */
    struct stat info;
    if (stat(file, &info) != 0)
        return fail(why, status_of_errno(errno), "%s", strerror(errno));
    if (!S_ISREG(info.st_mode))
        return fail(why, STATUS_USAGE, "it is not a regular file");
    if ((uint64_t)info.st_size > most)
        return fail(why, STATUS_USAGE, "it is larger than %zu MiB", most >> 20);

    const int fd = open(file, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    char *text = fd < 0 ? NULL : malloc((size_t)info.st_size + 1);
    const ssize_t count = text ? read(fd, text, (size_t)info.st_size) : -1;
    const int error = errno;
    if (fd >= 0)
        close(fd);
    if (count < 0) {
        free(text);
        return fail(why, status_of_errno(error), "%s", strerror(error));
    }
    text[count] = '\0';
    *bytes = text;
    *length = (size_t)count;
    return true;
}

static void load_names_file(struct names *names, struct journal *journal)
{
    const char *chosen = getenv("TAPEPR_NAMES");
    const char *file = chosen && *chosen ? chosen : "/etc/tapepr/names";
    text_copy(names->file, sizeof names->file, file);
    if (strcmp(file, "/dev/null") == 0)
        return;

    char *bytes = NULL;
    size_t length = 0;
    struct failure why = {0};
    read_file(file, SIZE_LIMIT, &bytes, &length, &why);
    if (bytes)
        names_parse(names, (const uint8_t *)bytes, length, journal);
    else if (file == chosen || why.status != status_of_errno(ENOENT))
        journal_notice(journal, "the names file %s is refused: %s", file, why.message.s);
    free(bytes);
}

void names_load(struct names *names, struct journal *journal)
{
    load_names_file(names, journal);

    struct utsname system;
    if (uname(&system) == 0) {
        const struct text name = text_clean(system.nodename, strcspn(system.nodename, "."));
        text_copy(names->own_name, sizeof names->own_name, text_lower(name.s).s);
        names->own_key = key_of_host(system.nodename);
    }

    /* It is only read here, which is quick at any size. Few commands meet a key that has to be looked up in
     * it. */
    size_t length;
    read_file("/etc/hosts", HOSTS_LIMIT, &names->hosts, &length, &(struct failure){0});
}

void names_free(struct names *names)
{
    drop_from(names, 0);
    lines_free(&names->skipped);
    free(names->list);
    free(names->hosts);
    names->list = NULL;
    names->hosts = NULL;
    names->room = 0;
}
