#include "rules/words.h"

#include <string.h>
#include <strings.h>

#include "base/number.h"
#include "wire/key.h"

struct text words_command_on(const struct snapshot *snapshot, const struct path *path, const char *command)
{
    const struct subject *subject = &snapshot->subject;
    const bool as_typed = subject->typed && strcmp(path->address, subject->path->address) == 0;
    struct text text =
        text_format("tapepr %s %s", command, text_quote(as_typed ? subject->typed : path_name(path)).s);
    if (subject->key && subject->key != subject->names->own_key)
        text_append(&text, " --key %s", key_text(subject->key).s);
    if (!path_is_tape_or_changer(path) && !text_after(command, "status") && !text_after(command, "diagnose"))
        text_append(&text, " --any-device");
    return text;
}

struct text words_command(const struct snapshot *snapshot, const char *command)
{
    return words_command_on(snapshot, snapshot->subject.path, command);
}

struct text words_portable_name(const struct path *path)
{
    const char *serial = path->identity.serial;
    const bool usable = serial[0] && serial[0] != '-' && serial[0] != '/' && serial[0] != '.';
    struct text name = text_quote(usable ? serial : "DRIVE");
    if (!path_is_tape_or_changer(path))
        text_append(&name, " --any-device");
    return name;
}

struct text words_registration(const struct snapshot *snapshot, const struct pr_registration *entry)
{
    return naming_text(snapshot->subject.names, entry->key, &entry->port);
}

/* A name from the names file stands. One that was only read out of a key gives way to the host's own. */
static struct text best_name(const struct snapshot *snapshot, uint64_t key, const struct port *port,
                             const char *host)
{
    const struct naming naming = naming_find(snapshot->subject.names, key, port);
    const bool host_is_better = host[0] && (!naming.is_listed || text_after(host, naming.name));
    return text_format("%s", host_is_better ? host : naming.name);
}

static struct text described_text(const struct snapshot *snapshot, uint64_t key, const struct port *port,
                                  const struct nexus *nexus)
{
    const struct text name = best_name(snapshot, key, port, nexus->host);
    struct text facts = {""};
    if (nexus->host[0] && strcmp(nexus->host, name.s) != 0)
        text_append(&facts, ", host %s", nexus->host);
    if (nexus->process[0])
        text_append(&facts, ", process %s", nexus->process);
    if (key)
        text_append(&facts, ", key %s", key_text(key).s);
    if (port && port->length)
        text_append(&facts, ", port %s", port_text(port).s);
    struct text text = text_format("%s", name.s[0] ? name.s : "an unnamed host");
    if (facts.s[0])
        text_append(&text, " (%s)", facts.s + strlen(", "));
    return text;
}

struct text words_nexus(const struct snapshot *snapshot, const struct nexus *nexus)
{
    return described_text(snapshot, 0, &nexus->port, nexus);
}

static uint64_t holder_key(const struct snapshot *snapshot)
{
    return state_is_legacy(snapshot->state) ? 0 : snapshot->reservation.key;
}

struct text words_holder_name(const struct snapshot *snapshot)
{
    return best_name(snapshot, holder_key(snapshot), snapshot_holder_port(snapshot),
                     snapshot->holder.nexus.host);
}

struct text words_registrants(const struct snapshot *snapshot)
{
    enum { SHOWN = 6 };
    const struct pr_registrations *all = &snapshot->registrations;
    struct text text = {""};
    for (size_t i = 0; i < all->count && i < SHOWN; i++)
        text_append(&text, "%s %s", i ? "," : ":", words_registration(snapshot, &all->list[i]).s);
    if (all->count > SHOWN)
        text_append(&text, " and %zu more", all->count - SHOWN);
    return text;
}

struct text words_holder(const struct snapshot *snapshot)
{
    const struct port *port = snapshot_holder_port(snapshot);
    const struct nexus *nexus = &snapshot->holder.nexus;
    const uint64_t key = holder_key(snapshot);
    if (type_is_all_registrants(snapshot->reservation.type))
        return text_format("every registrant%s", words_registrants(snapshot).s);
    if (snapshot->holder.known && (!key || nexus->host[0] || nexus->process[0]))
        return described_text(snapshot, key, port, nexus);
    if (snapshot->limitation && snapshot->state == STATE_UNKNOWN)
        return text_format("this path, if anyone");
    if (snapshot->limitation)
        return text_format("another path or host (%s, so it does not say which)", snapshot->limitation);
    if (port && snapshot->state == STATE_OTHER && key == snapshot->subject.key &&
        !naming_find(snapshot->subject.names, 0, port).name[0])
        return text_format("another host or a copy manager (under our key %s, port %s)", key_text(key).s,
                           port_text(port).s);
    return naming_text(snapshot->subject.names, key, port);
}

