#include "wire/naming.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "wire/key.h"

/* The entries of one line. */
struct span {
    const struct name_entry *begin, *end;
};

static bool same_value(const struct name_entry *a, const struct name_entry *b)
{
    if (a->port && b->port)
        return port_compare(a->port, b->port) == PORT_SAME;
    return !a->port && !b->port && a->key == b->key;
}

static bool is_subset(struct span part, struct span whole)
{
    for (const struct name_entry *a = part.begin; a < part.end; a++) {
        const struct name_entry *b = whole.begin;
        while (b < whole.end && !same_value(a, b))
            b++;
        if (b == whole.end)
            return false;
    }
    return true;
}

/* A slip in the line of a host called db1 must not turn its name into the number 0xdb1. */
static bool check_not_skipped(const struct names *names, const char *name, struct failure *why)
{
    for (size_t i = 0; i < names->skipped.count; i++) {
        if (strcasecmp(names->skipped.list[i], name) == 0)
            return fail(why, STATUS_USAGE,
                        "its line in %s is bad; mend that, or give the value with its prefix", names->file);
    }
    return true;
}

/* Leaves `line` empty if the name is not there. False if its lines disagree, or are all bad. */
static bool find_line(const struct names *names, const char *name, struct span *line, struct failure *why)
{
    *line = (struct span){0};
    for (size_t at = 0, next = 0; at < names->count; at = next) {
        while (next < names->count && names->list[next].line == names->list[at].line)
            next++;
        const struct span here = {names->list + at, names->list + next};
        if (strcasecmp(here.begin->name, name) != 0)
            continue;
        if (!line->begin) {
            *line = here;
        } else if (!is_subset(here, *line) || !is_subset(*line, here)) {
            return fail(why, STATUS_USAGE,
                        "%s gives this name different values, on lines %" PRIu32 " and %" PRIu32, names->file,
                        line->begin->line, here.begin->line);
        }
    }
    return line->begin || check_not_skipped(names, name, why);
}

/* The line's one key. */
static bool only_key(struct span line, uint64_t *key, struct failure *why)
{
    uint64_t found = 0;
    bool several = false;
    struct text all = {""};
    for (const struct name_entry *entry = line.begin; entry < line.end; entry++) {
        if (!entry->key)
            continue;
        several |= found && found != entry->key;
        found = entry->key;
        text_append(&all, " %s", key_text(found).s);
    }
    if (several)
        return fail(why, STATUS_USAGE, "the names file has several keys for it; give one of:%s", all.s);
    if (!found)
        return fail(why, STATUS_USAGE, "the names file has no key for it; for its default key, write host:%s",
                    line.begin->name);
    *key = found;
    return true;
}

/*
 * An entry naa.WWPN is an iSCSI name as written, and can also be read as an address on Fibre Channel or SAS.
 * What is written comes first, so that `fcp,A naa.B` stands for A alone on Fibre Channel.
 */
enum reading { AS_WRITTEN, NAA_AS_ADDRESS };

static bool entry_port(const struct name_entry *entry, enum reading reading, enum protocol transport,
                       struct port *port)
{
    if (!entry->port)
        return false;
    if (reading == NAA_AS_ADDRESS)
        return port_naa_as_address(entry->port, transport, port);
    *port = *entry->port;
    return transport == PROTOCOL_NONE || port_protocol(port) == transport;
}

/* The line's one port on this transport. */
static bool only_port(struct span line, enum protocol transport, struct port *found, struct failure *why)
{
    *found = (struct port){0};
    bool several = false;
    struct text all = {""};
    for (enum reading reading = AS_WRITTEN; reading <= NAA_AS_ADDRESS && !found->length; reading++) {
        for (const struct name_entry *entry = line.begin; entry < line.end; entry++) {
            struct port port;
            if (!entry_port(entry, reading, transport, &port))
                continue;
            several |= found->length && port_compare(found, &port) != PORT_SAME;
            *found = port;
            text_append(&all, " %s", port_text(&port).s);
        }
    }
    if (several)
        return fail(why, STATUS_USAGE, "the names file has several ports for it; give one of:%s", all.s);
    if (!found->length)
        return fail(why, STATUS_USAGE, "the names file has no port for it on the drive's transport");
    return true;
}

bool naming_parse_key(const struct names *names, const char *operand, uint64_t *key, struct failure *why)
{
    struct span line;
    if (!find_line(names, text_trim(operand).s, &line, why))
        return false;
    if (!line.begin)
        return key_parse(operand, key, why);
    if (!key_parse(operand, key, &(struct failure){0}))
        return only_key(line, key, why);

    uint64_t listed = 0;
    struct text choice = text_format("write %s for the number", key_text(*key).s);
    if (only_key(line, &listed, &(struct failure){0}))
        text_append(&choice, ", or for that host %s", key_text(listed).s);
    return fail(why, STATUS_USAGE, "it is ambiguous: both hex digits and a name in %s; %s", names->file,
                choice.s);
}

