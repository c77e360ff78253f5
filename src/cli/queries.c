/* The commands that change nothing. */
#include "cli/commands.h"
#include "drive/diagnose.h"
#include "drive/query.h"
#include "drive/resolve.h"

int handle_list(struct invocation *invocation)
{
    struct session *session = &invocation->session;
    if (!session->policy.timeout)
        session->policy.timeout = LIST_TIMEOUT;
    const int status = resolve_all(session, &invocation->drives);
    if (!status)
        query_each(&invocation->drives, query_state, NULL);
    return status;
}

int handle_status(struct invocation *invocation)
{
    const struct arguments *arguments = &invocation->arguments;
    if (arguments->given & WITH(EXPECT))
        return query_expect(&invocation->drives, (enum state)arguments->values[OPT_EXPECT],
                            arguments->values[OPT_WAIT]);
    return query_each(&invocation->drives, query_state, NULL);
}

int handle_capabilities(struct invocation *invocation)
{
    return query_each(&invocation->drives, query_capabilities, NULL);
}

int handle_id(struct invocation *invocation)
{
    return query_each(&invocation->drives, query_identity, NULL);
}

int handle_diagnose(struct invocation *invocation)
{
    return query_each(&invocation->drives, diagnose, &invocation->arguments.values[OPT_OBSERVE]);
}
