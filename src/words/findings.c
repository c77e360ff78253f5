#include "words/findings.h"

#include "base/number.h"
#include "wire/key.h"
#include "words/activity.h"

const char *const finding_codes[FINDING_CODES] = {
    [FINDING_NOT_RESERVED] = "not-reserved",
    [FINDING_LEFTOVER_REGISTRATIONS] = "leftover-registrations",
    [FINDING_REMOVAL_PREVENTED] = "removal-prevented",
    [FINDING_HELD_BY_THIS_PATH] = "held-by-this-path",
    [FINDING_HELD_UNDER_OTHER_KEY] = "held-under-other-key",
    [FINDING_LEFT_BY_KILLED_RUN] = "left-by-killed-run",
    [FINDING_HELD_ON_OTHER_PATH] = "held-on-other-path",
    [FINDING_HELD_BY_ENDED_LOGIN] = "held-by-ended-login",
    [FINDING_HELD_BY_OTHER] = "held-by-other",
    [FINDING_SHARED_ACCESS] = "shared-access",
    [FINDING_CAN_SHARE] = "can-share",
    [FINDING_LEGACY_MINE] = "legacy-mine",
    [FINDING_LEGACY_OTHER_PATH] = "legacy-other-path",
    [FINDING_LEGACY_OTHER] = "legacy-other",
    [FINDING_HOLDER_ACTIVE] = "holder-active",
    [FINDING_HOLDER_QUIET] = "holder-quiet",
    [FINDING_ACTIVITY_UNKNOWN] = "activity-unknown",
    [FINDING_HOLDER_GONE] = "holder-gone",
    [FINDING_PERSISTS] = "persists-through-power-loss",
    [FINDING_RESERVATION_LOST] = "reservation-lost",
    [FINDING_CANNOT_READ] = "cannot-read-reservations",
    [FINDING_NO_RESERVATIONS] = "no-persistent-reservations",
    [FINDING_LOCKED_LOCALLY] = "locked-locally",
    [FINDING_OPEN_LOCALLY] = "open-locally",
};

static const char shuts_out_legacy[] = "Software that uses RESERVE(6) is shut out by it.";
static const char untouchable[] = "CLEAR and PREEMPT cannot touch it.";

static struct text not_reserved(const struct subject *subject, const struct evidence *evidence)
{
    struct text text = text_format("Nothing is reserved.");
    if (evidence->medium.status.valid)
        text_append(&text, " %s.", words_cartridge(&evidence->medium.status).s);
    if (evidence->has_st)
        text_append(&text, " If I/O still fails: after a reset, st may need a rewind (mt -f %s rewind).",
                    text_quote(subject->path->node).s);
    return text;
}

static struct text leftovers(const struct subject *subject, const struct pr_registrations *all)
{
    enum { SHOWN = 6 };
    struct text text =
        text_format("%zu registration%s left, which locks out software that uses RESERVE(6):", all->count,
                    all->count == 1 ? " is" : "s are");
    for (size_t i = 0; i < all->count && i < SHOWN; i++)
        text_append(&text, "%s %s", i ? "," : "", words_registration(subject, &all->list[i]).s);
    text_append(&text, all->count > SHOWN ? " and more." : ".");
    return text;
}

static struct text removal_lock(const struct subject *subject, const struct medium *medium)
{
    struct text text = text_format("Removal of the cartridge is prevented by %s",
                                   medium->locker_count ? words_nexus(subject, &medium->locker).s
                                                        : "a host that the drive does not name");
    if (medium->locker_count > 1)
        text_append(&text, " and %zu more", medium->locker_count - 1);
    text_append(&text,
                ", so an unload fails. That ends when each such host allows removal (mt unlock) or logs "
                "out, with PREEMPT AND ABORT of its key, or with a reset through its port.");
    return text;
}

static struct text other_path(const struct subject *subject, const struct snapshot *snapshot)
{
    const struct path *holding = snapshot->holding_path;
    const struct text state = words_state(subject, snapshot);
    if (holding && holding->online)
        return text_format("The drive is %s. That path is %s. %s", state.s, path_name(holding),
                           shuts_out_legacy);
    return text_format("The drive is %s. That path does not reach the drive now. %s", state.s,
                       shuts_out_legacy);
}

