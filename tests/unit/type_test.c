#include "wire/type.h"

#include "support.h"

static const struct {
    unsigned code;
    const char *number, *name;
    bool registrants, all;
} types[] = {
    {1, "1", "write-exclusive", false, false},
    {3, "3", "exclusive-access", false, false},
    {5, "5", "write-exclusive-registrants-only", true, false},
    {6, "6", "exclusive-access-registrants-only", true, false},
    {7, "7", "write-exclusive-all-registrants", true, true},
    {8, "8", "exclusive-access-all-registrants", true, true},
};

TEST(by_name_and_by_number)
{
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        assert_int_equal(type_parse(types[i].name), types[i].code);
        assert_int_equal(type_parse(types[i].number), types[i].code);
        assert_string_equal(type_text(types[i].code).s, types[i].name);
        assert_int_equal(type_admits_registrants(types[i].code), types[i].registrants);
        assert_int_equal(type_is_all_registrants(types[i].code), types[i].all);
    }
    assert_int_equal(type_parse(" Exclusive-ACCESS\n"), 3);
}

TEST(other_words_are_no_type)
{
    static const char *const words[] = {"",   "0",  "2",  "4",         "9",
                                        "19", "-3", "3x", "exclusive", "exclusive-access-"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        assert_int_equal(type_parse(words[i]), PR_NO_TYPE);
}

TEST(an_obsolete_type_is_shown_by_number)
{
    assert_null(type_name(2));
    assert_null(type_name(16));
    assert_string_equal(type_text(4).s, "type 4");
    assert_false(type_admits_registrants(9));
}

RUN_TESTS(cmocka_unit_test(by_name_and_by_number), cmocka_unit_test(other_words_are_no_type),
          cmocka_unit_test(an_obsolete_type_is_shown_by_number))
