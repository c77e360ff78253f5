/* The text of `verify`: the set-up, and then one line for each check. */
#include <stdio.h>

#include "report/report.h"

static const char *or_unknown(const char *text)
{
    return text[0] ? text : "unknown";
}

void report_setup(const struct drive *drive, const struct verification *verification)
{
    const struct identity *identity = &drive->observer.path.identity;
    printf("drive:   %s %s, firmware %s, serial %s\n", identity->vendor, identity->product,
           or_unknown(verification->revision), or_unknown(identity->serial));
    for (size_t i = 0; i < verification->path_count; i++) {
        const struct tried_path *tried = &verification->paths[i];
        printf("path %zu:  %s, transport %s, adapter driver %s\n", i + 1, path_name(&tried->path),
               or_unknown(tried->transport), or_unknown(tried->driver));
    }
    printf("host:    Linux %s, " PACKAGE " " PACKAGE_VERSION "\n\n", or_unknown(verification->kernel));
    fflush(stdout); /* a check may hang */
}

void report_checks(const struct verification *verification, bool follows_plan, int status)
{
    static const char *const words[] = {
        [GRADE_NOT_TRIED] = "not tried", [GRADE_PASSED] = "passed", [GRADE_FAILED] = "FAILED"};
    if (verification->result_count == 0)
        return;
    if (follows_plan)
        putchar('\n');
    for (size_t i = 0; i < verification->result_count; i++) {
        const struct check_result *result = &verification->results[i];
        const char *detail = result->judgement.detail.s;
        printf("%-10s %s%s%s\n", words[result->judgement.grade], result->claim.s, detail[0] ? ": " : "",
               detail);
    }
    putchar('\n');
    if (status == STATUS_OK)
        puts(follows_plan
                 ? "A reservation through one path of this host kept the other out. That does not show it of "
                   "hosts\n"
                   "that share these ports, behind a gateway or a hypervisor: `verify --outsider` there does."
                 : "The paths above are kept out of the drive. By its serial number, all of this host's are "
                   "tried.");
    puts("Writes themselves were not tried: the checks use commands that leave the tape alone.");
}
