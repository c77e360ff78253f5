#ifndef EXPLORE_JOB_H
#define EXPLORE_JOB_H

/* The opcode by which the job of `run` reports. It never reaches the drive. */
enum { JOB_OPCODE = 0xff };

#endif
