/* The names file, and looking up what is in it. */
#include "host/names.h"
#include "fuzz.h"

static void check_entry(const struct names *names, const struct name_entry *entry)
{
    check_clean(entry->name);
    assert(entry->name[0] && !strpbrk(entry->name, " #") && !(entry->key && entry->port));
    if (entry->port)
        check_port(entry->port);

    /* A name is refused, or stands for the value on its line: never for another. */
    uint64_t key;
    struct port port;
    struct failure why = {0};
    if (entry->key && naming_parse_key(names, entry->name, &key, &why))
        assert(key == entry->key);
    if (entry->port && naming_parse_port(names, entry->name, port_protocol(entry->port), &port, &why))
        assert(port_compare(&port, entry->port) == PORT_SAME);
    if (entry->key || entry->port) {
        const struct naming naming = naming_find(names, entry->key, entry->port);
        assert(naming.name[0]);
        check_clean(naming.name);
        check_clean(naming.remark);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    enum { LOOKED_UP = 8 }; /* each look-up reads the whole list */
    struct names names = {.file = "names"};
    struct journal journal = {0};
    names_parse(&names, data, size, &journal);
    assert(journal.failure.status == STATUS_OK && journal.notices.count <= 21);
    for (size_t i = 0; i < journal.notices.count; i++)
        check_clean(journal.notices.list[i]);
    for (size_t i = 0; i < names.count && i < LOOKED_UP; i++)
        check_entry(&names, &names.list[i]);
    names_free(&names);
    lines_free(&journal.notices);
    return 0;
}
