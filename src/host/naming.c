#include "host/naming.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/utsname.h>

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
static bool check_not_skipped(const struct names *names, const char *name, struct text *why)
{
    for (size_t i = 0; i < names->skipped.count; i++) {
        if (strcasecmp(names->skipped.list[i], name) == 0) {
            *why = text_format("its line in %s is bad; mend that, or give the value with its prefix",
                               names->file);
            return false;
        }
    }
    return true;
}

/* Leaves `line` empty if the name is not there. False if its lines disagree, or are all bad. */
static bool find_line(const struct names *names, const char *name, struct span *line, struct text *why)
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
            *why = text_format("%s gives this name different values, on lines %" PRIu32 " and %" PRIu32,
                               names->file, line->begin->line, here.begin->line);
            return false;
        }
    }
    return line->begin || check_not_skipped(names, name, why);
}

/* The line's one key. */
static bool only_key(struct span line, uint64_t *key, struct text *why)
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
        *why = text_format("the names file has several keys for it; give one of:%s", all.s);
    else if (!found)
        *why = text_format("the names file has no key for it; for its default key, write host:%s",
                           line.begin->name);
    else
        *key = found;
    return found && !several;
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
static bool only_port(struct span line, enum protocol transport, struct port *found, struct text *why)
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
        *why = text_format("the names file has several ports for it; give one of:%s", all.s);
    else if (!found->length)
        *why = text_format("the names file has no port for it on the drive's transport");
    return found->length && !several;
}

bool naming_parse_key(const struct names *names, const char *operand, uint64_t *key, struct text *why)
{
    struct span line;
    if (!find_line(names, text_trim(operand).s, &line, why))
        return false;
    const bool literal = key_parse(operand, key, why);
    if (!line.begin)
        return literal;
    if (!literal)
        return only_key(line, key, why);

    uint64_t listed;
    const bool has_key = only_key(line, &listed, why);
    *why = text_format("it is ambiguous: both hex digits and a name in %s; write %s for the number",
                       names->file, key_text(*key).s);
    if (has_key)
        text_append(why, ", or for that host %s", key_text(listed).s);
    return false;
}

bool naming_parse_port(const struct names *names, const char *operand, enum protocol transport,
                       struct port *port, struct text *why)
{
    struct span line;
    if (!find_line(names, text_trim(operand).s, &line, why))
        return false;
    const char *cause = port_parse(operand, transport, port);
    if (!line.begin && cause)
        *why = text_format("%s", cause);
    if (!line.begin)
        return !cause;
    /* Hyphens are common in names, and a name with them has always stood for its line. */
    if (cause || strchr(operand, '-'))
        return only_port(line, transport, port, why);
    *why = text_format("it is ambiguous: both an address and a name in %s", names->file);
    return false;
}

uint64_t naming_own_key(void)
{
    struct utsname system;
    return uname(&system) == 0 ? key_of_host(system.nodename) : 0;
}

/* The host in /etc/hosts that has this address, or else this default key. */
static bool find_in_hosts(const char *address, uint64_t key, struct text *name)
{
    FILE *hosts = fopen("/etc/hosts", "re");
    char *line = NULL;
    size_t room = 0;
    bool found = false;
    while (hosts && !found && getline(&line, &room, hosts) > 0) {
        char *rest;
        line[strcspn(line, "#")] = '\0';
        const char *first = strtok_r(line, " \t\r\n", &rest);
        for (const char *word; first && !found && (word = strtok_r(NULL, " \t\r\n", &rest));) {
            found = address ? strcmp(first, address) == 0 : key_of_host(word) == key;
            if (found)
                *name = text_clean(word, strcspn(word, "."));
        }
    }
    free(line);
    if (hosts)
        fclose(hosts);
    return found;
}

static bool find_own_name(uint64_t key, struct text *name)
{
    struct utsname system;
    if (uname(&system) != 0 || key_of_host(system.nodename) != key)
        return false;
    *name = text_lower(text_clean(system.nodename, strcspn(system.nodename, ".")).s);
    return true;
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
    } else if (maker == KEY_LTFS_IPV4 && find_in_hosts(name->s, 0, &host)) {
        text_append(remark, " of %s", host.s);
    } else if (maker == KEY_HASHED_HOST && !find_own_name(key, name) && !find_in_hosts(NULL, key, name)) {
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
