#include "host/tables.h"

#include <stdlib.h>
#include <string.h>

#include "host/spelling.h"

static const char spaces[] = " \t\n";

/* The columns are Number, model, SN, HBA, SCSI and FO Path. The adapter's name may have spaces in it. */
bool tables_lin_tape_row(const char *line, struct lin_tape_row *row)
{
    enum { MODEL_COLUMN = 1, SERIAL_COLUMN = 2, MOST_DIGITS = 5 };
    struct text copy = text_format("%s", line);
    char *rest;
    const char *word = strtok_r(copy.s, spaces, &rest);
    if (!word || word[strspn(word, "0123456789")] || strlen(word) > MOST_DIGITS)
        return false;
    *row = (struct lin_tape_row){.number = (unsigned)strtoul(word, NULL, 10)};
    for (unsigned column = 1; (word = strtok_r(NULL, spaces, &rest)); column++) {
        if (spelling_is_address(word))
            text_copy(row->address, sizeof row->address, word);
        else if (column == MODEL_COLUMN)
            text_copy(row->model, sizeof row->model, word);
        else if (column == SERIAL_COLUMN)
            text_copy(row->serial, sizeof row->serial, word);
    }
    return row->serial[0] || row->address[0];
}
