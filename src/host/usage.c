#include "host/usage.h"

#include <pthread.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

struct users usage_users(struct usage *usage, const struct path *path)
{
    pthread_mutex_lock(&mutex);
    if (!usage->has_users)
        users_scan(&usage->users);
    usage->has_users = true;
    pthread_mutex_unlock(&mutex);
    return users_of(&usage->users, path->address);
}

const struct job *usage_job(struct usage *usage, const struct path *path)
{
    pthread_mutex_lock(&mutex);
    if (!usage->has_jobs)
        jobs_scan(&usage->jobs);
    usage->has_jobs = true;
    pthread_mutex_unlock(&mutex);
    return jobs_find(&usage->jobs, path->address);
}

bool usage_find(struct usage *usage, const struct path *path, struct text *who)
{
    const struct users users = usage_users(usage, path);
    const struct job *job = usage_job(usage, path);
    if (who && users.count > 0)
        *who = user_text(users.list);
    else if (who && job_blocks(job))
        *who = job_text(job);
    return users.count > 0 || job_blocks(job);
}

void usage_forget(struct usage *usage)
{
    users_free(&usage->users);
    jobs_free(&usage->jobs);
    *usage = (struct usage){0};
}