static struct text other_host(const struct subject *subject, const struct snapshot *snapshot)
{
    struct text text = text_format("The drive is %s.", words_state(subject, snapshot).s);
    if (snapshot->readable && snapshot->reservation.key == subject->key)
        text_append(
            &text,
            " That key is ours too: the holder may be a copy manager, or an earlier login of this host.");
    text_append(&text, " %s", shuts_out_legacy);
    return text;
}

static struct text own_legacy(const struct subject *subject, const struct snapshot *snapshot,
                              const struct path *path)
{
    struct text text = text_format("This host holds a legacy RESERVE(6) or (10) through %s", path_name(path));
    if (snapshot->holder.known)
        text_append(&text, ", as %s", words_holder(subject, snapshot).s);
    if (snapshot->holder.held.known)
        text_append(&text, ", for %s", number_age_text(snapshot->holder.held.milliseconds).s);
    text_append(&text, ". %s", untouchable);
    return text;
}

static struct text other_legacy(const struct subject *subject, const struct snapshot *snapshot)
{
    const struct text who =
        snapshot->holder.known
            ? text_format("The drive is %s.", words_state(subject, snapshot).s)
            : text_format(
                  "Another host holds a legacy RESERVE(6) or (10), and the drive does not say which.");
    return text_format(
        "%s %s It ends when that host releases it or logs out, or with a reset, which may rewind "
        "the tape.",
        who.s, untouchable);
}

static struct text inactivity(const struct snapshot *snapshot, const struct evidence *evidence, bool quiet)
{
    struct text text = {""};
    if (snapshot->holder.idle.known)
        text_append(&text, "It last used the tape %s ago. ",
                    number_age_text(snapshot->holder.idle.milliseconds).s);
    if (evidence->medium.status.valid)
        text_append(&text, "%s. ", words_cartridge(&evidence->medium.status).s);
    text_append(&text, "Activity: %s.",
                evidence->changes_hands ? "the drive changed hands twice while it was watched"
                                        : words_activity(&evidence->activity).s);
    if (!quiet)
        text_append(&text, " Make sure that the holder is not using it.");
    else if (!evidence->activity.shows_motion)
        text_append(&text, " A quiet holder may still be rewinding, or waiting for data.");
    else if (!snapshot->holder.idle.known)
        text_append(&text, " A quiet holder may still be waiting for data.");
    return text;
}

