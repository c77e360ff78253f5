/* The codes, sentences and remedies of the findings. */
#ifndef TAPEPR_WORDS_FINDINGS_H
#define TAPEPR_WORDS_FINDINGS_H

#include "rules/findings.h"
#include "words/state.h"

extern const char *const finding_codes[FINDING_CODES];

/* Not for the two findings about local processes, whose sentences are the host's. */
struct text words_finding(const struct subject *subject, const struct snapshot *snapshot,
                          const struct evidence *evidence, enum finding_code code);

/* A command line; empty if there is none. */
struct text words_remedy(const struct subject *subject, const struct snapshot *snapshot,
                         const struct evidence *evidence, enum remedy remedy);

#endif
