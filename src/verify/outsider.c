#include "verify/outsider.h"

#include "observe/reading.h"
#include "verify/raw.h"

/* The probes count only if the drive's list was the same before them and after. */
static bool ask(struct observer *observer, struct list *list, struct access_answers *answers,
                struct failure *why)
{
    bool is_unchanged;
    if (!observer_confirm(observer, why) || !read_list(observer, list, why))
        return false;
    if (list->answer == LIST_LACKS_PR_OUT)
        return fail(why, STATUS_UNSUPPORTED, "the drive does not support persistent reservations");
    if (list->answer == LIST_CONFLICT)
        return fail(
            why, STATUS_CONFLICT,
            "nothing was tried: the drive is reserved by RESERVE(6) or RESERVE(10), which shows nothing "
            "about persistent reservations");
    if (!raw_probe_access(observer, answers, why) ||
        !read_whether_unchanged(observer, list, &is_unchanged, why) || !observer_confirm(observer, why))
        return false;
    return is_unchanged || fail(why, STATUS_CONFLICT,
                                "another host changed the reservation or a registration during the checks\n"
                                "Try again, while one host holds the drive and the others leave it alone.");
}

static bool check_path(struct observer *observer, struct verification *verification, bool *is_shut_out,
                       struct failure *why)
{
    struct list list;
    struct access_answers answers;
    struct judgement sees = judgement_make(GRADE_NOT_TRIED, "the checks were cut short"), shut_out = sees;
    const bool is_answered = ask(observer, &list, &answers, why);
    if (is_answered) {
        sees = exclusion_judge_holder_seen(&list, &observer->path, &observer->machine->names);
        shut_out = exclusion_judge_outsider(&list, &answers);
    }
    *is_shut_out = shut_out.grade == GRADE_PASSED;
    const char *name = path_name(&observer->path);
    return verification_add_result(verification, "outsider-sees-holder",
                                   text_format("%s sees who holds the drive", name).s, &sees, why) &&
           verification_add_result(verification, "outsider-shut-out", text_format("%s is shut out", name).s,
                                   &shut_out, why) &&
           is_answered;
}

/* A name that stands for the drive, and not for one path, stands for all: any of them may lead past the
 * holder. */
static bool choose_paths(struct drive *drive, struct verification *verification, struct failure *why)
{
    struct observer *observer = &drive->observer;
    const struct paths paths =
        drive->has_choice ? observer_paths(observer) : (struct paths){&observer->path, 1};
    if (!verification_spare_users(observer->machine, paths, why))
        return false;
    observer_stop_sparing(observer); /* or it would ask through another path, if this one cannot be opened */
    if (!observer_confirm(observer, why))
        return false;
    for (const struct path *path = paths.list; path < paths.list + paths.count; path++) {
        const bool is_own = observer_is_on(observer, path);
        if (!is_own && !path->online)
            journal_notice(&drive->journal, "%s is down, and is not tried", path_name(path));
        else if (!verification_add_path(verification, is_own ? &observer->path : path, 0, why))
            return false;
    }
    return true;
}

bool verify_as_outsider(struct drive *drive, struct verification *verification)
{
    struct failure *why = &drive->journal.failure, stop = {0};
    verification_record(verification, drive);
    if (!choose_paths(drive, verification, why) || !verification_describe(verification, drive, why))
        return false;

    size_t shut_out = 0;
    for (size_t i = 0; i < verification->path_count; i++) {
        const struct path *path = &verification->paths[i].path;
        struct observer other = observer_on_path(&drive->observer, path);
        bool is_shut_out;
        check_path(observer_is_on(&drive->observer, path) ? &drive->observer : &other, verification,
                   &is_shut_out, &stop);
        observer_close(&other);
        shut_out += is_shut_out;
    }
    const size_t meant = drive->has_choice ? observer_paths(&drive->observer).count : 1;
    verification->has_shown_exclusion = shut_out == meant;
    return verification_conclude(verification, &stop,
                                 verification->path_count < meant
                                     ? "Try again once all paths are up."
                                     : "Try again with a cartridge loaded, and with the drive held as "
                                       "exclusive-access, as `tapepr run` holds it.",
                                 why);
}
