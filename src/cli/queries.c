/* The commands that change nothing. */
#include "query/queries.h"
#include "cli/commands.h"
#include "query/diagnose.h"

int handle_list(struct invocation *invocation)
{
    struct session *session = &invocation->session;
    struct list_wants wants = table_wants(&invocation->arguments.layout);
    wants.state |= session->json;
    if (!session->machine.policy.timeout)
        session->machine.policy.timeout = SHORT_TIMEOUT;
    if (!drives_of_host(&session->machine, &invocation->drives, &session->journal))
        return session->journal.failure.status;
    query_list(&invocation->drives, &wants);
    return STATUS_OK;
}

int handle_status(struct invocation *invocation)
{
    const struct arguments *arguments = &invocation->arguments;
    struct session *session = &invocation->session;
    if (!(arguments->given & WITH(EXPECT)))
        return query_each(&invocation->drives, query_status, NULL);
    const struct patience patience = {arguments->values[OPT_WAIT], session->quiet, &session->journal};
    query_expect(&invocation->drives, (enum state)arguments->values[OPT_EXPECT], &patience);
    return invocation_status(invocation);
}

int handle_capabilities(struct invocation *invocation)
{
    return query_each(&invocation->drives, query_capabilities, NULL);
}

int handle_id(struct invocation *invocation)
{
    return query_each(&invocation->drives, query_identity, NULL);
}

/* For a monitoring check: a blocked drive comes first, and one that a job here is using is no fault. */
static int status_of_all(const struct drives *drives)
{
    int first = STATUS_OK;
    for (size_t i = 0; i < drives->count; i++) {
        const int status = drives->list[i].journal.failure.status;
        if (status == STATUS_CONFLICT)
            return status;
        if (first == STATUS_OK && status != STATUS_IN_USE)
            first = status;
    }
    return first;
}

int handle_diagnose(struct invocation *invocation)
{
    struct session *session = &invocation->session;
    struct drives *drives = &invocation->drives;
    const uint64_t *observe = &invocation->arguments.values[OPT_OBSERVE];
    if (!(invocation->arguments.given & WITH(ALL)))
        return query_each(drives, diagnose, observe);
    if (!drives_of_host(&session->machine, drives, &session->journal))
        return session->journal.failure.status;
    if (drives->count == 0) {
        fail(&session->journal.failure, STATUS_NO_DEVICE, "this host has no tape drive or changer");
        return STATUS_NO_DEVICE;
    }
    query_each(drives, diagnose, observe);
    return status_of_all(drives);
}
