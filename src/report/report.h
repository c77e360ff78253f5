/* The outcome of a command, as text for people or as JSON. Two views of one model. */
#ifndef TAPEPR_REPORT_REPORT_H
#define TAPEPR_REPORT_REPORT_H

#include "copy/copy.h"
#include "report/table.h"
#include "verify/verification.h"

enum form {
    FORM_RESULT,
    FORM_TABLE,
    FORM_STATUS,
    FORM_CAPABILITIES,
    FORM_IDENTITY,
    FORM_DIAGNOSIS,
    FORM_MOVE,
    FORM_RUN,
    FORM_COPY,
    FORM_VERIFICATION,
};

struct report {
    enum form form;
    const struct session *session;
    const struct drives *drives;
    int status;
    int command_status; /* of `run`'s command; -1 if there was none */
    const struct copy_progress *copy;
    const struct verification *verification;
    const struct table_layout *layout; /* of `list` */
};

/* On standard output. */
void report_text(const struct report *report);
bool report_json(const struct report *report);

/* The two parts of the text of `verify`. The first is printed before its plan, which an outsider lacks. */
void report_setup(const struct drive *drive, const struct verification *verification);
void report_checks(const struct verification *verification, bool follows_plan, int status);

/* On standard error. */
void report_failures(const struct report *report);

/* Keeps one line up to date; NULL wipes it. For a terminal. */
void report_progress(const struct copy_progress *progress);

/* The flags of REPORT CAPABILITIES, by their names in JSON. */
struct capability {
    const char *name, *meaning;
    enum answer answer;
};

enum { CAPABILITIES = 8 };

void report_capabilities(const struct drive *drive, struct capability list[CAPABILITIES]);

#endif
