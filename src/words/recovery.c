#include "words/recovery.h"

#include "base/number.h"
#include "wire/key.h"
#include "words/activity.h"
#include "words/failures.h"

static bool refuse(const char *cause, const char *advice, struct failure *why)
{
    return fail(why, STATUS_NO, "nothing was done: %s\n%s", cause, advice);
}

static struct text named_text(const struct named_holder *named)
{
    if (named->port.length)
        return port_text(&named->port);
    return named->key ? key_text(named->key) : text_format("`all`");
}

bool fail_refusal(const struct subject *subject, const struct snapshot *snapshot,
                  const struct recover_options *options, const struct activity *activity,
                  enum refusal refusal, struct failure *why)
{
    const struct text state = text_format("the drive is %s", words_state(subject, snapshot).s);
    const struct text sentence = text_format("The drive is %s.", words_state(subject, snapshot).s);
    switch (refusal) {
    case REFUSAL_NEEDS_RESET:
        return refuse(
            state.s,
            "Only its holder can release it. Failing that, --reset allows a logical unit reset, which aborts "
            "every host's commands and may rewind the tape.",
            why);
    case REFUSAL_HOLDER_NOT_SHOWN:
        return refuse(text_format("the drive does not name its holder's %s, so --holder cannot be checked",
                                  options->holder.port.length ? "port" : "key")
                          .s,
                      "--force goes on without that check.", why);
    case REFUSAL_NEEDS_HOLDER_ALL:
        return refuse(state.s, "Ending that takes the drive from all of them; say so with --holder all.",
                      why);
    case REFUSAL_OTHER_HOLDER:
        return refuse(text_format("the holder is not %s", named_text(&options->holder).s).s, sentence.s, why);
    case REFUSAL_OTHER_KEY:
        return fail_own_registration(subject, snapshot, why);
    case REFUSAL_IDLE_NOT_SHOWN:
        return refuse("the drive does not say for how long it has been idle (--idle)", sentence.s, why);
    case REFUSAL_NOT_IDLE:
        return refuse(text_format("the holder last used the drive %s ago, and --idle asks for %s",
                                  number_age_text(snapshot->holder.idle.milliseconds).s,
                                  number_age_text(options->idle).s)
                          .s,
                      sentence.s, why);
    case REFUSAL_AT_WORK:
        return refuse(text_format("the drive is at work: %s", words_activity(activity).s).s,
                      "Freeing it now would ruin that job. Wait, stop the job, or give --force.", why);
    case REFUSAL_ACTIVITY_NOT_SHOWN:
    case REFUSAL_NONE:
        break;
    }
    return refuse("the drive does not say whether data is moving",
                  "Make sure that the holder is not using it, then give --force.", why);
}
