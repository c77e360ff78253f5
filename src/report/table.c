#include "report/table.h"

#include <inttypes.h>
#include <libsmartcols/libsmartcols.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>
#include <unistd.h>
#include <wchar.h>

#include "base/number.h"
#include "rules/activity.h"
#include "wire/key.h"

/* On a narrow terminal the model is cut, and what one may need to read or type wraps. */
const struct column_spec table_columns[COLUMN_COUNT] = {
    [COLUMN_SERIAL] = {"SERIAL", "the serial number", {0}, FIT_WRAPPED, false},
    [COLUMN_MODEL] = {"MODEL", "vendor and product", {0}, FIT_CUT, false},
    [COLUMN_NODES] = {"NODES", "the sg and tape node of each path", {0}, FIT_WRAPPED, false},
    [COLUMN_STATE] = {"STATE", "the state", {.state = true}, FIT_WHOLE, false},
    [COLUMN_HOLDER] =
        {"HOLDER", "the holder's name, or why the state is unknown", {.state = true}, FIT_WRAPPED, false},
    [COLUMN_WWN] = {"WWN", "the unit's world-wide name", {0}, FIT_WRAPPED, false},
    [COLUMN_KEY] = {"KEY", "the holder's key", {.state = true}, FIT_WHOLE, false},
    [COLUMN_TYPE] = {"TYPE", "the type of reservation, or legacy", {.state = true}, FIT_WRAPPED, false},
    [COLUMN_PORT] = {"PORT", "the holder's initiator port", {.state = true}, FIT_WRAPPED, false},
    [COLUMN_LABEL] = {"LABEL", "the cartridge's label", {.medium = true}, FIT_WHOLE, false},
    [COLUMN_ACTIVITY] = {"ACTIVITY", "what the drive is doing", {.medium = true}, FIT_WHOLE, false},
    [COLUMN_HELD] =
        {"HELD", "for how long it has been held", {.state = true, .holder = true}, FIT_WHOLE, true},
    [COLUMN_IDLE] =
        {"IDLE", "how long ago the holder last used it", {.state = true, .holder = true}, FIT_WHOLE, true},
};

static bool add_column(struct table_layout *layout, const char *name, struct failure *why)
{
    enum column column = 0;
    while (column < COLUMN_COUNT && strcasecmp(name, table_columns[column].name) != 0)
        column++;
    if (column == COLUMN_COUNT) {
        struct text all = {""};
        for (column = 0; column < COLUMN_COUNT; column++)
            text_append(&all, " %s", text_lower(table_columns[column].name).s);
        return fail(why, STATUS_USAGE, "'%.40s' is no column; they are:%s", name, all.s);
    }
    if (layout->count == COUNT_OF(layout->columns))
        return fail(why, STATUS_USAGE, "there are too many columns");
    layout->columns[layout->count++] = column;
    return true;
}

bool table_parse_columns(const char *list, struct table_layout *layout, struct failure *why)
{
    struct text names = text_trim(list ? list : "");
    char *rest = list ? names.s + (names.s[0] == '+') : NULL;
    layout->count = 0;
    for (enum column column = 0; column <= COLUMN_HOLDER && rest != names.s; column++)
        layout->columns[layout->count++] = column;
    while (rest)
        if (!add_column(layout, text_trim(strsep(&rest, ",")).s, why))
            return false;
    return true;
}

struct list_wants table_wants(const struct table_layout *layout)
{
    struct list_wants wants = {0};
    for (size_t i = 0; i < layout->count; i++) {
        const struct list_wants *column = &table_columns[layout->columns[i]].wants;
        wants.state |= column->state;
        wants.holder |= column->holder;
        wants.medium |= column->medium;
    }
    return wants;
}

static const char *without_folder(const char *node)
{
    return strncmp(node, "/dev/", strlen("/dev/")) == 0 ? node + strlen("/dev/") : node;
}

static struct text nodes_text(const struct drive *drive)
{
    const struct paths paths = observer_paths(&drive->observer);
    struct text text = {""};
    for (size_t i = 0; i < paths.count; i++) {
        const struct path *path = &paths.list[i];
        const bool holds =
            paths.count > 1 && drive->snapshot.state == STATE_MINE && observer_is_on(&drive->observer, path);
        text_append(&text, "%s%s%s%s%s", i ? " " : "", without_folder(path_name(path)),
                    path->node[0] ? "/" : "", without_folder(path->node), holds ? "*" : "");
    }
    return text;
}

