#include "advice/exclusion.h"

struct judgement judgement_make(enum grade grade, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    const struct judgement judgement = {grade, text_vformat(format, values)};
    va_end(values);
    return judgement;
}

const char *exclusion_refused_command(const struct access_answers *answers)
{
    for (enum access_probe probe = 0; probe < ACCESS_PROBES; probe++)
        if (answers->to[probe].kind == OUTCOME_CONFLICT)
            return answers->to[probe].command;
    return NULL;
}

static bool was_carried_out(const struct outcome *outcome)
{
    return outcome->command && outcome->kind == OUTCOME_GOOD;
}

/*
 * One conflict proves that the path is shut out, but a GOOD proves little: sound drives let TEST UNIT READY
 * and MODE SENSE through, and LIO lets a registrant's READ BUFFER through and still refuses its writes.
 */
struct judgement exclusion_judge(const struct access_answers *answers, bool may_be_registered,
                                 const char *whose)
{
    const char *refused = exclusion_refused_command(answers);
    const struct outcome *position = &answers->to[BY_READ_POSITION], *buffer = &answers->to[BY_READ_BUFFER];
    if (refused)
        return judgement_make(GRADE_PASSED, "%s %s conflicts", whose, refused);
    if (was_carried_out(position))
        return judgement_make(GRADE_FAILED, "the drive carried out %s %s", whose, position->command);
    if (was_carried_out(buffer) && !may_be_registered)
        return judgement_make(GRADE_FAILED, "the drive carried out %s %s", whose, buffer->command);
    return judgement_make(GRADE_NOT_TRIED,
                          "nothing was refused, but no command that would tell was carried out (%s)",
                          outcome_text(position->command ? position : buffer).s);
}

static const struct pr_registration *find_holder(const struct list *list)
{
    for (size_t i = 0; i < list->registrations.count; i++)
        if (list->registrations.list[i].holder)
            return &list->registrations.list[i];
    return NULL;
}

/* An I_T nexus is an initiator port and a target port. Where either side has no number, the first must do. */
static bool is_nexus_of(const struct pr_registration *entry, const struct path *path)
{
    const uint16_t target_port = path->identity.target_port;
    return port_is_shown(&entry->port) && port_compare(&entry->port, &path->port) == PORT_SAME &&
           (!entry->target_port || !target_port || entry->target_port == target_port);
}

struct judgement exclusion_judge_holder_seen(const struct list *list, const struct path *path,
                                             const struct names *names)
{
    if (list->answer != LIST_READ)
        return judgement_make(GRADE_NOT_TRIED, "the drive lacks PERSISTENT RESERVE IN");
    if (!list->reservation.held)
        return judgement_make(GRADE_FAILED,
                              "the drive shows no reservation. Either no host holds it just now, or this is "
                              "another drive, or a gateway keeps the other host's reservation to itself; "
                              "this host can then overwrite that host's tapes");
    const struct text type = type_text(list->reservation.type);
    if (type_is_all_registrants(list->reservation.type))
        return judgement_make(GRADE_PASSED, "all registrants, as %s", type.s);

    const struct pr_registration *holder = find_holder(list);
    const struct text who = naming_text(names, list->reservation.key, holder ? &holder->port : NULL);
    if (holder && is_nexus_of(holder, path))
        return judgement_make(GRADE_FAILED,
                              "the drive takes this very path for the holder, %s. Either this host holds it, "
                              "or both hosts have one WWPN or iSCSI name, or share a hypervisor's port; each "
                              "can then overwrite the other's tapes",
                              who.s);
    return judgement_make(GRADE_PASSED, "%s, as %s", who.s, type.s);
}

static bool lets_others_read(enum pr_type type)
{
    return type == PR_WRITE_EXCLUSIVE || type == PR_WRITE_EXCLUSIVE_REGISTRANTS ||
           type == PR_WRITE_EXCLUSIVE_ALL;
}

struct judgement exclusion_judge_outsider(const struct list *list, const struct access_answers *answers)
{
    const enum pr_type type = list->reservation.type;
    const bool is_listed = list->answer == LIST_READ;
    /* Where the holder's is the only registration, this path either has none, or is taken for the holder. */
    const bool may_be_registered = is_listed && (list->damaged || list->registrations.count > 1);
    struct judgement judgement = exclusion_judge(answers, may_be_registered, "its");

    if (is_listed && !list->reservation.held)
        return judgement_make(GRADE_NOT_TRIED, "there is no reservation that could shut it out");
    if (judgement.grade == GRADE_PASSED)
        return judgement;
    if (lets_others_read(type))
        return judgement_make(GRADE_NOT_TRIED, "%s refuses only writes, which are never tried",
                              type_text(type).s);
    if (type_admits_registrants(type) && may_be_registered)
        return judgement_make(GRADE_NOT_TRIED, "%s lets every registrant in, and this path may be one",
                              type_text(type).s);
    if (judgement.grade == GRADE_FAILED)
        text_append(
            &judgement.detail,
            ". %s takes this path for the holder, as behind a gateway or a hypervisor, or it does not "
            "enforce reservations; this host can then overwrite the holder's tapes",
            is_listed ? "Either it" : "Either no host holds it just now, or it");
    return judgement;
}
