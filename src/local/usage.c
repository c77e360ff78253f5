#include "local/usage.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The users of one path. */
struct usage_answer {
    struct usage_answer *next;
    char address[ADDRESS_SIZE];
    bool is_from_search; /* otherwise it rests on the kernel's counts, and may leave some users out */
    struct users users;
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

/*
 * A waiter asks again twice a second, for hours, and a search of a large host's processes takes longer than
 * that. So what the last search found outlasts usage_forget. The waiter need then only check that those
 * descriptors are still open, and that the kernel counts no others.
 */
static struct users found;

/* Likewise the paths on which the kernel has counted a user that the last search could not see. */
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

/*
 * The search found nobody, but an ordinary user or a container does not see every process. If the counts show
 * that st has this very drive open, somebody is there all the same. But udev, for one, opens a node only to
 * ask a question, and may have been gone before the search began. So the counts are read again after a
 * moment.
 */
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
        text_copy(user.node, sizeof user.node, path->node);
        users_add(&users, &user);
        users_add(&unseen, &user);
    }
    return users;
}

/* Returns false if it takes a search to tell who uses the path. */
static bool answer_from_counts(const struct usage *usage, const struct path *path, struct users *users)
{
    *users = users_among(&found, path);
    if (users->count > 0 || !opens_may_be_on(&usage->opens, path))
        return true;
    if (opens_are_on(&usage->opens, path))
        *users = users_among(&unseen, path);
    return users->count > 0;
}

/* If a search is wanted after an answer from the counts, that answer is kept too: its caller may still use
 * it. */
static struct users answer_for(struct usage *usage, const struct path *path, bool wants_search)
{
    for (const struct usage_answer *answer = usage->answers; answer; answer = answer->next)
        if (strcmp(answer->address, path->address) == 0 && (answer->is_from_search || !wants_search))
            return answer->users;
    if (!usage->has_counted) {
        users_check(&found);
        usage->opens = opens_beyond(&found);
        usage->has_counted = true;
    }
    struct usage_answer *answer = calloc(1, sizeof *answer);
    if (!answer) { /* "in use" is the safe answer */
        static struct user unknown;
        return (struct users){&unknown, 1};
    }
    text_copy(answer->address, sizeof answer->address, path->address);
    answer->is_from_search = wants_search || !answer_from_counts(usage, path, &answer->users);
    if (answer->is_from_search)
        answer->users = search(usage, path);
    answer->next = usage->answers;
    usage->answers = answer;
    return answer->users;
}

static struct users users_on(struct usage *usage, const struct path *path, bool wants_search)
{
    pthread_mutex_lock(&mutex);
    const struct users users = answer_for(usage, path, wants_search);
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
