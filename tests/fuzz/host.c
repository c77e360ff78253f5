/* What is read on this host: a DRIVE operand, the note in a lock, and lines of /proc. */
#include <strings.h>

#include "fuzz.h"
#include "host/spelling.h"
#include "host/tables.h"
#include "local/note.h"

static void check_name(const char *name)
{
    char address[ADDRESS_SIZE];
    if (spelling_address(name, address))
        assert(spelling_is_address(address) && strstr(name, address) && strlen(name) <= strlen(address) + 2);
    if (spelling_is_short_serial(name, "000A7"))
        assert(!strcasecmp(name, "A7") || !strcasecmp(name, "0A7") || !strcasecmp(name, "00A7"));
}

/* What is printed for a unit's name reads back. */
static void check_wwn(const uint8_t *page, size_t size, const char *name)
{
    struct path path = {0};
    pages_decode_identification(page, size, &path.identity);
    const struct text wwn = path_wwn(&path);
    check_clean(wwn.s);
    assert(spelling_is_wwn_of(wwn.s, &path) == (wwn.s[0] != '\0'));
    assert(wwn.s[0] || !spelling_is_wwn_of(name, &path));
}

static void check_note(const uint8_t *data, size_t size)
{
    struct job job, again;
    if (!note_decode((const char *)data, size, &job))
        return;
    assert(job.pid > 0 && job.group >= 0);
    const struct text note = note_encode(&job);
    assert(strlen(note.s) == NOTE_SIZE && note_decode(note.s, NOTE_SIZE, &again));
    assert(again.pid == job.pid && again.group == job.group && again.key == job.key &&
           again.token == job.token);
    assert(again.owes_release == job.owes_release && again.owes_unregister == job.owes_unregister);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *line = strndup((const char *)data, size);
    assert(line);
    check_name(line);
    check_wwn(data, size, line);
    check_note(data, size);
    struct lin_tape_row row;
    if (tables_lin_tape_row(line, &row) && row.address[0])
        assert(strstr(line, row.address));
    free(line);
    return 0;
}
