/* The JSON document. Fields may be added, never renamed or removed. */
#include <json.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/number.h"
#include "report/report.h"
#include "rules/activity.h"
#include "wire/key.h"
#include "wire/naming.h"

enum { SCHEMA = 1 };

static json_object *put(json_object *object, const char *name, json_object *value)
{
    if (object)
        json_object_object_add_ex(object, name, value, JSON_C_OBJECT_ADD_KEY_IS_NEW);
    return value;
}

static json_object *append(json_object *array, json_object *value)
{
    if (array)
        json_object_array_add(array, value);
    return value;
}

/* An empty string is one that is not known. */
static void put_text(json_object *object, const char *name, const char *text)
{
    put(object, name, text && *text ? json_object_new_string(text) : NULL);
}

static void put_number(json_object *object, const char *name, bool known, uint64_t value)
{
    put(object, name, known ? json_object_new_int64((int64_t)value) : NULL);
}

static void put_answer(json_object *object, const char *name, enum answer answer)
{
    put(object, name, answer == MAYBE ? NULL : json_object_new_boolean(answer == YES));
}

static void put_port(json_object *object, const struct port *port)
{
    put_text(object, "port", port && port->length ? port_text(port).s : NULL);
}

static void put_lines(json_object *object, const char *name, const struct lines *lines)
{
    json_object *array = put(object, name, json_object_new_array());
    for (size_t i = 0; i < lines->count; i++)
        append(array, json_object_new_string(lines->list[i]));
}

static void put_hex(json_object *object, const char *name, const uint8_t *bytes, size_t length)
{
    char *hex = calloc(2 * length + 1, 1);
    for (size_t i = 0; hex && i < length; i++)
        snprintf(hex + 2 * i, 3, "%02x", bytes[i]);
    put_text(object, name, hex);
    free(hex);
}

static void put_error(json_object *object, const struct failure *failure)
{
    json_object *error = put(object, "error", failure && failure->status ? json_object_new_object() : NULL);
    if (!error)
        return;
    put_number(error, "status", true, (uint64_t)failure->status);
    put_text(error, "message", failure->message.s);
    if (!failure->sense.valid)
        return;
    json_object *sense = put(error, "sense", json_object_new_object());
    put_number(sense, "key", true, failure->sense.key);
    put_number(sense, "asc", true, failure->sense.asc);
    put_number(sense, "ascq", true, failure->sense.ascq);
    put_text(sense, "text", sense_text(&failure->sense).s);
}

static void put_who(json_object *object, const struct drive *drive, uint64_t key, const struct port *port)
{
    put_text(object, "key", key_text(key).s);
    put_text(object, "name", naming_find(&drive->observer.machine->names, key, port).name);
    put_port(object, port);
}

static void put_paths(json_object *object, const struct drive *drive)
{
    json_object *array = put(object, "paths", json_object_new_array());
    const struct paths paths = drive->found ? observer_paths(&drive->observer) : (struct paths){0};
    for (size_t i = 0; i < paths.count; i++) {
        const struct path *path = &paths.list[i];
        json_object *entry = append(array, json_object_new_object());
        put_text(entry, "sg", path->sg);
        put_text(entry, "tape", path->identity.type == DEVICE_TAPE ? path->node : NULL);
        if (path->identity.type == DEVICE_CHANGER)
            put_text(entry, "changer", path->node);
    }
}

static void put_snapshot(json_object *object, const struct drive *drive)
{
    const struct snapshot *snapshot = &drive->snapshot;
    put_text(object, "state", state_names[snapshot->state]);
    put_text(object, "reason", snapshot->state == STATE_UNKNOWN ? drive_reason(drive).s : NULL);
    const bool access = snapshot->has_access || snapshot->state == STATE_FREE ||
                        snapshot->state == STATE_MINE || snapshot->state == STATE_LEGACY_MINE;
    put_answer(object, "access", snapshot->state == STATE_UNKNOWN ? MAYBE : access ? YES : NO);
    put_number(object, "generation", snapshot->readable, snapshot->generation);

    json_object *reservation =
        put(object, "reservation",
            snapshot->readable && snapshot->reservation.held ? json_object_new_object() : NULL);
    if (reservation) {
        const struct pr_registration *holder = snapshot_holder(snapshot);
        put_who(reservation, drive, snapshot->reservation.key, holder ? &holder->port : NULL);
        put_text(reservation, "type", type_text(snapshot->reservation.type).s);
    }

    json_object *array = put(object, "registrations", snapshot->readable ? json_object_new_array() : NULL);
    for (size_t i = 0; array && i < snapshot->registrations.count; i++) {
        const struct pr_registration *registration = &snapshot->registrations.list[i];
        json_object *entry = append(array, json_object_new_object());
        const bool one_of_several = snapshot->reservation.held &&
                                    registration->key == snapshot->reservation.key &&
                                    !snapshot_holder(snapshot);
        put_who(entry, drive, registration->key, &registration->port);
        put_number(entry, "target_port", registration->target_port != 0, registration->target_port);
        put_answer(entry, "holder", one_of_several ? MAYBE : registration->holder ? YES : NO);
    }
}