struct text words_finding(const struct subject *subject, const struct snapshot *snapshot,
                          const struct evidence *evidence, enum finding_code code)
{
    const struct text state = words_state(subject, snapshot);
    switch (code) {
    case FINDING_NOT_RESERVED:
        return not_reserved(subject, evidence);
    case FINDING_LEFTOVER_REGISTRATIONS:
        return leftovers(subject, &snapshot->registrations);
    case FINDING_REMOVAL_PREVENTED:
        return removal_lock(subject, &evidence->medium);
    case FINDING_HELD_BY_THIS_PATH:
        return text_format(
            "The drive is %s. This host can use it, and others cannot. On other paths, software "
            "that uses RESERVE(6) is shut out by it.",
            state.s);
    case FINDING_HELD_UNDER_OTHER_KEY:
        return text_format(
            "The drive is %s. That is not our key: another program on this host may have it. %s", state.s,
            shuts_out_legacy);
    case FINDING_LEFT_BY_KILLED_RUN:
        return text_format("A `tapepr run` (process %d) was killed and left it so. The next one cleans up.",
                           evidence->killed_run);
    case FINDING_HELD_ON_OTHER_PATH:
        return other_path(subject, snapshot);
    case FINDING_HELD_BY_ENDED_LOGIN:
        return text_format("This host holds the drive (%s) through an iSCSI login that has ended: %s. To the "
                           "drive, a new login is a stranger. %s",
                           type_text(snapshot->reservation.type).s, words_holder(subject, snapshot).s,
                           shuts_out_legacy);
    case FINDING_HELD_BY_OTHER:
        return other_host(subject, snapshot);
    case FINDING_SHARED_ACCESS:
        return text_format("This path is a registrant, so it has access all the same.");
    case FINDING_CAN_SHARE:
        return text_format("Under this type, registering is enough to share the drive.");
    case FINDING_LEGACY_MINE:
        return own_legacy(subject, snapshot, subject->path);
    case FINDING_LEGACY_OTHER_PATH:
        return own_legacy(subject, snapshot, snapshot->holding_path);
    case FINDING_LEGACY_OTHER:
        return other_legacy(subject, snapshot);
    case FINDING_HOLDER_ACTIVE:
        return text_format("The holder is at work: %s.", words_activity(&evidence->activity).s);
    case FINDING_HOLDER_QUIET:
    case FINDING_ACTIVITY_UNKNOWN:
        return inactivity(snapshot, evidence, code == FINDING_HOLDER_QUIET);
    case FINDING_HOLDER_GONE:
        return text_format("The holder's port is no longer logged in to the drive.");
    case FINDING_PERSISTS:
        return text_format("The reservation is set to persist: a power cycle will not end it.");
    case FINDING_RESERVATION_LOST:
        return text_format("The drive has lost its reservation information, and refuses nearly every command "
                           "until a host replaces it. That host then holds the drive.");
    case FINDING_CANNOT_READ:
        return text_format("Neither holder nor registrations can be named, since %s.%s", snapshot->limitation,
                           state_is_held(snapshot->state)
                               ? ""
                               : " It lets this path through: it is free, or this path holds it.");
    case FINDING_NO_RESERVATIONS:
        return text_format(
            "This %s does not support persistent reservations, and no other reservation blocks "
            "this path.",
            path_kind(subject->path).s);
    case FINDING_LOCKED_LOCALLY:
    case FINDING_OPEN_LOCALLY:
    case FINDING_CODES:
        break;
    }
    return (struct text){""};
}

static struct text old_key_option(const struct subject *subject, const struct snapshot *snapshot)
{
    if (!snapshot->own_key || snapshot->own_key == subject->key)
        return (struct text){""};
    return text_format(" --old-key %s", key_text(snapshot->own_key).s);
}

/* A holder that cannot be seen needs --force, and the findings say why. */
static struct text recover_remedy(const struct subject *subject, const struct snapshot *snapshot,
                                  const struct evidence *evidence)
{
    const struct port *port = snapshot_holder_port(snapshot);
    const uint64_t key = snapshot->reservation.key;
    struct text remedy = words_command(subject, "recover");
    if (snapshot->readable && !state_is_legacy(snapshot->state))
        text_append(&remedy, " --holder %s", key ? key_text(key).s : "all");
    else if (port && port_is_prefixed(port_text(port).s) && !port_is_hidden(port))
        text_append(&remedy, " --holder %s", port_text(port).s);
    text_append(&remedy, "%s%s%s", old_key_option(subject, snapshot).s,
                activity_is_quiet(&evidence->activity, &snapshot->holder) ? "" : " --force",
                snapshot->state == STATE_LEGACY_OTHER ? " --reset" : "");
    return remedy;
}

struct text words_remedy(const struct subject *subject, const struct snapshot *snapshot,
                         const struct evidence *evidence, enum remedy remedy)
{
    switch (remedy) {
    case REMEDY_WAIT:

        return text_format("%s --expect free --wait forever", words_command(subject, "status").s);
    case REMEDY_RELEASE:
        return text_format("%s%s", words_command(subject, "release").s, old_key_option(subject, snapshot).s);
    case REMEDY_REGISTER:
        return words_command(subject, "register");
    case REMEDY_RECOVER:
        return recover_remedy(subject, snapshot, evidence);
    case REMEDY_RECOVER_ON_HOLDING_PATH: /* through its holder the counters can be read, so no --force */
        return words_command_on(subject, snapshot->holding_path, "recover");
    case REMEDY_RECOVER_REGISTRATIONS:
        return text_format("%s --registrations", words_command(subject, "recover").s);
    case REMEDY_REPLACE_LOST:
        return words_command(subject, "replace-lost");
    case REMEDY_NONE:
        break;
    }
    return (struct text){""};
}
