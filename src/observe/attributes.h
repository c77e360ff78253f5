/*
 * What a drive's dynamic runtime attributes and its table of logins tell. All of it is extra evidence:
 * whatever goes wrong, the answer is only that nothing is known.
 */
#ifndef TAPEPR_OBSERVE_ATTRIBUTES_H
#define TAPEPR_OBSERVE_ATTRIBUTES_H

#include "observe/observer.h"
#include "rules/activity.h"

/* The holder of the snapshot's reservation, persistent or legacy. Without one, nothing is sent. */
struct holder attributes_ask_holder(struct observer *observer, const struct snapshot *snapshot);

/* The logical unit's own attributes, for a caller that has to say why they are missing. */
bool attributes_read(struct observer *observer, struct attributes *attributes, struct failure *why);

/* Adds who prevents removal. */
void attributes_ask_lockers(struct observer *observer, struct medium *medium);

/* Is the holder's port logged in to the drive? */
enum answer attributes_ask_login(struct observer *observer, const struct snapshot *snapshot);

/* May IBM's vendor-specific commands be sent? Only once the device itself has said who it is. */
bool attributes_may_use_vendor_commands(struct observer *observer);

#endif
