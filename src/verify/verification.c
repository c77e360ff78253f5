#include "verify/verification.h"

#include <stdlib.h>
#include <sys/utsname.h>

#include "host/adapter.h"

void verification_record(struct verification *verification, struct drive *drive)
{
    verification->transcript.journal = &drive->journal;
    drive->observer.machine->policy.transcript = &verification->transcript;
}

bool verification_spare_users(struct machine *machine, struct paths paths, struct failure *why)
{
    struct text who;
    usage_forget(&machine->usage);
    for (size_t i = 0; i < paths.count; i++)
        if (usage_find(&machine->usage, &paths.list[i], &who))
            return fail(
                why, STATUS_IN_USE,
                "nothing was tried: %s is in use by %s\nThe checks would disturb it. Try again when it "
                "has ended.",
                path_name(&paths.list[i]), who.s);
    return true;
}

static const char *transport_name(const struct port *port)
{
    switch (port->length ? port_protocol(port) : PROTOCOL_NONE) {
    case PROTOCOL_FCP:
        return "Fibre Channel";
    case PROTOCOL_SAS:
        return "SAS";
    case PROTOCOL_ISCSI:
        return "iSCSI";
    case PROTOCOL_SRP:
        return "SRP";
    default:
        return "";
    }
}

bool verification_add_path(struct verification *verification, const struct path *path, uint64_t key,
                           struct failure *why)
{
    struct tried_path *paths = reallocarray(verification->paths, verification->path_count + 1, sizeof *paths);
    if (!paths)
        return fail_no_memory(why);
    verification->paths = paths;
    struct tried_path *added = &paths[verification->path_count++];
    *added = (struct tried_path){.path = *path, .key = key, .transport = transport_name(&path->port)};
    text_copy(added->driver, sizeof added->driver, adapter_driver(path).s);
    return true;
}

bool verification_describe(struct verification *verification, struct drive *drive, struct failure *why)
{
    enum { REVISION_AT = 32, REVISION_SIZE = 4 };
    uint8_t reply[REVISION_AT + REVISION_SIZE];
    const struct outcome outcome =
        device_ask(&drive->observer.device, cdb_inquiry(sizeof reply), reply, sizeof reply);
    if (outcome.kind != OUTCOME_GOOD)
        return outcome_fail(&outcome, why);
    if (outcome.received == sizeof reply)
        text_copy(verification->revision, sizeof verification->revision,
                  text_field(reply + REVISION_AT, REVISION_SIZE).s);

    struct utsname system;
    if (uname(&system) == 0)
        text_copy(verification->kernel, sizeof verification->kernel,
                  text_clean_lines(text_format("%s %s", system.release, system.machine).s).s);
    verification->has_setup = true;
    if (verification->show_setup)
        verification->show_setup(drive, verification);
    return true;
}

bool verification_add_result(struct verification *verification, const char *code, const char *claim,
                             const struct judgement *judgement, struct failure *why)
{
    struct check_result *results =
        reallocarray(verification->results, verification->result_count + 1, sizeof *results);
    if (!results)
        return fail_no_memory(why);
    verification->results = results;
    results[verification->result_count++] = (struct check_result){code, text_format("%s", claim), *judgement};
    return true;
}

bool verification_conclude(const struct verification *verification, const struct failure *stop,
                           const char *advice, struct failure *why)
{
    size_t failures = 0;
    for (size_t i = 0; i < verification->result_count; i++)
        failures += verification->results[i].judgement.grade == GRADE_FAILED;

    /* A check that has failed stays failed, whatever came after it. Only a signal must still end the program.
     */
    if (failures > 0 && stop->status <= STATUS_SIGNAL) {
        fail(why, STATUS_NO, "%zu check%s FAILED: do not rely on reservations in this set-up", failures,
             failures == 1 ? "" : "s");
        return stop->status != STATUS_OK && failure_add(why, "Also: %s", stop->message.s);
    }
    if (stop->status != STATUS_OK)
        return fail_with(why, stop);
    return verification->has_shown_exclusion ||
           fail(why, STATUS_UNSUPPORTED, "nothing failed, but it was not shown that others are kept out\n%s",
                advice);
}

void verification_free(struct verification *verification)
{
    free(verification->paths);
    free(verification->results);
    transcript_free(&verification->transcript);
}
