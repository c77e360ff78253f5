/* `list` as a table. */
#include <libsmartcols/libsmartcols.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "drive/state.h"
#include "host/naming.h"
#include "report/report.h"
#include "wire/key.h"

enum column { SERIAL, MODEL, NODES, STATE, HOLDER, COLUMNS };

static struct text nodes_text(struct drive *drive)
{
    const struct paths paths = drive_paths(drive);
    struct text text = {""};
    for (size_t i = 0; i < paths.count; i++) {
        const struct path *path = &paths.list[i];
        const bool holds = paths.count > 1 && drive->view.state == STATE_MINE &&
                           strcmp(path->address, drive->path.address) == 0;
        text_append(&text, "%s%s%s%s%s", i ? " " : "",
                    path->sg[0] ? path->sg + strlen("/dev/") : path->address, path->node[0] ? "/" : "",
                    path->node[0] ? path->node + strlen("/dev/") : "", holds ? "*" : "");
    }
    return text;
}

static struct text holder_text(const struct drive *drive)
{
    const struct view *view = &drive->view;
    const size_t count = view->registrations.count;
    if (view->state == STATE_UNKNOWN)
        return report_reason(drive);
    if (view->state == STATE_FREE)
        return count ? text_format("(%zu registered)", count) : text_format("-");
    if (!view->readable)
        return text_format("%s", view->state == STATE_LEGACY_MINE ? "this path" : "(not named)");
    if (type_is_all_registrants(view->reservation.type))
        return text_format("all %zu registered", count);

    const struct pr_registration *holder = state_holder(view);
    const struct naming naming =
        naming_find(&drive->session->names, view->reservation.key, holder ? &holder->port : NULL);
    return naming.name[0] ? text_format("%s", naming.name) : key_text(view->reservation.key);
}

static void add_row(struct libscols_table *table, struct drive *drive)
{
    static const char *const colours[STATE_COUNT] = {
        [STATE_UNKNOWN] = "magenta",  [STATE_FREE] = "green", [STATE_MINE] = "cyan",
        [STATE_OTHER_PATH] = "brown", [STATE_OTHER] = "red",  [STATE_LEGACY_MINE] = "brown",
        [STATE_LEGACY_OTHER] = "red",
    };
    const struct identity *identity = &drive->path.identity;
    struct libscols_line *line = scols_table_new_line(table, NULL);
    if (!line)
        return;
    scols_line_set_data(line, SERIAL, identity->serial[0] ? identity->serial : "-");
    scols_line_set_data(line, MODEL, text_format("%s %s", identity->vendor, identity->product).s);
    scols_line_set_data(line, NODES, nodes_text(drive).s);
    scols_line_set_data(line, STATE, state_names[drive->view.state]);
    scols_line_set_data(line, HOLDER, holder_text(drive).s);
    scols_cell_set_color(scols_line_get_cell(line, STATE), colours[drive->view.state]);
}

static bool wants_colour(void)
{
    const char *refusal = getenv("NO_COLOR"), *terminal = getenv("TERM");
    return isatty(STDOUT_FILENO) && !(refusal && *refusal) && !(terminal && strcmp(terminal, "dumb") == 0);
}

void report_table(const struct drives *drives)
{
    /* On a narrow terminal the model is cut, and what one may need to read or type wraps. */
    static const struct {
        const char *name;
        double share;
        int flags;
    } columns[COLUMNS] = {
        [SERIAL] = {"SERIAL", 0.15, SCOLS_FL_WRAP}, [MODEL] = {"MODEL", 0.1, SCOLS_FL_TRUNC},
        [NODES] = {"NODES", 0.25, SCOLS_FL_WRAP},   [STATE] = {"STATE", 7, 0},
        [HOLDER] = {"HOLDER", 0.25, SCOLS_FL_WRAP},
    };
    if (drives->count == 0) {
        journal_print(&(struct journal){0}, "this host has no tape drive or changer");
        return;
    }
    setlocale(LC_CTYPE, ""); /* for the widths of names; only now, since the parsers count on ASCII rules */
    struct libscols_table *table = scols_new_table();
    if (!table)
        return;
    scols_table_enable_colors(table, wants_colour());
    scols_table_enable_noencoding(table, true); /* the text is clean already */
    for (size_t i = 0; i < COLUMNS; i++)
        scols_table_new_column(table, columns[i].name, columns[i].share, columns[i].flags);
    for (size_t i = 0; i < drives->count; i++)
        add_row(table, &drives->list[i]);
    scols_print_table(table);
    scols_unref_table(table);
}
