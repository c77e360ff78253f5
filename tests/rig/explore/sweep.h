/* Going through the cases, in several worker processes, and counting what is found. */
#ifndef EXPLORE_SWEEP_H
#define EXPLORE_SWEEP_H

#include "judge.h"

enum { MAX_ROWS = 64, MAX_CORRECTIONS = 128, MAX_WORKERS = 16 };

struct options {
    struct program program;
    struct program release; /* to compare with; to explore, it has no tapepr */
    const char *commands, *profiles, *starts, *disturbances; /* patterns */
    unsigned one_case_in, one_disturbance_in;                /* 1 for all */
    uint64_t seed;
    unsigned switches, workers;
    const char *record; /* the file of --resume, or NULL */
    bool list;          /* name each schedule that breaks a promise or needs an allowance */
};

struct tally {
    unsigned long count;
    char example[SCHEDULE_NAME_SIZE]; /* the first by name, so that it does not depend on the workers' pace */
};

/* One worker's. A row is a command, or a pair of them. */
struct results {
    unsigned long cases, single, interleaved, runs, processes, repeats;
    unsigned long skipped; /* batches that had passed before */
    struct tally verdicts[VERDICTS][MAX_ROWS];
    struct tally differences[MAX_ROWS];
    unsigned long corrections[MAX_CORRECTIONS]; /* how often each was needed */
};

void tally_add(struct tally *sum, const struct tally *part);
/*
 * Whether the name matches the pattern, in which | separates alternatives and a leading ! inverts the whole.
 */
bool matches(const char *pattern, const char *name);

/* Returns the sum of all workers' results, for the caller to free. */
struct results *sweep(const struct options *options);

#endif
