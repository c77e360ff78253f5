/* What people type: keys, ports, numbers and types; and the cleaning of text. The first byte chooses. */
#include "base/number.h"
#include "fuzz.h"
#include "wire/key.h"
#include "wire/type.h"

static void key(const char *word)
{
    uint64_t value, again;
    struct failure why = {0};
    if (!key_parse(word, &value, &why)) {
        /* A spelling that is suggested must work. */
        const char *advice = strstr(why.message.s, ", write ");
        assert(why.message.s[0] && (!advice || key_parse(advice + strlen(", write "), &again, &why)));
        return;
    }
    assert(value != 0 && key_parse(key_text(value).s, &again, &why) && again == value);
    struct text hint;
    if (key_decode(value, &hint) != KEY_OPAQUE)
        check_clean(hint.s);
}

static void port(const char *word)
{
    struct port parsed;
    if (port_parse(word, PROTOCOL_SAS, &parsed, &(struct failure){0}))
        check_port(&parsed);
    /* --holder takes either, and must never have to guess. */
    assert(!port_is_prefixed(word) || !key_parse(word, &(uint64_t){0}, &(struct failure){0}));
}

static void numbers(const char *word)
{
    uint64_t number, size, milliseconds;
    const bool is_size = number_parse_size(word, &size, &(struct failure){0});
    if (number_parse(word, &number, &(struct failure){0}))
        assert(is_size && size == number);
    if (is_size)
        assert(!strchr(word, '-') && strlen(number_size_text(size).s) <= strlen("999 kB"));
    if (number_parse_duration(word, &milliseconds, &(struct failure){0}))
        assert(!strchr(word, '-') && number_duration_text(milliseconds).s[0]);
    const enum pr_type type = type_parse(word);
    assert(type == PR_NO_TYPE || type_parse(type_name(type)) == type);
}

/* Reads the word back as a shell would. */
static void quoting(const char *word)
{
    if (4 * strlen(word) + sizeof "''" > TEXT_SIZE)
        return;
    const struct text quoted = text_quote(word);
    bool inside = false;
    for (const char *c = quoted.s; *c; c++) {
        if (*c == '\'') {
            inside = !inside;
            continue;
        }
        if (!inside && *c == '\\')
            c++;
        else
            assert(inside || !strchr("|&;<>()$`\" \t\n*?[#~=%!{", *c));
        assert(*c == *word++);
    }
    assert(quoted.s[0] && !inside && !*word);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static void (*const parsers[])(const char *) = {key, port, numbers, quoting};
    if (size == 0)
        return 0;
    const size_t choice = data[0] % (COUNT_OF(parsers) + 1);
    if (choice == COUNT_OF(parsers)) {
        check_clean(text_clean(data + 1, size - 1).s);
        check_clean(text_field(data + 1, size - 1).s);
        return 0;
    }
    char *word = strndup((const char *)data + 1, size - 1);
    parsers[choice](word);
    free(word);
    return 0;
}