static void put_age(json_object *object, const char *name, struct age age)
{
    put_number(object, name, age.known, age.milliseconds / 1000);
}

static void put_holder(json_object *object, const struct drive *drive)
{
    const struct snapshot *snapshot = &drive->snapshot;
    json_object *holder =
        put(object, "holder", state_is_held(snapshot->state) ? json_object_new_object() : NULL);
    if (!holder)
        return;
    uint64_t process;
    const bool has_process = number_parse(snapshot->holder.nexus.process, &process, &(struct failure){0});
    put_text(holder, "name", words_holder_name(snapshot).s);
    put_port(holder, snapshot_holder_port(snapshot));
    put_text(holder, "host", snapshot->holder.nexus.host);
    put_number(holder, "process", has_process, has_process ? process : 0);
    put_age(holder, "held_seconds", snapshot->holder.held);
    put_age(holder, "idle_seconds", snapshot->holder.idle);
    put_answer(holder, "logged_in", drive->holder_logged_in);
}

static void put_medium(json_object *object, const struct medium *medium)
{
    const struct device_status *status = &medium->status;
    json_object *entry = put(object, "medium", json_object_new_object());
    put_answer(entry, "present", !status->valid ? MAYBE : status->present ? YES : NO);
    put_text(entry, "label", status->valid && status->present ? status->label : NULL);
    put_text(entry, "activity", status->valid ? words_device_activity(status).s : NULL);
    put_answer(entry, "removal_prevented", medium->removal_prevented);
}

static void put_capabilities(json_object *object, const struct drive *drive)
{
    const struct pr_capabilities *bits = &drive->observer.support.capabilities;
    json_object *capabilities =
        put(object, "capabilities", drive->journal.failure.status ? NULL : json_object_new_object());
    if (!capabilities)
        return;
    json_object *types = put(capabilities, "types", bits->types_known ? json_object_new_array() : NULL);
    for (enum pr_type type = PR_NO_TYPE; type < PR_TYPE_LIMIT; type++)
        if (type_name(type) && bits->types >> type & 1)
            append(types, json_object_new_string(type_name(type)));
    struct capability list[CAPABILITIES];
    report_capabilities(drive, list);
    for (size_t i = 0; i < CAPABILITIES; i++)
        put_answer(capabilities, list[i].name, list[i].answer);
    put_number(capabilities, "allow_commands", drive->observer.support.report_capabilities == YES,
               bits->allow_commands);
}

static void put_findings(json_object *object, const struct drive *drive)
{
    json_object *array = put(object, "findings", json_object_new_array());
    for (size_t i = 0; i < drive->findings.count; i++) {
        json_object *entry = append(array, json_object_new_object());
        put_text(entry, "code", drive->findings.list[i].code);
        put_text(entry, "message", drive->findings.list[i].message);
        put_text(entry, "remedy", drive->findings.list[i].remedy);
    }
}

static void put_drive(json_object *object, enum form form, const struct drive *drive)
{
    const struct identity *identity = &drive->observer.path.identity;
    put_text(object, "device", drive->found ? path_name(&drive->observer.path) : drive->journal.subject);
    put_text(object, "serial", drive->found ? identity->serial : NULL);
    put_text(object, "vendor", drive->found ? identity->vendor : NULL);
    put_text(object, "product", drive->found ? identity->product : NULL);
    put_paths(object, drive);
    put_snapshot(object, drive);
    if (form == FORM_IDENTITY) {
        put_port(object, drive->found ? &drive->observer.path.port : NULL);
        put_number(object, "target_port",
                   drive->found && (identity->target_port || identity->target_port_is_zero),
                   identity->target_port);
    }
    if (form == FORM_STATUS || form == FORM_DIAGNOSIS || form == FORM_TABLE) {
        put_holder(object, drive);
        put_medium(object, &drive->medium);
    }
    if (form == FORM_CAPABILITIES)
        put_capabilities(object, drive);
    if (form == FORM_DIAGNOSIS)
        put_findings(object, drive);
    if (form == FORM_MOVE)
        put_text(object, "return_segment", drive->return_segment);
    if (drive->plan.count)
        put_lines(object, "plan", &drive->plan);
    put_lines(object, "notices", &drive->journal.notices);
    put_error(object, &drive->journal.failure);
}

static void put_unsent(json_object *object, const struct unsent *unsent)
{
    json_object *array = put(object, "commands", json_object_new_array());
    for (; unsent; unsent = unsent->next) {
        json_object *entry = append(array, json_object_new_object());
        put_text(entry, "device", unsent->node.s);
        put_text(entry, "name", unsent->cdb.name);
        put_text(entry, "detail", unsent->detail.s);
        put_hex(entry, "cdb", unsent->cdb.bytes, unsent->cdb.length);
        put_hex(entry, "data", unsent->data, unsent->size);
    }
}