struct text words_against_port(const struct snapshot *snapshot)
{
    const struct subject *subject = &snapshot->subject;
    const struct port *port = snapshot_holder_port(snapshot);
    const bool seems_local = snapshot->state == STATE_MINE || snapshot->state == STATE_OTHER_PATH ||
                             snapshot->state == STATE_LEGACY_MINE;
    if (!seems_local || !port || !port_is_shown(port))
        return (struct text){""};

    /* The attribute has room for 32 characters, so only the name's first label is compared, as far as it is
     * there. */
    const char *host = snapshot->holder.nexus.host;
    const size_t length = strcspn(host, ".");
    const bool is_cut = length == ATTRIBUTES_MAX_HOST;
    if (length > 0 && (strncasecmp(host, subject->names->own_name, length) != 0 ||
                       (!is_cut && subject->names->own_name[length])))
        return text_format("the drive names its host as %s", host);

    const uint64_t key = snapshot->state == STATE_MINE ? snapshot->own_key : holder_key(snapshot);
    const bool is_ours = key == subject->key || key == subject->old_key || key == subject->names->own_key;
    return text_format("%s", key && !is_ours ? "its key is not this host's" : "");
}

struct text words_shared_port(const char *clause)
{
    if (!clause[0])
        return (struct text){""};
    return text_format("The holder has this host's port name, but %s. Another host may have the same iSCSI "
                       "name or SAS address, as machines that were made from one image do.",
                       clause);
}

struct text words_gateway(const struct snapshot *snapshot)
{
    const struct port *listed = snapshot->own ? &snapshot->own->port : NULL,
                      *real = &snapshot->subject.path->port;
    if (!listed || !port_is_shown(listed) || !real->length || port_protocol(listed) == port_protocol(real))
        return (struct text){""};
    return text_format(
        "the drive knows this path as %s, a port of another transport, so a gateway may stand in between\n"
        "If the drive takes all hosts behind it for one, a reservation keeps none of them out. "
        "`tapepr verify` can show that.",
        port_text(listed).s);
}

static struct text holding_text(const struct snapshot *snapshot)
{
    const bool named = snapshot->readable || snapshot->holder.known;
    const struct text holder = words_holder(snapshot);
    const struct text as = named ? text_format(", as %s", holder.s) : (struct text){""};
    const struct text type = snapshot->readable
                                 ? text_format(" (%s)", type_text(snapshot->reservation.type).s)
                                 : (struct text){""};
    switch (snapshot->state) {
    case STATE_FREE:
        return text_format("not reserved");
    case STATE_MINE:
        return text_format("reserved%s by this path%s", type.s, as.s);
    case STATE_OTHER_PATH:
        if (!snapshot->holding_path && words_against_port(snapshot).s[0])
            return text_format("reserved%s under this host's port name, by %s", type.s, holder.s);
        return text_format("reserved%s by this host through another path%s%s", type.s,
                           snapshot->readable ? " or an earlier login" : "", as.s);
    case STATE_OTHER:
        return text_format("reserved%s by %s", type.s, holder.s);
    case STATE_LEGACY_MINE:
        return text_format("under a legacy RESERVE(6) or (10) that this path holds");
    case STATE_LEGACY_OTHER:
        return text_format("under a legacy RESERVE(6) or (10) of %s",
                           snapshot->holder.known ? holder.s
                                                  : "another path or host, which the drive does not name");
    default:
        break;
    }
    if (snapshot->failure.status != STATUS_OK || !snapshot->limitation)
        return text_format("in a state that could not be read");
    return text_format("either free or reserved by this path: %s, so the two look alike",
                       snapshot->limitation);
}

struct text words_state(const struct snapshot *snapshot)
{
    struct text text = holding_text(snapshot);
    if (snapshot->holder.held.known)
        text_append(&text, ", for %s", number_age_text(snapshot->holder.held.milliseconds).s);
    return text;
}
