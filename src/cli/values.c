#include "cli/values.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/number.h"
#include "query/wait.h"
#include "wire/naming.h"

static bool refuse(const char *option, const char *word, const struct failure *cause, struct failure *why)
{
    return fail(why, cause->status, "%s '%.300s': %s", option, text_clean(word, strlen(word)).s,
                cause->message.s);
}

static bool is_word(const char *word, const char *keyword)
{
    return strcasecmp(text_trim(word).s, keyword) == 0;
}

static bool read_type(const char *word, uint64_t *value, struct failure *why)
{
    *value = type_parse(word);
    struct text all = {""};
    for (enum pr_type type = PR_NO_TYPE; type < PR_TYPE_LIMIT; type++)
        if (type_name(type))
            text_append(&all, "\n%u %s", type, type_name(type));
    return *value != PR_NO_TYPE || fail(why, STATUS_USAGE, "the types are:%s", all.s);
}

static bool read_state(const char *word, uint64_t *value, struct failure *why)
{
    struct text all = {""};
    for (*value = 0; *value < STATE_COUNT; ++*value) {
        if (is_word(word, state_names[*value]))
            return true;
        text_append(&all, " %s", state_names[*value]);
    }
    return fail(why, STATUS_USAGE, "the states are:%s", all.s);
}

static bool read_number(const struct option_spec *spec, const char *word, uint64_t *value,
                        struct failure *why)
{
    const bool is_time = spec->kind == VALUE_TIME || spec->kind == VALUE_PATIENCE;
    struct failure cause = {0};
    const bool is_number = is_time                    ? number_parse_duration(word, value, &cause)
                           : spec->kind == VALUE_SIZE ? number_parse_size(word, value, &cause)
                                                      : number_parse(word, value, &cause);
    if (!is_number)
        return fail(why, cause.status, "%s%s", cause.message.s,
                    spec->kind == VALUE_PATIENCE ? "; or write forever" : "");
    if (*value < spec->least)
        return fail(why, STATUS_USAGE, "it must be more than 0");
    if (*value > spec->most)
        return fail(why, STATUS_USAGE, "it must be at most %" PRIu64 "%s", spec->most / (is_time ? 1000 : 1),
                    is_time ? " seconds" : "");
    return true;
}

/* Would it do on some transport? */
static bool could_be_port(const struct names *names, const char *word, struct failure *why)
{
    static const enum protocol transports[] = {PROTOCOL_FCP, PROTOCOL_SAS, PROTOCOL_ISCSI};
    struct port port;
    for (size_t i = 0; i < COUNT_OF(transports); i++)
        if (naming_parse_port(names, word, transports[i], &port, &(struct failure){0}))
            return true;
    return naming_parse_port(names, word, PROTOCOL_NONE, &port, why);
}

static bool read_value(const struct names *names, const struct option_spec *spec, const char *word,
                       uint64_t *value, struct failure *why)
{
    if (spec->kind == VALUE_HOLDER && is_word(word, "all"))
        return true;
    if (spec->kind == VALUE_HOLDER && port_is_prefixed(word))
        return could_be_port(names, word, why);
    if (spec->kind == VALUE_PATIENCE && is_word(word, "forever")) {
        *value = WAIT_FOREVER;
        return true;
    }
    switch (spec->kind) {
    case VALUE_KEY:
    case VALUE_HOLDER:
        return naming_parse_key(names, word, value, why);
    case VALUE_PORT:
        return could_be_port(names, word, why);
    case VALUE_TYPE:
        return read_type(word, value, why);
    case VALUE_STATE:
        return read_state(word, value, why);
    case VALUE_COLUMNS:
        return table_parse_columns(word, &(struct table_layout){0}, why);
    case VALUE_TEXT:
        return text_trim(word).s[0] || fail(why, STATUS_USAGE, "it is empty");
    default:
        return read_number(spec, word, value, why);
    }
}

