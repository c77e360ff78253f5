#include "rules/activity.h"

#include "snapshots.h"

enum { SECOND = 1000, HOUR = 3600 * SECOND };

/* Log page 0Ch, in the order of its parameters; and bytes 5.7 and 6 of page 11h. */
#define BYTES(...) .has_counters = true, .counters = {__VA_ARGS__}
#define DOING(code) .status = {.valid = true, .activity = (code)}
#define IN_TRANSITION .status = {.valid = true, .in_transition = true}

static struct activity watched(const struct sample *first, const struct sample *last)
{
    return activity_after(activity_begin(first), last, 3 * SECOND);
}

TEST(two_samples)
{
    static const struct {
        struct sample first, last;
        enum motion motion;
        uint64_t bytes;
        bool shows_motion;
    } rows[] = {
        {{0}, {0}, MOTION_UNKNOWN, 0, false},
        {{BYTES(5, 5, 5, 5)}, {BYTES(5, 5, 5, 5)}, MOTION_NONE, 0, false},
        {{BYTES(5, 5, 5, 5)}, {0}, MOTION_UNKNOWN, 0, false},
        {{0}, {BYTES(5, 5, 5, 5)}, MOTION_UNKNOWN, 0, false},
        {{BYTES(5, 5, 5, 5)}, {BYTES(25, 15, 5, 5)}, MOTION_WRITING, 20, false},
        {{BYTES(5, 5, 5, 5)}, {BYTES(5, 6, 5, 5)}, MOTION_WRITING, 1, false}, /* the buffer drains */
        {{BYTES(5, 5, 5, 5)}, {BYTES(5, 5, 15, 25)}, MOTION_READING, 20, false},
        {{BYTES(5, 5, 5, 5)}, {BYTES(5, 5, 6, 5)}, MOTION_READING, 1, false}, /* it reads ahead */
        {{BYTES(5, 5, 5, 5)}, {BYTES(5, 5, 5, 0)}, MOTION_COUNTERS_RESET, 0, false},

        {{BYTES(0), DOING(0)}, {BYTES(0), DOING(0)}, MOTION_NONE, 0, true},
        {{BYTES(0), DOING(0)}, {BYTES(0)}, MOTION_NONE, 0, false},
        {{BYTES(0)}, {BYTES(0), DOING(0)}, MOTION_NONE, 0, false},
        {{BYTES(0), DOING(0)}, {BYTES(7), DOING(0)}, MOTION_WRITING, 7, true},
        {{BYTES(0), DOING(0)}, {BYTES(0), IN_TRANSITION}, MOTION_OF_MEDIUM, 0, true},
        {{BYTES(0), DOING(8)}, {BYTES(0), DOING(0)}, MOTION_OF_MEDIUM, 0, true},
        {{DOING(0)}, {DOING(0)}, MOTION_UNKNOWN, 0, true},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct activity activity = watched(&rows[i].first, &rows[i].last);
        assert_row(activity.motion, rows[i].motion);
        assert_row(activity.bytes, rows[i].bytes);
        assert_row(activity.shows_motion, rows[i].shows_motion);
    }
}

TEST(any_activity_but_idle_is_work_and_stays_seen)
{
    const struct sample idle = {BYTES(0), DOING(0)};
    for (size_t i = 0; i <= UINT8_MAX; i++) {
        struct activity activity = watched(&idle, &(struct sample){BYTES(0), DOING((uint8_t)i)});
        activity = activity_after(activity, &idle, 4 * SECOND);
        assert_row(activity_is_work(&activity), i != 0);
        assert_row(activity.last.status.activity, i);
    }
}

TEST(not_knowing_is_not_quiet)
{
    static const struct {
        struct sample first, last;
        struct age idle;
        bool quiet;
    } rows[] = {
        {{BYTES(0)}, {BYTES(0)}, {false, 0}, true},
        {{BYTES(0)}, {BYTES(1)}, {true, HOUR}, false},
        {{BYTES(0), DOING(0)}, {BYTES(0), DOING(9)}, {true, HOUR}, false}, /* an erase is one long command */
        {{0}, {0}, {true, HOUR}, false},
        /* A slow writer fills the buffer while the tape stands still. */
        {{DOING(0)}, {DOING(0)}, {false, 0}, false},
        {{DOING(0)}, {DOING(0)}, {true, SECOND}, false},
        {{DOING(0)}, {DOING(0)}, {true, HOUR}, true},
        {{DOING(0)}, {0}, {true, HOUR}, false},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct activity activity = watched(&rows[i].first, &rows[i].last);
        const struct holder holder = {.known = true, .held = {true, HOUR}, .idle = rows[i].idle};
        assert_row(activity_is_quiet(&activity, &holder), rows[i].quiet);
    }
    const struct activity glance = activity_begin(&(struct sample){BYTES(0), DOING(0)});
    assert_false(activity_is_quiet(&glance, &(struct holder){.known = true, .idle = {true, HOUR}}));
}

