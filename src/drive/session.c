#include "drive/session.h"

#include "host/identity.h"

void session_scan_users(struct session *session)
{
    usage_forget(&session->usage);
}

bool session_path_in_use(struct session *session, const struct path *path, struct text *who)
{
    return usage_find(&session->usage, path, who);
}

int session_identify(struct device *device, struct path *path)
{
    const int status = path->identified ? STATUS_OK : identity_ask(device, &path->identity);
    path->identified = status == STATUS_OK;
    return status;
}

struct inventory *session_inventory(struct session *session)
{
    if (!session->inventory.policy)
        session->inventory = (struct inventory){.policy = &session->policy,
                                                .usage = &session->usage,
                                                .journal = &session->journal,
                                                .probe = session->probe};
    return &session->inventory;
}

const struct paths *session_paths(struct session *session, bool everything, bool identify)
{
    return inventory_paths(session_inventory(session), everything, identify);
}

void session_free(struct session *session)
{
    inventory_free(&session->inventory);
    usage_forget(&session->usage);
    names_free(&session->names);
    lines_free(&session->journal.notices);
    policy_free(&session->policy);
}
