/*
 * Leaving the unit attentions to st. It starts a new tape session (file number, end of data) only if its own
 * TEST UNIT READY hears of the reset or the new cartridge, and a drive tells each path only once.
 */
#ifndef TAPEPR_OBSERVE_ATTENTION_H
#define TAPEPR_OBSERVE_ATTENTION_H

#include "observe/observer.h"

/*
 * Once after each opening of the observer, before any command that could take a unit attention: has st open
 * the drive and close it. Returns false if the path turned out to be shut out, so that st could learn
 * nothing. A deferred error that st takes goes to the journal, as one that we take does.
 */
bool attention_leave_to_st(struct observer *observer);

#endif
