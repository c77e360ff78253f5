#include "local/note.h"

#include "support.h"

static const char first_line[] = "41 42 9000 123456789abcdef 1 0 3:0:0:1";

static struct job decoded(const char *first, const char *second)
{
    const struct text note =
        second ? text_format("%-159s\n%-63s\n", first, second) : text_format("%-159s\n", first);
    const struct bytes bytes = exactly(note.s, strlen(note.s));
    struct job job;
    assert_true(note_decode((const char *)bytes.at, bytes.length, &job));
    return job;
}

TEST(the_first_line_is_that_of_release_1_0_0)
{
    const struct job job = decoded(first_line, NULL);
    assert_true(job.pid == 41 && job.group == 42 && job.group_started == 9000 && job.key == KEY_A);
    assert_true(job.owes_release && !job.owes_unregister && !job.token && !job.pid_namespace);
    assert_string_equal(job.address, "3:0:0:1");
    assert_memory_equal(note_encode(&job).s, text_format("%-159s\n", first_line).s, 160);
}

TEST(the_second_line_counts_only_for_the_same_process)
{
    const struct job job = decoded(first_line, "41 4026531836 f1e2d3c4b5a69788");
    assert_true(job.pid_namespace == 4026531836 && job.token == KEY_B);
    assert_memory_equal(note_encode(&job).s + 160, text_format("%-63s\n", "41 4026531836 f1e2d3c4b5a69788").s,
                        64);
    assert_true(decoded(first_line, "7 4026531836 f1e2d3c4b5a69788").token == 0);
}

TEST(what_is_short_or_names_no_process_is_no_note)
{
    struct job job;
    assert_false(note_decode(first_line, strlen(first_line), &job));
    assert_false(note_decode(text_format("%-159s\n", "-1 42 0 1 1 1 3:0:0:1").s, 160, &job));
    assert_false(note_decode(text_format("%-159s\n", "").s, 160, &job));
    assert_int_equal(decoded("41 -1 0 1 1 1 3:0:0:1", NULL).group, 0);
}

TEST(the_third_line_counts_only_until_an_earlier_release_writes)
{
    const char *const ports[] = {"", FCP_HEX, LOGIN_HEX, "05 00 00 f4 61*243 00"};
    for (size_t i = 0; i < COUNT_OF(ports); i++) {
        struct job job = decoded(first_line, "41 4026531836 f1e2d3c4b5a69788"), read;
        job.port = port_from(ports[i]);
        job.target_port = 65535;
        job.has_ended = true;
        struct text note = note_encode(&job);
        assert_int_equal(strlen(note.s), NOTE_SIZE);
        assert_true(note_decode(note.s, NOTE_SIZE, &read));
        assert_true(read.has_ended && read.target_port == 65535 && read.port.length == job.port.length);
        assert_memory_equal(read.port.id, job.port.id, job.port.length);

        memcpy(note.s, "41 43", 5);
        assert_true(note_decode(note.s, NOTE_SIZE, &read));
        assert_true(read.group == 43 && !read.has_ended && !read.target_port && !read.port.length);
    }
}

RUN_TESTS(cmocka_unit_test(the_third_line_counts_only_until_an_earlier_release_writes),
          cmocka_unit_test(the_first_line_is_that_of_release_1_0_0),
          cmocka_unit_test(the_second_line_counts_only_for_the_same_process),
          cmocka_unit_test(what_is_short_or_names_no_process_is_no_note))
