#include "drive/session.h"

#include <pthread.h>
#include <stdlib.h>

#include "base/parallel.h"
#include "host/discover.h"

void session_scan_users(struct session *session)
{
    users_scan(&session->users);
    jobs_scan(&session->jobs);
}

bool session_path_in_use(const struct session *session, const struct path *path, struct text *who)
{
    const struct user *user = users_find(&session->users, path->address, NULL);
    const struct job *job = jobs_find(&session->jobs, path->address);
    const bool locked = job_blocks(job);
    if (who && user)
        *who = text_format("%s (process %d)", user->process.name, user->process.pid);
    else if (who && locked)
        *who = job_text(job);
    return user || locked;
}

int session_identify(struct device *device, struct path *path)
{
    static const struct {
        uint8_t code;
        bool (*decode)(const uint8_t *, size_t, struct identity *);
    } pages[] = {{VPD_SERIAL, pages_decode_serial}, {VPD_IDENTIFICATION, pages_decode_identification}};
    for (size_t i = 0; i < COUNT_OF(pages) && !path->identified; i++) {
        uint8_t reply[252]; /* old drives read only the low byte of the allocation length */
        const struct outcome outcome =
            device_ask(device, cdb_vpd(pages[i].code, sizeof reply), reply, sizeof reply);
        if (outcome.kind == OUTCOME_GOOD)
            pages[i].decode(reply, outcome.received, &path->identity);
        else if (!outcome_is_unsupported(&outcome))
            return outcome_fail(&outcome, device->journal);
    }
    path->identified = true;
    return STATUS_OK;
}

/* A path that does not answer stays nameless, and fails again, in the open, if it is wanted. */
static void identify_aside(void *item, const void *context)
{
    struct path *path = item;
    const struct session *session = context;
    if (path->identified || !path->sg[0] || (!session->probe && session_path_in_use(session, path, NULL)))
        return;
    struct policy policy = {.timeout = session->policy.timeout ? session->policy.timeout : LIST_TIMEOUT,
                            .verbose = session->policy.verbose};
    struct journal journal = {0};
    struct device device;
    journal_set_subject(&journal, path->sg);
    if (device_open(&device, path->sg, &policy, &journal) == STATUS_OK)
        session_identify(&device, path);
    device_close(&device);
    lines_free(&journal.notices);
}

static bool all_identified(const struct paths *paths)
{
    for (size_t i = 0; i < paths->count; i++)
        if (!paths->list[i].identified)
            return false;
    return true;
}

const struct paths *session_paths(struct session *session, bool everything, bool identify)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    struct inventory *inventory = &session->inventories[everything];
    struct paths *paths = &inventory->paths;
    pthread_mutex_lock(&mutex);
    if (!inventory->loaded) {
        discover_all(everything, paths, &session->journal);
        paths_sort(paths);
        inventory->loaded = true;
        inventory->identified = all_identified(paths);
    }
    if (identify && !inventory->identified) {
        if (!session->careful)
            session_scan_users(session);
        parallel_each(paths->list, paths->count, sizeof *paths->list, identify_aside, session);
        paths_sort(paths);
        inventory->identified = true;
    }
    pthread_mutex_unlock(&mutex);
    return paths;
}

void session_free(struct session *session)
{
    for (size_t i = 0; i < COUNT_OF(session->inventories); i++)
        free(session->inventories[i].paths.list);
    users_free(&session->users);
    jobs_free(&session->jobs);
    names_free(&session->names);
    lines_free(&session->journal.notices);
    policy_free(&session->policy);
}
