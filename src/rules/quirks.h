/*
 * Where a named target departs from SPC-4 in a way that a decision must allow for. Each function here carries
 * the facts, and the name of the target that made it necessary. Few of them recognise that target: most are
 * true of any drive that cannot be told from it, and cost a sound one only a command or a doubt. Where the
 * plain code is right for all drives, as with QUADStor's GOOD to any RELEASE, there is no function, and a
 * comment there names the target.
 */
#ifndef TAPEPR_RULES_QUIRKS_H
#define TAPEPR_RULES_QUIRKS_H

#include "rules/snapshot.h"
#include "scsi/outcome.h"

/*
 * iSCSI-SCST prints an ISID with its bytes reversed and without leading zeros, and compares ports as strings.
 * Does this list have that spelling? If so, an entry that is spelt as we would spell it belongs to nobody: it
 * is what a move to such a port leaves.
 */
bool quirk_scst_reverses_isids(const struct snapshot *snapshot, const struct path *path);

/* `port` as such a drive would spell it. One that is spelt so already stays as it is. */
struct port quirk_scst_spelling(const struct port *port);

/* SCST's local driver calls its target port 0, which the standard reserves, and takes only that in a move. */
bool quirk_scst_has_target_port_zero(const struct snapshot *snapshot, const struct path *path);

/* A bridge may hide the initiator behind an address of zeros, or show its own port, of another transport. */
bool quirk_bridge_hides_port(const struct port *listed, const struct path *path);

/*
 * tgt answers PERSISTENT RESERVE IN and OUT in spite of another's RESERVE(6), and only TEST UNIT READY and
 * I/O conflict. So there a list proves nothing if the probes of access have failed. tgt lacks READ FULL
 * STATUS and READ BUFFER, and every real drive that is known has the second.
 */
bool quirk_tgt_may_hide_legacy(const struct replies *replies);

/*
 * Since tgt answers PERSISTENT RESERVE IN in spite of RESERVE(6), a legacy reservation of the asking path's
 * own shows in nothing at all. tgt has REPORT CAPABILITIES, but none of its flags and no READ FULL STATUS;
 * real drives set CRH.
 */
bool quirk_tgt_hides_own_legacy(const struct support *support);

/* tgt does not check the key in a RESERVE. So where a REGISTER is to replace another key, a GOOD to the
 * RESERVE that follows would not show that it has, and would reserve the drive in the other program's name.
 */
bool quirk_tgt_may_reserve_under_old_key(const struct snapshot *snapshot, uint64_t key);

/*
 * LIO lets every login of the holder's iSCSI name do I/O, so passing a probe does not show which login it is.
 */
bool quirk_lio_admits_other_logins(const struct snapshot *snapshot, const struct path *path);

/*
 * LIO takes any key in a RELEASE from a registrant that is not the holder. So the GOOD shows the key only if
 * a key that nobody has is refused; this is that key.
 */
uint64_t quirk_lio_control_key(uint64_t key);

/*
 * LIO and mhvtl answer the holder's mismatched RELEASE with a conflict, as they do a stranger's. So a path
 * that is refused under every key, and yet is let through an exclusive reservation, is the holder, unless
 * the list gives the reservation to another port.
 */
bool quirk_lio_refuses_holders_release(const struct snapshot *snapshot, const struct path *path);

/*
 * Once a reservation has been moved away and back, LIO refuses its holder's RESERVE and RELEASE, until the
 * holder unregisters. May that be why one of those has failed? The moves may have been an earlier command's,
 * so a conflict is reason enough.
 */
bool quirk_lio_may_disown_holder(bool has_moved, const struct outcome *outcome);

/*
 * Empty, mhvtl has no probe that proves access: READ POSITION needs a cartridge, and it lacks READ BUFFER,
 * which real drives have. So there, not to be refused is all the proof that can be had.
 */
bool quirk_mhvtl_has_no_strong_probe(const struct identity *identity, const struct replies *replies);

/*
 * mhvtl answers every mismatched RELEASE with a conflict, a registrant's too. It shows no ports, so on such a
 * drive the refusal of every key does not prove that none of the other registrations is this path's.
 */
bool quirk_mhvtl_refuses_registrants_release(const struct snapshot *snapshot);

/*
 * LIO refuses, as an invalid field, any REGISTER that changes a registration made with ALL_TG_PT and does not
 * set that bit again. Its list does not show the bit, so such a refusal is worth a second try with it.
 */
bool quirk_lio_may_want_all_target_ports(const struct support *support, bool changes_key_without_it);

/*
 * IBM's drives take its vendor-specific commands, which may mean anything to another vendor's. Their READ
 * BUFFER shows a conflict without taking a unit attention, and their TEST UNIT READY conflicts too.
 */
bool quirk_is_ibm(const struct identity *identity);

/* HP's Ultrium 3 does not set the bit of log page 11h that says that removal is prevented. */
bool quirk_hp_may_omit_removal_lock(const struct identity *identity);

#endif
