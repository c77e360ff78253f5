#include "local/job.h"

#include <inttypes.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "local/process.h"

static const char variable[] = "TAPEPR_JOB";

/*
 * A process id means nothing in another PID namespace, so a job also has a random token, which its command
 * inherits in the environment. This is ours; it is 0 until we start a job.
 */
static _Atomic uint64_t own_token;

void job_make_ours(struct job *job)
{
    if (!own_token)
        own_token = process_random() | 1;
    job->pid = getpid();
    job->group = 0;
    job->group_started = 0;
    job->pid_namespace = process_namespace();
    job->token = own_token;
}

static struct text token_text(uint64_t token)
{
    return text_format("%016" PRIx64, token);
}

static bool inherited(uint64_t token)
{
    const char *tokens = getenv(variable);
    return token && tokens && strstr(tokens, token_text(token).s);
}

/* A job's command may start a job on another drive. Its own command is part of both, so it gets both tokens.
 */
void job_export_token(void)
{
    const char *outer = getenv(variable);
    if (own_token && !inherited(own_token))
        setenv(variable,
               text_format("%s%s%s", token_text(own_token).s, outer ? "," : "", outer ? outer : "").s, 1);
}

/* Release 1.0.0 did not write its PID namespace into the note. Its jobs are taken to be in ours. */
static bool is_in_our_namespace(const struct job *job)
{
    return !job->token || (job->pid_namespace && job->pid_namespace == process_namespace());
}

/*
 * A job's command may itself call tapepr on the drive, and must not be kept out by its own job. The token
 * shows that. But sudo empties the environment, so we also look whether we descend from the job's tapepr.
 */
static bool is_around_us(const struct job *job)
{
    if (inherited(job->token))
        return true;
    if (!is_in_our_namespace(job) || !process_ids_are_ours())
        return false;
    /*
     * In a container the job's tapepr may be process 1, which adopts every orphan there. Descent from it then
     * proves nothing, so we go by the command instead.
     */
    if (job->pid == 1)
        return job->token && job->group > 1 &&
               (getpgrp() == job->group || process_descends_from(getpid(), job->group));
    return process_descends_from(getpid(), job->pid);
}

/* The job's tapepr has gone. From another PID namespace we cannot see its command, and ask the keeper's lock.
 */
static enum job_state state_after_kill(const struct job *job, bool keeper_lives)
{
    const bool ids_apply = is_in_our_namespace(job);
    const bool command_runs = ids_apply ? process_group_runs(job->group, job->group_started) : keeper_lives;
    if (!command_runs)
        return JOB_ABANDONED;
    const bool we_are_in_it = ids_apply ? getpgrp() == job->group : inherited(job->token);
    return we_are_in_it ? JOB_AROUND_US : JOB_ORPHANED;
}

void job_judge(struct job *job, bool owner_lives, bool keeper_lives)
{
    job->is_ours = job->token && job->token == own_token;
    if (job->is_ours || owner_lives)
        job->state = job->is_ours || is_around_us(job) ? JOB_AROUND_US : JOB_RUNNING;
    else
        job->state = state_after_kill(job, keeper_lives);
}

bool job_blocks(const struct job *job)
{
    return job && (job->state == JOB_RUNNING || job->state == JOB_ORPHANED);
}

struct text job_text(const struct job *job)
{
    struct process process;
    const bool named = is_in_our_namespace(job) && process_ids_are_ours() && job->group > 0 &&
                       process_read(job->group, &process);
    const struct text command = named ? text_format(" (%s)", process.name) : (struct text){""};
    const char *where = is_in_our_namespace(job) ? "" : " of another PID namespace";
    if (job->state == JOB_ORPHANED)
        return text_format("the command%s of a killed `tapepr run`, process group %d%s", command.s,
                           job->group, where);
    return text_format("a tapepr job%s on this host, process %d%s", command.s, job->pid, where);
}

struct text job_advice(const struct job *job)
{
    if (!is_in_our_namespace(job))
        return text_format("Wait for it to end, or end it where it runs. On the host, `lsns %" PRIu64
                           "` shows the processes there.",
                           job->pid_namespace);
    if (job->state == JOB_ORPHANED)
        return text_format("Wait for it to end, or end it: kill -- -%d", job->group);
    return text_format("Wait for it to end, or end it: kill %d", job->pid);
}
