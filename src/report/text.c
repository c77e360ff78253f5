/* The text for people. */
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "base/number.h"
#include "report/report.h"
#include "rules/activity.h"
#include "wire/key.h"

enum { WIDTH = 78 };

static void print_field(const char *label, const char *value)
{
    printf("  %-15s%s\n", label, value);
}

static void print_heading(const struct drive *drive)
{
    const struct identity *identity = &drive->observer.path.identity;
    printf("%s: %s %s", drive->journal.subject, identity->vendor, identity->product);
    if (identity->serial[0])
        printf(", serial %s", identity->serial);
    putchar('\n');
}

static void print_paths(const struct drive *drive)
{
    const struct paths paths = observer_paths(&drive->observer);
    for (size_t i = 0; i < paths.count; i++) {
        const struct path *path = &paths.list[i];
        const bool marked = paths.count > 1 && strcmp(path->address, drive->observer.path.address) == 0;
        print_field(i                 ? ""
                    : paths.count > 1 ? "paths:"
                                      : "path:",
                    text_format("%s%s%s%s", path_name(path), path->node[0] ? " " : "", path->node,
                                marked ? " (this path)" : "")
                        .s);
    }
}

static void print_registrations(const struct drive *drive)
{
    const struct snapshot *snapshot = &drive->snapshot;
    const struct pr_registrations *all = &snapshot->registrations;
    if (snapshot->readable && all->count == 0)
        print_field("registrations:", "none");
    for (size_t i = 0; i < all->count; i++) {
        const struct pr_registration *entry = &all->list[i];
        struct text line = words_registration(snapshot, entry);
        if (entry->target_port)
            text_append(&line, ", target port %u", entry->target_port);
        text_append(&line, "%s%s%s", entry->all_target_ports ? ", all target ports" : "",
                    entry->holder ? ", holder" : "",
                    entry == snapshot->own && entry->port.length ? ", this path" : "");
        print_field(i ? "" : "registrations:", line.s);
    }
}

static void print_holder(const struct drive *drive)
{
    const struct holder *holder = &drive->snapshot.holder;
    if (holder->held.known && !state_is_legacy(drive->snapshot.state))
        print_field("held for:", number_age_text(holder->held.milliseconds).s);
    if (holder->idle.known)
        print_field("last used:", text_format("%s ago", number_age_text(holder->idle.milliseconds).s).s);
    if (drive->holder_logged_in != MAYBE)
        print_field("logged in:", drive->holder_logged_in == YES ? "yes" : "no");
}

static void print_medium(const struct medium *medium)
{
    const struct device_status *status = &medium->status;
    if (!status->valid)
        return;
    const char *cartridge = !status->present ? "none" : status->label[0] ? status->label : "present";
    print_field("cartridge:", text_format("%s, %s%s", cartridge, words_device_activity(status).s,
                                          medium->removal_prevented == YES ? ", removal prevented" : "")
                                  .s);
}

static void print_status(const struct drive *drive)
{
    const struct snapshot *snapshot = &drive->snapshot;
    if (snapshot->state == STATE_UNKNOWN)
        print_field("state:", text_format("unknown (%s)", drive_reason(drive).s).s);
    else
        print_field("state:",
                    text_format("%s%s", state_names[snapshot->state],
                                snapshot->has_access ? " (this path has access, as a registrant)" : "")
                        .s);
    if (snapshot->reservation.held)
        print_field("reservation:", text_format("%s, held by %s", type_text(snapshot->reservation.type).s,
                                                words_holder(snapshot).s)
                                        .s);
    else if (snapshot->state != STATE_UNKNOWN)
        print_field("reservation:", snapshot->state == STATE_FREE ? "none" : words_state(snapshot).s);
    print_holder(drive);
    print_registrations(drive);
    print_medium(&drive->medium);
    print_paths(drive);
}

static void print_capabilities(const struct drive *drive)
{
    static const char *const words[] = {[MAYBE] = "?", [NO] = "no", [YES] = "yes"};
    const struct pr_capabilities *capabilities = &drive->observer.support.capabilities;
    puts(capabilities->types_known ? "  types:" : "  types: the drive does not say");
    for (enum pr_type type = PR_NO_TYPE; type < PR_TYPE_LIMIT; type++)
        if (type_name(type) && capabilities->types >> type & 1)
            printf("    %-4u %s\n", type, type_name(type));
    struct capability list[CAPABILITIES];
    report_capabilities(drive, list);
    puts("  features:");
    for (size_t i = 0; i < CAPABILITIES; i++)
        printf("    %-4s %s\n", words[list[i].answer], list[i].meaning);
}

