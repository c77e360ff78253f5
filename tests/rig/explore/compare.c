#include "compare.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

enum { FIELD_SIZE = 128, STATE_SIZE = 256 };

/* One line of the table. Several may share a reason. */
static struct correction {
    unsigned line;
    const char *profile, *start, *command, *field;
    const char *reason;
} corrections[MAX_CORRECTIONS];
static size_t correction_count;

/* Prose, whose wording is no part of the promise. */
static const char FREE_TEXT[] = "message|notices|plan|reason|remedy|detail|text";

void corrections_read(const char *path)
{
    FILE *file = fopen(path, "re");
    if (!file)
        err(2, "%s", path);
    const char *reason = NULL;
    char line[1024];
    for (unsigned number = 1; fgets(line, sizeof line, file); number++) {
        line[strcspn(line, "\n")] = '\0';
        if (line[0] == '#' || line[0] == '\0')
            continue;
        char *text = copy_of(line, strlen(line) + 1), *rest = NULL;
        if (line[0] != ' ') {
            reason = text;
            continue;
        }
        struct correction correction = {
            .line = number, .reason = reason, .profile = strtok_r(text, " ", &rest)};
        correction.start = strtok_r(NULL, " ", &rest);
        correction.command = strtok_r(NULL, " ", &rest);
        correction.field = strtok_r(NULL, " ", &rest);
        if (!reason || !correction.field || strtok_r(NULL, " ", &rest) || correction_count == MAX_CORRECTIONS)
            errx(2, "%s:%u: expected four patterns under a reason", path, number);
        corrections[correction_count++] = correction;
    }
    fclose(file);
}

size_t corrections_count(void)
{
    return correction_count;
}

void correction_print(size_t index)
{
    printf("line %u: %s", corrections[index].line, corrections[index].reason);
}

struct comparison {
    const struct schedule *schedule;
    struct results *results;
    bool list;
    bool differs;
};

static bool names_case(const struct correction *correction, const struct schedule *schedule)
{
    char profile[SCHEDULE_NAME_SIZE];
    snprintf(profile, sizeof profile, "%s/%s", schedule->profile, schedule->loaded ? "loaded" : "empty");
    return matches(correction->profile, strchr(correction->profile, '/') ? profile : schedule->profile) &&
           matches(correction->start, schedule->start->name) &&
           matches(correction->command, schedule->command->name);
}

bool correction_was_tried(size_t index, const struct options *options)
{
    const struct correction *correction = &corrections[index];
    for (const struct command *command = commands; command->name; command++)
        if (matches(correction->command, command->name) && !matches(options->commands, command->name))
            return false;
    for (const struct start *start = starts; start->name; start++)
        if (matches(correction->start, start->name) && !matches(options->starts, start->name))
            return false;
    bool names_medium = strchr(correction->profile, '/');
    for (size_t i = 0; drive_profile_name(i); i++)
        if ((names_medium || matches(correction->profile, drive_profile_name(i))) &&
            !matches(options->profiles, drive_profile_name(i)))
            return false;
    return options->one_case_in == 1 && !options->record;
}

static void note_difference(struct comparison *comparison, const char *field, const char *was, const char *is)
{
    char change[FIELD_SIZE + 2 * STATE_SIZE], name[SCHEDULE_NAME_SIZE];
    snprintf(change, sizeof change, "%s:%s>%s", field, was, is);
    for (size_t i = 0; i < correction_count; i++) {
        const char *pattern = corrections[i].field;
        if (names_case(&corrections[i], comparison->schedule) &&
            matches(pattern, strchr(pattern, ':') ? change : field)) {
            comparison->results->corrections[i]++;
            return;
        }
    }
    comparison->differs = true;
    schedule_name(comparison->schedule, name);
    if (comparison->list)
        printf("#     %s: %s was %s, is %s\n", name, field, was, is);
}

static const char *spelling(json_object *value)
{
    return json_object_is_type(value, json_type_string)
               ? json_object_get_string(value)
               : json_object_to_json_string_ext(value,
                                                JSON_C_TO_STRING_PLAIN | JSON_C_TO_STRING_NOSLASHESCAPE);
}

