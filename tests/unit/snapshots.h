/*
 * Snapshots from a short description, and back, for the tests of src/rules.
 *
 * "a=1/3 b=2" is a drive with two registrations, in hex, of which a's holds a reservation of type 3. A name
 * is one of `initiators` below. It may be followed by @N for a target port other than 1 (0: not given), by @*
 * for all of them, or by ? where the drive shows no ports. The path that looks is a, and its key is 1.
 */
#ifndef TAPEPR_TESTS_SNAPSHOTS_H
#define TAPEPR_TESTS_SNAPSHOTS_H

#include "rules/lists.h"
#include "rules/snapshot.h"

#include "support.h"

enum { OUR_KEY = 1 };

static const struct {
    const char *name, *transport_id;
} initiators[] = {
    {"a", FCP_HEX},
    {"a2", "00 00*7 21 00 00 24 ff 00 00 a2 00*8"}, /* this host's second adapter */
    {"b", "00 00*7 21 00 00 24 ff 00 00 0b 00*8"},
    {"c", "00 00*7 21 00 00 24 ff 00 00 0c 00*8"},
    {"zeros", "00*24"},
    {"sas", SAS_HEX},
    {"login", LOGIN_HEX},
    {"login2", "45 00 00 2c 'iqn.2001-04.com.example:h1,i,0x00023d000002' 00"},
    {"bare", IQN_HEX},
    {"stranger", "45 00 00 2c 'iqn.2001-04.com.example:h2,i,0x00023d000001' 00"},
    /* As iSCSI-SCST spells them. */
    {"login-scst", "45 00 00 2c 'iqn.2001-04.com.example:h1,i,0x100003d0200' 00 00"},
    {"stranger-scst", "45 00 00 2c 'iqn.2001-04.com.example:h2,i,0x100003d0200' 00 00"},
};

static inline struct port port_of(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(initiators); i++)
        if (strcmp(initiators[i].name, name) == 0)
            return port_from(initiators[i].transport_id);
    fail_msg("there is no initiator %s", name);
    return (struct port){0};
}

static inline const char *name_of(const struct port *port)
{
    for (size_t i = 0; i < COUNT_OF(initiators); i++) {
        const struct port known = port_from(initiators[i].transport_id);
        if (known.length == port->length && memcmp(known.id, port->id, known.length) == 0)
            return initiators[i].name;
    }
    return "?";
}

/* To target port 1 of a tape drive that has two. */
static inline struct path path_of(const char *initiator)
{
    return (struct path){.online = true,
                         .identity = {.type = DEVICE_TAPE, .multiport = true, .target_port = 1},
                         .port = port_of(initiator)};
}

static inline struct subject subject_a(void)
{
    static const struct names no_names;
    static struct lists lists;
    static struct path path;
    path = path_of("a");
    return (struct subject){.path = &path, .typed = "A", .key = OUR_KEY, .names = &no_names, .lists = &lists};
}

static inline struct pr_registration entry_of(const char *word)
{
    const size_t length = strcspn(word, "@?=");
    struct pr_registration entry = {.key = strtoull(word + strcspn(word, "=") + 1, NULL, 16),
                                    .holder = strchr(word, '/') != NULL};
    if (word[length] == '?')
        return entry;
    entry.port = port_of(text_format("%.*s", (int)length, word).s);
    entry.all_target_ports = strstr(word, "@*") != NULL;
    entry.target_port = word[length] == '@' ? (uint16_t)strtoul(word + length + 1, NULL, 10) : 1;
    return entry;
}

/* The words that stand for a drive whose registrations cannot be read. */
static inline bool is_unlisted(const char *description, struct snapshot *snapshot)
{
    static const struct {
        const char *word;
        struct snapshot snapshot;
    } words[] = {
        {"legacy-mine", {.state = STATE_LEGACY_MINE, .registered = NO}},
        {"legacy-other", {.state = STATE_LEGACY_OTHER, .registered = NO}},
        {"let-through", {.state = STATE_UNKNOWN, .limitation = "the drive has no PERSISTENT RESERVE IN"}},
        {"shut-out", {.state = STATE_OTHER, .limitation = "the drive has no PERSISTENT RESERVE IN"}},
        {"no-answer", {.failure.status = STATUS_TIMEOUT}},
        {"lost", {.failure.status = STATUS_PROTECTED, .lost = true}},
    };
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (strcmp(words[i].word, description) == 0) {
            *snapshot = words[i].snapshot;
            return true;
        }
    }
    return false;
}