static struct text holder_text(const struct drive *drive)
{
    const struct snapshot *snapshot = &drive->snapshot;
    const struct port *port = snapshot_holder_port(snapshot);
    const size_t count = snapshot->registrations.count;
    if (snapshot->state == STATE_UNKNOWN)
        return drive_reason(drive);
    if (snapshot->state == STATE_FREE)
        return count ? text_format("(%zu registered)", count) : (struct text){""};
    if (snapshot->state == STATE_LEGACY_MINE)
        return text_format("this path");
    if (type_is_all_registrants(snapshot->reservation.type))
        return text_format("all %zu registered", count);

    const struct text name = words_holder_name(snapshot);
    if (name.s[0])
        return name;
    if (snapshot->reservation.held && !state_is_legacy(snapshot->state))
        return key_text(snapshot->reservation.key);
    return port ? port_text(port) : text_format("(not named)");
}

/* A script gets seconds. */
static struct text age_text(struct age age, bool raw)
{
    if (!age.known)
        return (struct text){""};
    return raw ? text_format("%" PRIu64, age.milliseconds / 1000) : number_age_text(age.milliseconds);
}

/* Empty where there is nothing, or nothing is known. */
static struct text cell_text(const struct drive *drive, enum column column, bool raw)
{
    static const struct text nothing = {""};
    const struct path *path = &drive->observer.path;
    const struct snapshot *snapshot = &drive->snapshot;
    const struct device_status *status = &drive->medium.status;
    const struct port *port = snapshot_holder_port(snapshot);
    const bool is_legacy = state_is_legacy(snapshot->state);
    switch (column) {
    case COLUMN_SERIAL:
        return text_format("%s", path->identity.serial);
    case COLUMN_MODEL:
        return text_format("%s %s", path->identity.vendor, path->identity.product);
    case COLUMN_NODES:
        return nodes_text(drive);
    case COLUMN_STATE:
        return text_format("%s", state_names[snapshot->state]);
    case COLUMN_HOLDER:
        return holder_text(drive);
    case COLUMN_WWN:
        return path_wwn(path);
    case COLUMN_KEY:
        return snapshot->reservation.key ? key_text(snapshot->reservation.key) : nothing;
    case COLUMN_TYPE:
        if (is_legacy)
            return text_format("legacy");
        return snapshot->reservation.held ? type_text(snapshot->reservation.type) : nothing;
    case COLUMN_PORT:
        return port ? port_text(port) : nothing;
    case COLUMN_LABEL:
        return text_format("%s", status->valid && status->present ? status->label : "");
    case COLUMN_ACTIVITY:
        return status->valid ? words_device_activity(status) : nothing;
    case COLUMN_HELD:
        return age_text(snapshot->holder.held, raw);
    case COLUMN_IDLE:
        return age_text(snapshot->holder.idle, raw);
    case COLUMN_COUNT:
        break;
    }
    return nothing;
}

/* The bytes at the start of `text` that fill at most `room` places on a terminal; `used` is how many they
 * fill. */
static size_t fitting_length(const char *text, size_t room, size_t *used)
{
    size_t length = 0;
    for (*used = 0; text[length];) {
        wchar_t character;
        const size_t size = mbrtowc(&character, text + length, strlen(text + length), &(mbstate_t){0});
        const bool is_valid = size <= MB_CUR_MAX;
        const size_t places = is_valid && wcwidth(character) >= 0 ? (size_t)wcwidth(character) : 1;
        if (*used + places > room)
            break;
        *used += places;
        length += is_valid ? size : 1;
    }
    return length;
}

/*
 * Narrows the widest column that may be narrowed, again and again, until the table fits the terminal. If even
 * the least widths are too much, the terminal breaks the lines.
 *
 * libsmartcols could do this, but its release 2.39 takes three places at a time from a column that may have
 * only two left, and then prints spaces without end.
 */
