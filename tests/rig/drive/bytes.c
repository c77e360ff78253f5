/* Big-endian fields, and the building of a reply. */
#include "unit.h"

#include <assert.h>
#include <string.h>

uint64_t get_field(const uint8_t *bytes, size_t width)
{
    uint64_t value = 0;
    for (size_t i = 0; i < width; i++)
        value = value << 8 | bytes[i];
    return value;
}

void set_field(uint8_t *bytes, size_t width, uint64_t value)
{
    for (size_t i = width; i > 0; i--, value >>= 8)
        bytes[i - 1] = (uint8_t)value;
}

static uint8_t *extend(struct task *task, size_t length)
{
    assert(task->reply_length + length <= MAX_REPLY);
    task->reply_length += length;
    return task->reply + task->reply_length - length;
}

void put_field(struct task *task, size_t width, uint64_t value)
{
    set_field(extend(task, width), width, value);
}

void put_bytes(struct task *task, const void *bytes, size_t length)
{
    memcpy(extend(task, length), bytes, length);
}

void put_zeros(struct task *task, size_t length)
{
    memset(extend(task, length), 0, length);
}

void put_text(struct task *task, const char *text, size_t width)
{
    size_t length = strlen(text);
    for (size_t i = 0; i < width; i++)
        put_field(task, 1, i < length ? (uint8_t)text[i] : ' ');
}

void set_length(struct task *task, size_t offset, size_t width)
{
    set_field(task->reply + offset, width, task->reply_length - offset - width);
}
