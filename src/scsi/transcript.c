#include "scsi/transcript.h"

#include <stdlib.h>
#include <string.h>

/* Copies the bytes to `*room`, and moves that on. */
static struct byte_string keep(struct byte_string bytes, uint8_t **room)
{
    const struct byte_string copy = {*room, bytes.length};
    if (bytes.length > 0)
        memcpy(*room, bytes.data, bytes.length);
    *room += bytes.length;
    return copy;
}

void transcript_add(struct transcript *transcript, const struct exchange *exchange)
{
    const struct byte_string node = {(const uint8_t *)exchange->node, strlen(exchange->node) + 1};
    struct exchange *copy = malloc(sizeof *copy + node.length + exchange->out.length + exchange->in.length +
                                   exchange->sense.length);
    if (!copy) {
        transcript->has_gap = true;
        return;
    }
    uint8_t *room = (uint8_t *)(copy + 1);
    *copy = (struct exchange){.cdb = exchange->cdb, .outcome = exchange->outcome};
    copy->node = (const char *)keep(node, &room).data;
    copy->out = keep(exchange->out, &room);
    copy->in = keep(exchange->in, &room);
    copy->sense = keep(exchange->sense, &room);

    if (transcript->last)
        transcript->last->next = copy;
    else
        transcript->first = copy;
    transcript->last = copy;
}

void transcript_free(struct transcript *transcript)
{
    while (transcript->first) {
        struct exchange *next = transcript->first->next;
        free(transcript->first);
        transcript->first = next;
    }
    transcript->last = NULL;
}