static void choose_widths(const struct drives *drives, const struct table_layout *layout, size_t terminal,
                          size_t widths[])
{
    enum { LEAST_WIDTH = 6 }; /* that of the longest heading among those columns */
    size_t total = layout->count - 1;
    for (size_t i = 0; i < layout->count; i++) {
        widths[i] = layout->headings ? strlen(table_columns[layout->columns[i]].name) : 1;
        for (size_t row = 0; row < drives->count; row++) {
            size_t used;
            fitting_length(cell_text(&drives->list[row], layout->columns[i], false).s, TEXT_SIZE, &used);
            widths[i] = MAX(widths[i], used);
        }
        total += widths[i];
    }
    for (; total > terminal; total--) {
        size_t *widest = NULL;
        for (size_t i = 0; i < layout->count; i++)
            if (table_columns[layout->columns[i]].fit != FIT_WHOLE &&
                widths[i] > (widest ? *widest : LEAST_WIDTH))
                widest = &widths[i];
        if (!widest)
            return;
        --*widest;
    }
}

/* Takes from `rest` what one line of its column shows. It breaks at a space if it can, to keep a node whole.
 */
static struct text take_line(struct text *rest, enum fit fit, size_t width)
{
    size_t used, length = fitting_length(rest->s, width, &used);
    const char *space = rest->s[length] && fit == FIT_WRAPPED ? memrchr(rest->s, ' ', length + 1) : NULL;
    if (space)
        length = (size_t)(space - rest->s);
    const struct text line = text_format("%.*s", (int)length, rest->s);
    *rest = text_trim(fit == FIT_WRAPPED ? rest->s + length : "");
    return line;
}

/* A drive takes as many lines as its longest cell needs. */
static void add_drive(struct libscols_table *table, const struct drive *drive,
                      const struct table_layout *layout, const size_t widths[])
{
    static const char *const colours[STATE_COUNT] = {
        [STATE_UNKNOWN] = "magenta",  [STATE_FREE] = "green", [STATE_MINE] = "cyan",
        [STATE_OTHER_PATH] = "brown", [STATE_OTHER] = "red",  [STATE_LEGACY_MINE] = "brown",
        [STATE_LEGACY_OTHER] = "red",
    };
    struct text cells[COUNT_OF(layout->columns)];
    for (size_t i = 0; i < layout->count; i++) {
        cells[i] = cell_text(drive, layout->columns[i], layout->raw);
        if (!cells[i].s[0])
            cells[i] = text_format("-");
    }
    for (bool has_more = true; has_more;) {
        struct libscols_line *line = scols_table_new_line(table, NULL);
        has_more = false;
        for (size_t i = 0; line && i < layout->count; i++) {
            scols_line_set_data(line, i,
                                take_line(&cells[i], table_columns[layout->columns[i]].fit, widths[i]).s);
            has_more |= cells[i].s[0] != '\0';
            if (layout->columns[i] == COLUMN_STATE)
                scols_cell_set_color(scols_line_get_cell(line, i), colours[drive->snapshot.state]);
        }
    }
}

static bool wants_colour(void)
{
    const char *refusal = getenv("NO_COLOR"), *terminal = getenv("TERM");
    return isatty(STDOUT_FILENO) && !(refusal && *refusal) && !(terminal && strcmp(terminal, "dumb") == 0);
}

void table_print(const struct drives *drives, const struct table_layout *layout)
{
    if (drives->count == 0) {
        journal_print(&(struct journal){0}, "this host has no tape drive or changer");
        return;
    }
    setlocale(LC_CTYPE, ""); /* for the widths of names; only now, since the parsers count on ASCII rules */
    struct libscols_table *table = scols_new_table();
    if (!table)
        return;
    scols_table_enable_colors(table, !layout->raw && wants_colour());
    scols_table_enable_noencoding(table, true); /* the text is clean already */
    scols_table_enable_noheadings(table, !layout->headings);
    scols_table_enable_raw(table, layout->raw);
    scols_table_set_termforce(table, SCOLS_TERMFORCE_NEVER); /* so that it narrows nothing itself */
    size_t widths[COUNT_OF(layout->columns)];
    for (size_t i = 0; i < layout->count; i++) {
        const struct column_spec *column = &table_columns[layout->columns[i]];
        scols_table_new_column(table, column->name, 0, column->is_number ? SCOLS_FL_RIGHT : 0);
        widths[i] = SIZE_MAX;
    }
    if (!layout->raw && isatty(STDOUT_FILENO))
        choose_widths(drives, layout, scols_table_get_termwidth(table), widths);
    for (size_t i = 0; i < drives->count; i++)
        add_drive(table, &drives->list[i], layout, widths);
    scols_print_table(table);
    scols_unref_table(table);
}
