/* What text and JSON have in common, and what goes to standard error in either case. */
#include "report/report.h"

#include <stdio.h>
#include <string.h>

#include "base/number.h"

static enum answer flag(const struct drive *drive, bool value)
{
    return drive->observer.support.report_capabilities != YES ? MAYBE : value ? YES : NO;
}

void report_capabilities(const struct drive *drive, struct capability list[CAPABILITIES])
{
    const struct support *support = &drive->observer.support;
    const struct pr_capabilities *bits = &support->capabilities;
    const struct capability all[CAPABILITIES] = {
        {"read_reservations", "says who holds it (PERSISTENT RESERVE IN)", support->pr_in},
        {"read_full_status", "names the holder's port (READ FULL STATUS)", support->full_status},
        {"persist_capable", "can persist through power loss (PTPL_C)", flag(drive, bits->can_persist)},
        {"persist_active", "is set to persist (PTPL_A)", flag(drive, bits->persisting)},
        {"all_target_ports", "register --all-target-ports (ATP_C)", flag(drive, bits->all_target_ports)},
        {"specify_initiator_ports", "register --also (SIP_C)", flag(drive, bits->specify_ports)},
        {"replace_lost", "replace-lost (RLR_C)", flag(drive, bits->replace_lost)},
        {"compatible_reservations", "lets the holder's RESERVE(6) pass (CRH)", flag(drive, bits->compatible)},
    };
    memcpy(list, all, sizeof all);
}

void report_failures(const struct report *report)
{
    for (size_t i = 0; i < report->drives->count && report->form != FORM_TABLE; i++) {
        const struct drive *drive = &report->drives->list[i];
        const struct failure *failure = &drive->journal.failure;
        /* These two are answers, which standard output or the exit status gives. */
        const bool verdict =
            (report->form == FORM_DIAGNOSIS && failure->status == STATUS_CONFLICT) ||
            (report->form == FORM_STATUS && failure->status == STATUS_NO && report->session->quiet);
        if (failure->status && !verdict)
            journal_print(&drive->journal, "%s", failure->message.s);
    }
    if (report->session->journal.failure.status)
        journal_print(&report->session->journal, "%s", report->session->journal.failure.message.s);
}

void report_progress(const struct copy_progress *progress)
{
    fputs("\r\033[K", stderr);
    if (!progress)
        return;
    const double done = (double)progress->copied, total = (double)progress->total;
    fprintf(stderr, "%s of %s (%.0f%%)", number_size_text(progress->copied).s,
            number_size_text(progress->total).s, 100 * done / total);
    if (progress->copied == 0 || progress->milliseconds == 0)
        return;
    const double rate = done * 1000 / (double)progress->milliseconds;
    fprintf(stderr, ", %s/s, %s left", number_size_text((uint64_t)rate).s,
            number_duration_text(1000 * (uint64_t)((total - done) / rate + 0.5)).s);
}
