/* The copy manager's own initiator port: an iSCSI session to the target that has the tapes and disks. */
#ifndef LAB_MANAGER_PORT_H
#define LAB_MANAGER_PORT_H

#include "manager-scsi.h"

enum direction { NO_DATA, DATA_IN, DATA_OUT };

struct request {
    uint8_t cdb[16];
    int cdb_size;
    enum direction direction;
    uint8_t *data;
    size_t size;
};

/* `name` is the port's full name, iqn...,i,0x80.....: the ISID must be of the random type. */
bool port_configure(const char *name, const char *portal, const char *target);
size_t port_transport_id(uint8_t *id);

/* A session lasts for one copy. The ISID never changes, so each is the same I_T nexus. */
bool port_login(void);
void port_logout(void);

/* `likely` only decides where the search starts. */
bool port_find_unit(const uint8_t *designator, enum device_type likely, int *lun, enum device_type *type);
void port_clear_attentions(int lun);

/* A device's refusal comes back as the sense with which it aborts the copy. */
enum sense port_send(int lun, const struct request *request);

#endif