static void put_copy(json_object *object, const struct copy_progress *progress, bool is_dry_run)
{
    json_object *copy = put(object, "copy", progress->total ? json_object_new_object() : NULL);
    if (!copy)
        return;
    put_number(copy, "bytes", true, progress->total);
    put_number(copy, "copied", true, is_dry_run ? 0 : progress->copied);
    put_number(copy, "commands", true, progress->commands);
    put_number(copy, "block_size", progress->record_size != 0, progress->record_size);
    put_number(copy, "padding", true, progress->padding);
}

static void put_tried_paths(json_object *object, const struct verification *verification)
{
    json_object *array = put(object, "paths", json_object_new_array());
    for (size_t i = 0; i < verification->path_count; i++) {
        const struct tried_path *tried = &verification->paths[i];
        json_object *entry = append(array, json_object_new_object());
        put_text(entry, "sg", tried->path.sg);
        put_text(entry, "transport", tried->transport);
        put_text(entry, "adapter_driver", tried->driver);
        put_port(entry, &tried->path.port);
        put_text(entry, "key", tried->key ? key_text(tried->key).s : NULL);
    }
}

static void put_checks(json_object *object, const struct verification *verification)
{
    static const char *const words[] = {
        [GRADE_NOT_TRIED] = "not-tried", [GRADE_PASSED] = "passed", [GRADE_FAILED] = "failed"};
    json_object *array = put(object, "checks", json_object_new_array());
    for (size_t i = 0; i < verification->result_count; i++) {
        const struct check_result *result = &verification->results[i];
        json_object *entry = append(array, json_object_new_object());
        put_text(entry, "code", result->code);
        put_text(entry, "claim", result->claim.s);
        put_text(entry, "result", words[result->judgement.grade]);
        put_text(entry, "detail", result->judgement.detail.s);
    }
}

/* A record that lacks a command would mislead, so it is then left out. */
static void put_exchanges(json_object *object, const struct transcript *transcript)
{
    json_object *array = put(object, "exchanges", transcript->has_gap ? NULL : json_object_new_array());
    for (const struct exchange *exchange = transcript->first; array && exchange; exchange = exchange->next) {
        json_object *entry = append(array, json_object_new_object());
        put_text(entry, "device", exchange->node);
        put_text(entry, "name", exchange->cdb.name);
        put_hex(entry, "cdb", exchange->cdb.bytes, exchange->cdb.length);
        put_hex(entry, "data", exchange->out.data, exchange->out.length);
        put_text(entry, "answer", outcome_text(&exchange->outcome).s);
        put_hex(entry, "reply", exchange->in.data, exchange->in.length);
        put_hex(entry, "sense", exchange->sense.data, exchange->sense.length);
    }
}

static void put_verification(json_object *top, const struct verification *verification)
{
    json_object *object = put(top, "verification", verification->has_setup ? json_object_new_object() : NULL);
    if (!object)
        return;
    put_text(object, "revision", verification->revision);
    put_text(object, "kernel", verification->kernel);
    put_text(object, "version", PACKAGE_VERSION);
    put_tried_paths(object, verification);
    put_checks(object, verification);
    put_exchanges(object, &verification->transcript);
}

static const struct failure *first_failure(const struct report *report)
{
    if (report->session->journal.failure.status)
        return &report->session->journal.failure;
    /* The one that decided the exit status, else the first. A command that succeeded as a whole has none. */
    const struct failure *first = NULL;
    for (size_t i = report->drives->count; i-- > 0 && (report->status || report->form == FORM_RUN);) {
        const struct failure *failure = &report->drives->list[i].journal.failure;
        if (failure->status &&
            (!first || first->status != report->status || failure->status == report->status))
            first = failure;
    }
    return first;
}

bool report_json(const struct report *report)
{
    const struct session *session = report->session;
    json_object *top = json_object_new_object();
    put_number(top, "schema", true, SCHEMA);
    if (report->form == FORM_IDENTITY)
        put_text(top, "key", session->machine.key ? key_text(session->machine.key).s : NULL);
    json_object *drives = put(top, "drives", json_object_new_array());
    for (size_t i = 0; i < report->drives->count; i++)
        put_drive(append(drives, json_object_new_object()), report->form, &report->drives->list[i]);
    if (report->form == FORM_RUN)
        put_number(top, "command_status", report->command_status >= 0, (uint64_t)report->command_status);
    if (report->form == FORM_COPY)
        put_copy(top, report->copy, session->dry_run != NULL);
    if (report->form == FORM_VERIFICATION)
        put_verification(top, report->verification);
    if (session->dry_run)
        put_unsent(top, session->dry_run->first);
    put_lines(top, "notices", &session->journal.notices);
    put_error(top, first_failure(report));

    const char *text =
        top ? json_object_to_json_string_ext(top, JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED |
                                                      JSON_C_TO_STRING_NOSLASHESCAPE)
            : NULL;
    const bool written = text && puts(text) >= 0;
    json_object_put(top);
    return written;
}