static void print_identity(const struct drive *drive)
{
    const struct path *path = &drive->observer.path;
    const uint16_t target_port = path->identity.target_port;
    const bool is_known = target_port || path->identity.target_port_is_zero;
    print_field("key:", key_text(drive->observer.key).s);
    print_field("port:", path->port.length ? port_text(&path->port).s : "unknown");
    print_field("target port:", is_known ? text_format("%u", target_port).s : "unknown");
    if (!path->port.length)
        return;
    printf("  To hand the drive to this path, its holder runs:\n    tapepr move %s --to %s --to-key %s",
           words_portable_name(path).s, port_text(&path->port).s, key_text(drive->observer.key).s);
    puts(is_known ? text_format(" --target-port %u", target_port).s : "");
}

/* Breaks only at spaces, so that a key or a port can be copied whole. */
static void print_wrapped(const char *text)
{
    const char *lead = "  - ";
    for (size_t column = 0; *text; text += *text == ' ') {
        const size_t word = strcspn(text, " ");
        if (column > 0 && column + 1 + word > WIDTH) {
            putchar('\n');
            column = 0;
        }
        printf("%s%.*s", column ? " " : lead, (int)word, text);
        column += (column ? 1 : strlen(lead)) + word;
        lead = "    ";
        text += word;
    }
    putchar('\n');
}

static void print_diagnosis(const struct drive *drive)
{
    for (size_t i = 0; i < drive->findings.count; i++)
        print_wrapped(
            text_format("%s [%s]", drive->findings.list[i].message, drive->findings.list[i].code).s);
    const char *heading = "  Remedy:";
    for (size_t i = 0; i < drive->findings.count; i++) {
        if (drive->findings.list[i].remedy) {
            printf("%s\n    %s\n", heading, drive->findings.list[i].remedy);
            heading = "  Or:";
        }
    }
}

static void print_bytes(const char *label, const uint8_t *bytes, size_t length)
{
    enum { PER_LINE = 16 };
    for (size_t at = 0; at < length; at += PER_LINE)
        printf("  %-6s%s\n", at ? "" : label, text_hex(bytes + at, MIN(length - at, PER_LINE), " ").s);
}

static void print_unsent(const struct report *report)
{
    const struct unsent *unsent = report->session->dry_run->first;
    if (!unsent && report->status == STATUS_OK)
        puts("dry run: there is nothing to send");
    for (; unsent; unsent = unsent->next) {
        printf("%s: would send %s%s%s\n", unsent->node.s, unsent->cdb.name, unsent->detail.s[0] ? ": " : "",
               unsent->detail.s);
        print_bytes("cdb:", unsent->cdb.bytes, unsent->cdb.length);
        print_bytes("data:", unsent->data, unsent->size);
    }
}

typedef void body_printer(const struct drive *drive);

/* NULL for a command whose result is only lines of text. */
static body_printer *body_of(enum form form)
{
    switch (form) {
    case FORM_STATUS:
        return print_status;
    case FORM_CAPABILITIES:
        return print_capabilities;
    case FORM_IDENTITY:
        return print_identity;
    case FORM_DIAGNOSIS:
        return print_diagnosis;
    default:
        return NULL;
    }
}

static void print_drive(const struct report *report, const struct drive *drive)
{
    body_printer *const print_body = body_of(report->form);
    const bool has_body = drive->found && (!drive->journal.failure.status || report->form == FORM_STATUS ||
                                           drive->findings.count);
    if (print_body && has_body) {
        print_heading(drive);
        print_body(drive);
    }
    for (size_t i = 0; i < drive->result.count && !report->session->dry_run; i++)
        printf("%s%s%s\n", i ? "" : drive->journal.subject, i ? "" : ": ", drive->result.list[i]);
}

void report_text(const struct report *report)
{
    const struct session *session = report->session;
    if (session->dry_run)
        print_unsent(report);
    if (session->quiet || (report->status && report->drives->count == 0))
        return;
    if (report->form == FORM_TABLE)
        table_print(report->drives, report->layout);
    if (report->form == FORM_VERIFICATION && report->drives->count > 0)
        report_checks(report->verification, report->drives->list->plan.count > 0, report->status);
    if (report->form == FORM_IDENTITY && report->drives->count == 0)
        puts(key_text(session->machine.key).s);
    for (size_t i = 0; i < report->drives->count; i++)
        print_drive(report, &report->drives->list[i]);
}