bool naming_parse_port(const struct names *names, const char *operand, enum protocol transport,
                       struct port *port, struct failure *why)
{
    struct span line;
    if (!find_line(names, text_trim(operand).s, &line, why))
        return false;
    if (!line.begin)
        return port_parse(operand, transport, port, why);
    /* Hyphens are common in names, and a name with them has always stood for its line. */
    if (!port_parse(operand, transport, port, &(struct failure){0}) || strchr(operand, '-'))
        return only_port(line, transport, port, why);
    return fail(why, STATUS_USAGE, "it is ambiguous: both an address and a name in %s", names->file);
}

/* The next word of a line of /etc/hosts; empty at the line's end, or at its comment. */
static struct text next_hosts_word(const char **rest)
{
    const char *word = *rest + strspn(*rest, " \t\r");
    const size_t length = strcspn(word, " \t\r\n#");
    *rest = word + length;
    return text_clean(word, length);
}

/* The host in /etc/hosts that has this address, or else this default key. */
static bool find_in_hosts(const struct names *names, const char *address, uint64_t key, struct text *name)
{
    for (const char *rest = names->hosts; rest; rest = strchr(rest, '\n')) {
        rest += *rest == '\n';
        const struct text first = next_hosts_word(&rest);
        for (struct text word = next_hosts_word(&rest); word.s[0]; word = next_hosts_word(&rest)) {
            if (address ? strcmp(first.s, address) == 0 : key_of_host(word.s) == key) {
                *name = text_format("%.*s", (int)strcspn(word.s, "."), word.s);
                return true;
            }
        }
    }
    return false;
}

static const char *owner_of_key(const struct names *names, uint64_t key)
{
    for (size_t i = 0; i < names->count; i++)
        if (names->list[i].key == key)
            return names->list[i].name;
    for (size_t i = 0; i < names->count; i++)
        if (key_of_host(names->list[i].name) == key)
            return names->list[i].name;
    return NULL;
}

static const char *owner_of_port(const struct names *names, const struct port *port)
{
    for (enum reading reading = AS_WRITTEN; reading <= NAA_AS_ADDRESS; reading++) {
        for (size_t i = 0; i < names->count; i++) {
            struct port listed;
            if (entry_port(&names->list[i], reading, port_protocol(port), &listed) &&
                port_compare(&listed, port) != PORT_DIFFERENT)
                return names->list[i].name;
        }
    }
    return NULL;
}

static void name_key(const struct names *names, uint64_t key, struct text *name, struct text *remark)
{
    const enum key_maker maker = key_decode(key, name);
    const char *listed = owner_of_key(names, key);
    if (maker == KEY_OPAQUE)
        name->s[0] = '\0';
    if (maker == KEY_LTFS_IPV4 || maker == KEY_LTFS_IPV6 || maker == KEY_LTFS_HOST)
        *remark = text_format("an LTFS key");

    struct text host;
    if (listed) {
        *name = text_format("%s", listed);
    } else if (maker == KEY_LTFS_IPV4 && find_in_hosts(names, name->s, 0, &host)) {
        text_append(remark, " of %s", host.s);
    } else if (maker == KEY_HASHED_HOST && key == names->own_key) {
        *name = text_format("%s", names->own_name);
    } else if (maker == KEY_HASHED_HOST && !find_in_hosts(names, NULL, key, name)) {
        text_append(name, "*");
        *remark = text_format("a longer host name, not in /etc/hosts");
    }
}

struct naming naming_find(const struct names *names, uint64_t key, const struct port *port)
{
    struct text name = {""}, remark = {""};
    if (key)
        name_key(names, key, &name, &remark);
    /* The port is a fact; a key can be lent, as it is to a copy manager. */
    const char *owner = port && port->length ? owner_of_port(names, port) : NULL;
    if (owner && name.s[0] && !remark.s[0] && strcasecmp(owner, name.s) != 0)
        remark = text_format("using the key of %s", name.s);
    struct naming naming = {.is_listed = owner || (key && owner_of_key(names, key))};
    text_copy(naming.name, sizeof naming.name, owner ? owner : name.s);
    text_copy(naming.remark, sizeof naming.remark, remark.s);
    return naming;
}

struct text naming_text(const struct names *names, uint64_t key, const struct port *port)
{
    const struct naming naming = naming_find(names, key, port);
    struct text text = text_format("%s (", naming.name[0] ? naming.name : "an unnamed host");
    if (naming.remark[0])
        text_append(&text, "%s; ", naming.remark);
    text_append(&text, "key %s", key_text(key).s);
    if (port && port->length)
        text_append(&text, ", port %s", port_text(port).s);
    text_append(&text, ")");
    return text;
}