static struct timestamp at(uint8_t origin, uint64_t hours)
{
    return (struct timestamp){true, origin, hours * HOUR};
}

TEST(attributes_of_another_reservation_name_nobody)
{
    static const struct {
        const char *drive, *port;
        enum pr_type type; /* PR_NO_TYPE: legacy */
        size_t holders;
        bool known;
    } rows[] = {
        {"b=2/3", "b", 3, 1, true},           {"b?=2/3", "b", 3, 1, true},
        {"b=2/3", "c", 3, 1, false},          {"b=2/3", "b", 6, 1, false},
        {"b=2/3", "b", PR_NO_TYPE, 1, false}, {"b=2/3", "b", 3, 0, false},
        {"b=2/8 c=3/8", "b", 8, 2, false},    {"legacy-other", "b", PR_NO_TYPE, 1, true},
        {"legacy-other", "b", 3, 1, false},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct snapshot snapshot = snapshot_of(rows[i].drive);
        const struct attributes attributes = {.reserved = rows[i].holders > 0,
                                              .legacy = rows[i].type == PR_NO_TYPE,
                                              .type = rows[i].type,
                                              .holder_count = rows[i].holders,
                                              .holder.port = port_of(rows[i].port)};
        assert_row(holder_from(&attributes, NULL, &snapshot, state_is_legacy(snapshot.state)).known,
                   rows[i].known);
    }
}

static struct holder holder_at(struct timestamp since, struct timestamp last_command, struct timestamp now)
{
    const struct snapshot snapshot = snapshot_of("b=2/3");
    const struct attributes attributes = {.now = now,
                                          .reserved = true,
                                          .type = PR_EXCLUSIVE_ACCESS,
                                          .holder_count = 1,
                                          .holder = {.since = since, .last_command = since}};
    const struct nexus live = {.last_command = last_command};
    return holder_from(&attributes, last_command.known ? &live : NULL, &snapshot, false);
}

TEST(how_long_held_and_how_long_idle)
{
    enum { UNKNOWN = -1 };
    const struct timestamp none = {0};
    const struct {
        struct timestamp since, last_command, now;
        int held, idle;
    } rows[] = {
        {at(0, 100), at(0, 101), at(0, 109), 9, 8},
        {at(0, 100), none, at(0, 109), 9, UNKNOWN}, /* the descriptor's own time is only a snapshot */
        {at(0, 100), at(0, 101), none, UNKNOWN, UNKNOWN},
        {at(0, 100), at(0, 101), at(2, 109), UNKNOWN, UNKNOWN}, /* the clock was set */
        {at(2, 100), at(2, 101), at(2, 99), UNKNOWN, UNKNOWN},  /* and set back */
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct holder holder = holder_at(rows[i].since, rows[i].last_command, rows[i].now);
        assert_row(holder.held.known ? (int)(holder.held.milliseconds / HOUR) : UNKNOWN, rows[i].held);
        assert_row(holder.idle.known ? (int)(holder.idle.milliseconds / HOUR) : UNKNOWN, rows[i].idle);
    }
}

TEST(a_second_reading_an_hour_later)
{
    const struct holder before = holder_at(at(2, 100), at(2, 101), at(2, 109));
    const struct {
        struct holder after;
        bool stayed_idle;
    } rows[] = {
        {holder_at(at(2, 100), at(2, 101), at(2, 110)), true},
        {holder_at(at(2, 100), at(2, 102), at(2, 110)), false}, /* it sent a command */
        {holder_at(at(2, 99), at(2, 101), at(2, 110)), false},  /* another reservation */
        {holder_at(at(2, 100), at(2, 101), at(2, 111)), false}, /* the clock was set */
        {holder_at(at(2, 100), at(2, 101), at(2, 108)), false},
        {{0}, false},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        assert_row(holder_stayed_idle(&before, &rows[i].after, HOUR), rows[i].stayed_idle);
}

RUN_TESTS(cmocka_unit_test(two_samples), cmocka_unit_test(any_activity_but_idle_is_work_and_stays_seen),
          cmocka_unit_test(not_knowing_is_not_quiet),
          cmocka_unit_test(attributes_of_another_reservation_name_nobody),
          cmocka_unit_test(how_long_held_and_how_long_idle), cmocka_unit_test(a_second_reading_an_hour_later))