static bool read_key(const struct invocation *invocation, uint64_t *key, struct failure *why)
{
    const struct arguments *arguments = &invocation->arguments;
    const char *variable = getenv("TAPEPR_KEY");
    struct failure cause = {0};
    if (arguments->given & WITH(KEY))
        *key = arguments->values[OPT_KEY];
    else if (!variable || !*variable)
        *key = invocation->session.machine.names.own_key;
    else if (!naming_parse_key(&invocation->session.machine.names, variable, key, &cause))
        return refuse("$TAPEPR_KEY", variable, &cause, why);

    if (*key || (!command_changes(arguments) && arguments->command->form != FORM_IDENTITY))
        return true;
    return fail(why, STATUS_USAGE,
                "this host is called localhost, or has no name, so it has no key of its own\n"
                "Give one with --key or $TAPEPR_KEY (text:backup1, say), or give the host a name.");
}

static void set_up(struct invocation *invocation)
{
    struct arguments *arguments = &invocation->arguments;
    struct session *session = &invocation->session;
    struct machine *machine = &session->machine;
    const uint64_t given = arguments->given;
    machine->policy =
        (struct policy){.timeout = arguments->values[OPT_TIMEOUT], .verbose = given & WITH(VERBOSE)};
    machine->inventory = (struct inventory){.policy = &machine->policy,
                                            .usage = &machine->usage,
                                            .journal = &session->journal,
                                            .probe = given & WITH(PROBE)};
    machine->old_key = arguments->values[OPT_OLD_KEY];
    session->terms =
        (struct terms){.key = machine->key, .old_key = machine->old_key, .force = given & WITH(FORCE)};
    if (arguments->command->options & WITH(TYPE))
        session->terms.type = (enum pr_type)arguments->values[OPT_TYPE];
    if (given & (WITH(PERSIST) | WITH(NO_PERSIST)))
        session->terms.persistence = given & WITH(PERSIST) ? PERSIST_ON : PERSIST_OFF;
    session->dry_run = given & WITH(DRY_RUN) ? &invocation->dry_run : NULL;
    session->yes = given & WITH(YES);
    session->quiet = given & WITH(QUIET);
    session->json = given & WITH(JSON);
    if (session->dry_run) /* it does not wait either */
        arguments->values[OPT_WAIT] = 0;

    arguments->layout =
        (struct table_layout){.headings = !(given & WITH(NOHEADINGS)), .raw = given & WITH(RAW)};
    table_parse_columns(arguments->words[OPT_OUTPUT], &arguments->layout, &(struct failure){0});
}

bool values_read(struct invocation *invocation, struct failure *why)
{
    struct arguments *arguments = &invocation->arguments;
    struct session *session = &invocation->session;
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        const struct option_spec *spec = &option_table[id];
        const char *const *words = id == OPT_ALSO ? arguments->also : &arguments->words[id];
        const size_t count = id == OPT_ALSO ? arguments->also_count : *words != NULL;
        arguments->values[id] = spec->fallback;
        for (size_t i = 0; i < count; i++) {
            struct failure cause = {0};
            if (!read_value(&session->machine.names, spec, words[i], &arguments->values[id], &cause))
                return refuse(text_format("--%s", spec->name).s, words[i], &cause, why);
        }
    }
    const bool has_key = read_key(invocation, &session->machine.key, why);
    set_up(invocation);
    return has_key;
}

bool values_port(struct drive *drive, enum option_id id, const char *word, struct port *port)
{
    const struct observer *observer = &drive->observer;
    struct failure cause = {0};
    if (naming_parse_port(&observer->machine->names, word, port_protocol(&observer->path.port), port, &cause))
        return true;
    return refuse(text_format("--%s", option_table[id].name).s, word, &cause, &drive->journal.failure);
}

bool values_holder(struct drive *drive, const struct arguments *arguments, struct named_holder *holder)
{
    const char *word = arguments->words[OPT_HOLDER];
    *holder = (struct named_holder){.given = word != NULL, .key = arguments->values[OPT_HOLDER]};
    return !word || !port_is_prefixed(word) || values_port(drive, OPT_HOLDER, word, &holder->port);
}
