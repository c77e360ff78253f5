#include "local/usage.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* What has been found out about one path. */
struct usage_answer {
    struct usage_answer *next;
    char address[ADDRESS_SIZE];
    bool is_complete; /* otherwise it comes from a glance, and some users may be left out */
    struct users users;
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

/*
 * What the last search of /proc found. It outlasts usage_forget, so that a wait need only check that these
 * are still there, and that the kernel counts no others.
 */
static struct users found;

/* The paths on which, since that search, the kernel has counted a user that the search did not find. */
static struct users unseen;

/* Those on one path, once for each process. */
static struct users users_among(const struct users *all, const struct path *path)
{
    struct users users = {0};
    for (size_t i = 0; i < all->count; i++) {
        const struct user *user = &all->list[i];
        const bool repeated = users.count > 0 && users.list[users.count - 1].process.pid == user->process.pid;
        if (strcmp(user->address, path->address) == 0 && !user_is_tapepr(user) && !repeated)
            users_add(&users, user);
    }
    return users;
}

/* It must still be there after a moment: udev, for one, opens a node only to ask a question. */
static bool has_unseen_user(const struct usage *usage, const struct path *path)
{
    enum { MOMENT = 50 };
    if (!opens_are_on(&usage->opens, path))
        return false;
    usleep(MOMENT * 1000);
    return opens_are_on(&usage->opens, path);
}

static struct users search(struct usage *usage, const struct path *path)
{
    if (!usage->has_searched) {
        users_scan(&found);
        users_free(&unseen);
    }
    usage->has_searched = true;
    struct users users = users_among(&found, path);
    if (users.count == 0 && has_unseen_user(usage, path)) {
        struct user user = {.fd = -1};
        text_copy(user.address, sizeof user.address, path->address);
        users_add(&users, &user);
        users_add(&unseen, &user);
    }
    return users;
}

static void start_looking(struct usage *usage)
{
    users_check(&found);
    usage->opens = opens_beyond(&found);
    usage->is_crowded = users_are_many();
    usage->has_started = true;
}

/*
 * Is there an answer without a search? Where one is cheap it is made even if the kernel counts nothing, since
 * only a search finds a process that has nothing but the bsg node open.
 */
static bool glance(const struct usage *usage, const struct path *path, struct users *users)
{
    *users = users_among(&found, path);
    if (users->count > 0)
        return true;
    *users = users_among(&unseen, path);
    if (users->count > 0 && opens_are_on(&usage->opens, path))
        return true;
    users_free(users);
    return usage->is_crowded && !opens_may_be_on(&usage->opens, path);
}

/* An answer that is not complete enough stays behind the new one, since its caller may still use it. */
static struct users answer_for(struct usage *usage, const struct path *path, bool complete)
{
    for (const struct usage_answer *answer = usage->answers; answer; answer = answer->next)
        if (strcmp(answer->address, path->address) == 0 && (answer->is_complete || !complete))
            return answer->users;
    if (!usage->has_started)
        start_looking(usage);
    struct usage_answer *answer = calloc(1, sizeof *answer);
    if (!answer) { /* "in use" is the safe answer */
        static struct user unknown;
        return (struct users){&unknown, 1};
    }
    text_copy(answer->address, sizeof answer->address, path->address);
    answer->is_complete = complete || usage->has_searched || !glance(usage, path, &answer->users);
    if (answer->is_complete)
        answer->users = search(usage, path);
    answer->next = usage->answers;
    usage->answers = answer;
    return answer->users;
}

static struct users users_on(struct usage *usage, const struct path *path, bool complete)
{
    pthread_mutex_lock(&mutex);
    const struct users users = answer_for(usage, path, complete);
    pthread_mutex_unlock(&mutex);
    return users;
}

struct users usage_users(struct usage *usage, const struct path *path)
{
    return users_on(usage, path, true);
}

const struct job *usage_job(struct usage *usage, const struct path *path)
{
    pthread_mutex_lock(&mutex);
    if (!usage->has_jobs)
        jobs_scan(&usage->jobs);
    usage->has_jobs = true;
    pthread_mutex_unlock(&mutex);
    return jobs_find(&usage->jobs, path);
}

bool usage_find(struct usage *usage, const struct path *path, struct text *who)
{
    const struct job *job = usage_job(usage, path);
    if (job_blocks(job)) {
        if (who)
            *who = job_text(job);
        return true;
    }
    const struct users users = users_on(usage, path, false);
    if (who && users.count > 0)
        *who = user_text(users.list);
    return users.count > 0;
}

void usage_forget(struct usage *usage)
{
    while (usage->answers) {
        struct usage_answer *answer = usage->answers;
        usage->answers = answer->next;
        users_free(&answer->users);
        free(answer);
    }
    opens_free(&usage->opens);
    jobs_free(&usage->jobs);
    *usage = (struct usage){0};
}
