#include "host/lin_tape.h"

#include <dirent.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "host/spelling.h"
#include "host/sysfs.h"
#include "host/tables.h"

struct unit {
    char address[ADDRESS_SIZE];
    bool is_deduced; /* its row had no address */
    char node[NODE_SIZE];
    dev_t number, rewinding_number; /* 0 where there is no such node */
};

static struct unit *units;
static size_t unit_count;

static dev_t number_of(const char *node)
{
    struct stat info;
    return stat(node, &info) == 0 && S_ISCHR(info.st_mode) ? info.st_rdev : 0;
}

enum resemblance { UNLIKE, SAME_MODEL, SAME_SERIAL };

/* Linux keeps no page 80h for a device whose INQUIRY data claims an old standard, as a TS4500's does. */
static enum resemblance compare_with_row(int devices, const char *address, enum device_type type,
                                         const struct lin_tape_row *row)
{
    uint8_t reply[ATTRIBUTE_SIZE];
    struct identity identity = {0};
    size_t length = sysfs_read(devices, text_format("%s/vpd_pg80", address).s, reply);
    if (pages_decode_serial(reply, length, &identity)) {
        const bool same = strcmp(identity.serial, row->serial) == 0 ||
                          spelling_is_short_serial(row->serial, identity.serial) ||
                          spelling_is_short_serial(identity.serial, row->serial);
        return same && (reply[0] & 0x1f) == type ? SAME_SERIAL : UNLIKE;
    }
    length = sysfs_read(devices, text_format("%s/inquiry", address).s, reply);
    const bool same = pages_decode_inquiry(reply, length, &identity) && identity.type == type &&
                      strcmp(identity.product, row->model) == 0;
    return same ? SAME_MODEL : UNLIKE;
}

/*
 * The row's path is the one with its serial number, or else the one of its model whose serial number is not
 * known. A reservation belongs to one path, so where several fit equally well, none is guessed.
 */
static void find_address(struct lin_tape_row *row, enum device_type type)
{
    DIR *devices = opendir("/sys/bus/scsi/devices");
    if (!devices)
        return;
    enum resemblance best = UNLIKE;
    for (const struct dirent *entry; (entry = readdir(devices));) {
        if (!spelling_is_address(entry->d_name))
            continue;
        const enum resemblance resemblance = compare_with_row(dirfd(devices), entry->d_name, type, row);
        if (resemblance < best)
            continue;
        text_copy(row->address, sizeof row->address, resemblance > best ? entry->d_name : "");
        best = resemblance;
    }
    closedir(devices);
}

static void add_unit(struct lin_tape_row *row, const char *name, enum device_type type)
{
    struct unit *list = reallocarray(units, unit_count + 1, sizeof *list);
    if (!list)
        return;
    units = list;
    struct unit *unit = &units[unit_count++];
    unit->is_deduced = !row->address[0];
    if (unit->is_deduced)
        find_address(row, type);
    const struct text plain = text_format("/dev/%s%u", name, row->number);
    text_copy(unit->address, sizeof unit->address, row->address);
    text_copy(unit->node, sizeof unit->node, text_format("%s%s", plain.s, type == DEVICE_TAPE ? "n" : "").s);
    unit->number = number_of(unit->node);
    unit->rewinding_number = type == DEVICE_TAPE ? number_of(plain.s) : 0;
}

static void read_table(const char *name, enum device_type type)
{
    FILE *table = fopen(text_format("/proc/scsi/%s", name).s, "re");
    if (!table)
        return;
    struct lin_tape_row row;
    for (struct text line; fgets(line.s, sizeof line.s, table);)
        if (tables_lin_tape_row(line.s, &row))
            add_unit(&row, name, type);
    fclose(table);
}

/* Two libraries of one model may have two rows, while sysfs still shows only one. Neither row is then sure.
 */
static void forget_shared_addresses(void)
{
    for (size_t i = 0; i < unit_count; i++) {
        const struct text address = text_format("%s", units[i].address);
        size_t sharers = 0;
        for (size_t j = 0; j < unit_count; j++)
            sharers += strcmp(units[j].address, address.s) == 0;
        for (size_t j = 0; j < unit_count && sharers > 1; j++)
            if (units[j].is_deduced && strcmp(units[j].address, address.s) == 0)
                units[j].address[0] = '\0';
    }
}

static void read_tables(void)
{
    read_table("IBMtape", DEVICE_TAPE);
    read_table("IBMchanger", DEVICE_CHANGER);
    forget_shared_addresses();
}

static pthread_once_t once = PTHREAD_ONCE_INIT;

bool lin_tape_node(const char *address, char node[NODE_SIZE])
{
    pthread_once(&once, read_tables);
    for (size_t i = 0; i < unit_count; i++) {
        if (strcmp(units[i].address, address) == 0) {
            text_copy(node, NODE_SIZE, units[i].node);
            return true;
        }
    }
    return false;
}

bool lin_tape_owner(dev_t number, char address[ADDRESS_SIZE])
{
    pthread_once(&once, read_tables);
    for (size_t i = 0; i < unit_count && number != 0; i++) {
        if (units[i].number == number || units[i].rewinding_number == number) {
            text_copy(address, ADDRESS_SIZE, units[i].address);
            return true;
        }
    }
    return false;
}