/* With the state and a's part in it as they truly are. The word "damaged" marks the list so. */
static inline struct snapshot snapshot_of(const char *description)
{
    struct snapshot snapshot = {.state = STATE_FREE, .readable = true, .registered = NO, .generation = 100};
    const bool is_word = is_unlisted(description, &snapshot);
    snapshot.subject = subject_a();
    if (is_word)
        return snapshot;
    snapshot.has_ports = !strchr(description, '?');

    struct pr_registrations list = {0};
    struct text words = text_format("%s", description);
    size_t own = SIZE_MAX;
    for (char *rest, *word = strtok_r(words.s, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        if (strcmp(word, "damaged") == 0) {
            snapshot.damaged = true;
            continue;
        }
        const struct pr_registration entry = entry_of(word);
        if (text_after(word, "a=") || text_after(word, "a?="))
            own = list.count;
        if (entry.holder) {
            const enum pr_type type = (enum pr_type)strtoul(strchr(word, '/') + 1, NULL, 10);
            snapshot.reservation = (struct pr_reservation){true, type >= 7 ? 0 : entry.key, type};
            snapshot.state =
                text_after(word, "a2") || text_after(word, "a@") ? STATE_OTHER_PATH : STATE_OTHER;
        }
        assert_true(pr_registrations_add(&list, &entry));
    }
    snapshot.registrations = lists_keep(snapshot.subject.lists, list);
    if (own != SIZE_MAX) {
        snapshot.own = &snapshot.registrations.list[own];
        snapshot.own_key = snapshot.own->key;
        snapshot.registered = YES;
        snapshot.state = snapshot.own->holder ? STATE_MINE : snapshot.state;
        snapshot.has_access = !snapshot.own->holder && snapshot.reservation.type >= 5;
    }
    return snapshot;
}

/* The way back. An entry without a port has the name ?. */
static inline struct text list_text(const struct pr_registrations *all, enum pr_type type)
{
    struct text text = {""};
    for (const struct pr_registration *entry = all->list; entry && entry < all->list + all->count; entry++) {
        text_append(&text, "%s%s", text.s[0] ? " " : "", name_of(&entry->port));
        if (entry->target_port > 1)
            text_append(&text, "@%u", entry->target_port);
        text_append(&text, "=%jx", (uintmax_t)entry->key);
        if (entry->holder)
            text_append(&text, "/%d", (int)type);
    }
    return text;
}

/* For a loop over a table by `i`. A failure names the row, counted from 0. */
#define assert_row(actual, expected)                                                \
    do {                                                                            \
        const intmax_t row_is = (intmax_t)(actual), row_due = (intmax_t)(expected); \
        if (row_is != row_due)                                                      \
            fail_msg("row %zu: %s is %jd, not %jd", i, #actual, row_is, row_due);   \
    } while (0)

#define assert_row_text(actual, expected)                                     \
    do {                                                                      \
        const struct text row_is = (actual);                                  \
        if (strcmp(row_is.s, (expected)) != 0)                                \
            fail_msg("row %zu: \"%s\", not \"%s\"", i, row_is.s, (expected)); \
    } while (0)

/* The steps of PERSISTENT RESERVE OUT, for tables. All but the first two are sent under our key. */
// clang-format off
#define REGISTER(from, to)    {.action = PR_REGISTER, .key = (from), .action_key = (to)}
#define IGNORING(to)          {.action = PR_REGISTER_AND_IGNORE, .action_key = (to)}
#define RESERVE(kind)         {.action = PR_RESERVE, .type = (kind), .key = OUR_KEY}
#define RELEASE(kind)         {.action = PR_RELEASE, .type = (kind), .key = OUR_KEY}
#define CLEAR                 {.action = PR_CLEAR, .key = OUR_KEY}
#define PREEMPT(victim, kind) {.action = PR_PREEMPT, .type = (kind), .key = OUR_KEY, .action_key = (victim)}
#define ABORT(victim, kind)   {.action = PR_PREEMPT_AND_ABORT, .type = (kind), .key = OUR_KEY, .action_key = (victim)}
#define REPLACE_LOST(kind)    {.action = PR_REPLACE_LOST, .type = (kind), .action_key = OUR_KEY}
// clang-format on

#endif
