#include "report/table.h"

#include <inttypes.h>
#include <libsmartcols/libsmartcols.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/number.h"
#include "rules/activity.h"
#include "wire/key.h"

/* On a narrow terminal the model is cut, and what one may need to read or type wraps. */
const struct column_spec table_columns[COLUMN_COUNT] = {
    [COLUMN_SERIAL] = {"SERIAL", "the serial number", {0}, 0.15, SCOLS_FL_WRAP},
    [COLUMN_MODEL] = {"MODEL", "vendor and product", {0}, 0.1, SCOLS_FL_TRUNC},
    [COLUMN_NODES] = {"NODES", "the sg and tape node of each path", {0}, 0.25, SCOLS_FL_WRAP},
    [COLUMN_STATE] = {"STATE", "the state", {.state = true}, 7, 0},
    [COLUMN_HOLDER] =
        {"HOLDER", "the holder's name, or why the state is unknown", {.state = true}, 0.25, SCOLS_FL_WRAP},
    [COLUMN_WWN] = {"WWN", "the unit's world-wide name", {0}, 0.2, SCOLS_FL_WRAP},
    [COLUMN_KEY] = {"KEY", "the holder's key", {.state = true}, 18, 0},
    [COLUMN_TYPE] = {"TYPE", "the type of reservation, or legacy", {.state = true}, 0.1, SCOLS_FL_WRAP},
    [COLUMN_PORT] = {"PORT", "the holder's initiator port", {.state = true}, 0.2, SCOLS_FL_WRAP},
    [COLUMN_LABEL] = {"LABEL", "the cartridge's label", {.medium = true}, 8, 0},
    [COLUMN_ACTIVITY] = {"ACTIVITY", "what the drive is doing", {.medium = true}, 8, 0},
    [COLUMN_HELD] =
        {"HELD", "for how long it has been held", {.state = true, .holder = true}, 4, SCOLS_FL_RIGHT},
    [COLUMN_IDLE] =
        {"IDLE", "how long ago the holder last used it", {.state = true, .holder = true}, 4, SCOLS_FL_RIGHT},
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

static void add_row(struct libscols_table *table, const struct drive *drive,
                    const struct table_layout *layout)
{
    static const char *const colours[STATE_COUNT] = {
        [STATE_UNKNOWN] = "magenta",  [STATE_FREE] = "green", [STATE_MINE] = "cyan",
        [STATE_OTHER_PATH] = "brown", [STATE_OTHER] = "red",  [STATE_LEGACY_MINE] = "brown",
        [STATE_LEGACY_OTHER] = "red",
    };
    struct libscols_line *line = scols_table_new_line(table, NULL);
    for (size_t i = 0; line && i < layout->count; i++) {
        const struct text cell = cell_text(drive, layout->columns[i], layout->raw);
        scols_line_set_data(line, i, cell.s[0] ? cell.s : "-");
        if (layout->columns[i] == COLUMN_STATE)
            scols_cell_set_color(scols_line_get_cell(line, i), colours[drive->snapshot.state]);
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
    for (size_t i = 0; i < layout->count; i++) {
        const struct column_spec *column = &table_columns[layout->columns[i]];
        scols_table_new_column(table, column->name, column->share, column->flags);
    }
    for (size_t i = 0; i < drives->count; i++)
        add_row(table, &drives->list[i], layout);
    scols_print_table(table);
    scols_unref_table(table);
}