/*
 * The codes of a list of findings, as one value: to compare them by position would only repeat one
 * difference.
 */
static void list_codes(json_object *findings, char text[STATE_SIZE])
{
    size_t used = 0;
    text[0] = '\0';
    for (size_t i = 0; i < json_object_array_length(findings) && used < STATE_SIZE; i++)
        used += (size_t)snprintf(
            text + used, STATE_SIZE - used, "%s%s", i ? "," : "",
            spelling(json_object_object_get(json_object_array_get_idx(findings, i), "code")));
}

/* Fields are named without indexes, as in drives.reservation.key. Today's document may have more of them. */
// NOLINTNEXTLINE(misc-no-recursion): a document is a tree
static void compare_values(struct comparison *comparison, const char *field, json_object *was,
                           json_object *is)
{
    json_type type = json_object_get_type(was);
    const char *dot = strrchr(field, '.'), *name = dot ? dot + 1 : field;
    if (type != json_object_get_type(is)) {
        bool plain = !matches(FREE_TEXT, name) && type != json_type_object && type != json_type_array;
        bool plain_now = !matches(FREE_TEXT, name) && !json_object_is_type(is, json_type_object) &&
                         !json_object_is_type(is, json_type_array);
        note_difference(comparison, field, plain ? spelling(was) : json_type_to_name(type),
                        plain_now ? spelling(is) : json_type_to_name(json_object_get_type(is)));
        return;
    }
    if (matches(FREE_TEXT, name))
        return;
    if (type == json_type_object) {
        json_object_object_foreach(was, key, value)
        {
            char inner[FIELD_SIZE];
            snprintf(inner, sizeof inner, "%s%s%s", field, *field ? "." : "", key);
            json_object *now;
            if (json_object_object_get_ex(is, key, &now))
                compare_values(comparison, inner, value, now);
            else
                note_difference(comparison, inner, "present", "absent");
        }
    } else if (type == json_type_array) {
        char before[STATE_SIZE], after[STATE_SIZE];
        snprintf(before, sizeof before, "%zu", json_object_array_length(was));
        snprintf(after, sizeof after, "%zu", json_object_array_length(is));
        if (strcmp(name, "findings") == 0) {
            list_codes(was, before);
            list_codes(is, after);
        }
        if (strcmp(before, after) != 0)
            note_difference(comparison, field, before, after);
        else
            for (size_t i = 0; i < json_object_array_length(was); i++)
                compare_values(comparison, field, json_object_array_get_idx(was, i),
                               json_object_array_get_idx(is, i));
    } else if (!json_object_equal(was, is)) {
        note_difference(comparison, field, spelling(was), spelling(is));
    }
}

static void describe_end(const struct san *san, char text[STATE_SIZE])
{
    const struct drive_state state = drive_state(san->drive);
    FILE *out = fmemopen(text, STATE_SIZE, "w");
    if (!out)
        err(2, "fmemopen");
    drive_print_state(san->drive, &state, out);
    fprintf(out, " at %u", state.position);
    fclose(out);
}

bool compare_case(struct stage *release, struct stage *today, const struct schedule *schedule,
                  struct results *results, bool list)
{
    struct play was, is;
    char end_was[STATE_SIZE], end_is[STATE_SIZE];
    if (!stage_play(release, schedule, &was))
        return true;
    describe_end(release->san, end_was);
    stage_play(today, schedule, &is);
    describe_end(today->san, end_is);
    results->cases++;

    struct comparison comparison = {schedule, results, list, false};
    const struct outcome *before = was.runs[0].outcome, *after = is.runs[0].outcome;
    if (strcmp(end_was, end_is) != 0)
        note_difference(&comparison, "end", end_was, end_is);
    /* With another exit status, much else follows. That is one difference, not many. */
    if (before->status != after->status) {
        char status_was[16], status_is[16];
        snprintf(status_was, sizeof status_was, "%d", before->status);
        snprintf(status_is, sizeof status_is, "%d", after->status);
        note_difference(&comparison, "exit", status_was, status_is);
    } else {
        compare_values(&comparison, "", before->json, after->json);
    }
    return !comparison.differs;
}
