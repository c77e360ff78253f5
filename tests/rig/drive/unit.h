/* The inside of the strict drive, shared by the files of this folder. */
#ifndef RIG_DRIVE_UNIT_H
#define RIG_DRIVE_UNIT_H

#include "drive.h"
#include "profile.h"

#pragma GCC visibility push(hidden)

enum {
    MAX_ATTENTIONS = 8,
    MAX_ATTACHED = 8,
    HOST_ATTRIBUTES = 4,
    MAX_REPLY = 1 << 15,
    DISK_BLOCK = 512,
    DISK_BLOCKS = 1 << 15,
};

/* How a command ends: GOOD, a conflict, or CHECK CONDITION with this sense key, ASC and ASCQ. */
enum answer {
    GOOD = 0,
    CONFLICT = -1,
    NO_MEDIUM = 0x23a00,
    WRITE_ERROR = 0x30c00,
    BAD_LIST_LENGTH = 0x51a00,
    BAD_OPCODE = 0x52000,
    BAD_ADDRESS = 0x52100,
    BAD_CDB = 0x52400,
    BAD_LIST = 0x52600,
    BAD_RELEASE = 0x52604,
    BAD_CSCD_CODE = 0x52607,
    BAD_SEGMENT_CODE = 0x52609,
    REMOVAL_PREVENTED = 0x55302,
    NO_ROOM_TO_REGISTER = 0x55504,
    MEDIUM_CHANGED = 0x62800,
    POWERED_ON = 0x62901,
    WAS_RESET = 0x62903,
    NEXUS_WAS_LOST = 0x62907,
    RESERVATIONS_PREEMPTED = 0x62a03,
    RESERVATIONS_RELEASED = 0x62a04,
    REGISTRATIONS_PREEMPTED = 0x62a05,
    INFORMATION_LOST = 0x74401,
    END_OF_DATA = 0x80005,
    COPY_DEVICE_FAILED = 0xa0d01,
    COPY_DEVICE_UNREACHABLE = 0xa0d02,
    COPY_WRONG_OPERATION = 0xa260c,
};

enum opcode {
    TEST_UNIT_READY = 0x00,
    REWIND = 0x01,
    REQUEST_SENSE = 0x03,
    READ_BLOCK_LIMITS = 0x05,
    READ_6 = 0x08,
    WRITE_6 = 0x0a,
    WRITE_FILEMARKS = 0x10,
    SPACE = 0x11,
    INQUIRY = 0x12,
    MODE_SELECT_6 = 0x15,
    RESERVE_6 = 0x16,
    RELEASE_6 = 0x17,
    MODE_SENSE_6 = 0x1a,
    LOAD_UNLOAD = 0x1b,
    PREVENT_ALLOW = 0x1e,
    READ_CAPACITY_10 = 0x25,
    READ_POSITION = 0x34,
    READ_BUFFER = 0x3c,
    LOG_SENSE = 0x4d,
    RESERVE_10 = 0x56,
    RELEASE_10 = 0x57,
    MODE_SENSE_10 = 0x5a,
    PERSISTENT_RESERVE_IN = 0x5e,
    PERSISTENT_RESERVE_OUT = 0x5f,
    EXTENDED_COPY = 0x83,
    RECEIVE_COPY_RESULTS = 0x84,
    READ_16 = 0x88,
    WRITE_16 = 0x8a,
    READ_CAPACITY_16 = 0x9e,
    REPORT_LUNS = 0xa0,
    MAINTENANCE_IN = 0xa3,
    MAINTENANCE_OUT = 0xa4,
    VENDOR_READ_ATTRIBUTES = 0xd1,
    VENDOR_WRITE_ATTRIBUTES = 0xd2,
};

enum flaw {
    NO_FLAW,
    ONE_NEXUS, /* all paths are the first, as behind a gateway */
    ENFORCES_NOTHING,
    ADMITS_REGISTRANTS,
    ADMITS_PREEMPTED,
    REFUSES_HOLDER,
    HIDES_RESERVATION, /* from a path that is not registered */
    GRANTS_EVERY_RESERVE,
    IGNORES_REGISTER, /* these say GOOD, and do nothing */
    IGNORES_UNREGISTER,
    IGNORES_RESERVE,
    IGNORES_RELEASE,
    IGNORES_CLEAR,
    IGNORES_PREEMPT,
    IGNORES_MOVE,
    MOVES_ONE_WAY, /* only away from the first nexus */
    MOVES_TO_NOBODY,
    PREEMPTS_SILENTLY,
    FLAWS,
};

struct timestamp {
    uint64_t milliseconds;
    uint8_t origin;
};

/* What IBM's dynamic runtime attributes know of a nexus. */
struct attributes {
    struct timestamp last_used;
    char host[HOST_ATTRIBUTES][33];
};

/* Those, as they were when the nexus registered, reserved or prevented removal. */
struct snapshot {
    struct timestamp made;
    struct attributes attributes;
};

struct nexus {
    char name[24];
    uint8_t transport_id[DRIVE_MAX_TRANSPORT_ID]; /* as this device spells it */
    size_t transport_id_length;
    uint16_t target_port;
    bool known; /* false for a port that only a parameter list has named */
    bool logged_in;
    struct timestamp login;
    enum answer attentions[MAX_ATTENTIONS];
    size_t attention_count;
    bool deferred_error;
    struct attributes attributes;
    struct snapshot registration, reservation, prevention;
};

struct drive {
    const struct profile *profile;
    char serial[33];
    struct drive_state state;
    struct nexus nexuses[DRIVE_MAX_NEXUSES];
    int nexus_count;

    enum flaw flaw;
    uint32_t preempted; /* a bit for each nexus, for ADMITS_PREEMPTED */

    char label[9];
    uint32_t end_of_data;
    enum { NO_ERROR, PERSISTS_AS_CURRENT, PERSISTS_AS_DEFERRED } write_error;
    uint8_t activity;
    bool in_transition;
    uint64_t traffic, bytes_written, bytes_read;
    struct timestamp now;

    /* Of a copy manager. */
    struct attachment {
        struct drive *unit;
        int nexus;
    } attached[MAX_ATTACHED];
    size_t attached_count;

    struct drive_record *history;
    size_t history_count, history_room;
};

/* One command on its way through. A handler builds the whole reply, which is then cut to the allocation. */
struct task {
    struct drive *drive;
    int nexus;
    int sender;
    uint8_t cdb[16];
    const uint8_t *list;
    size_t list_length;
    uint8_t *reply; /* MAX_REPLY bytes */
    size_t reply_length;
    size_t allocation;
    uint16_t failed_segment;
    bool is_deferred; /* the answer is about an earlier command */
};

/* unit.c */
bool has_trait(const struct drive *drive, enum trait trait);
bool any_registrant(const struct drive *drive);
void raise_attention(struct drive *drive, int nexus, enum answer attention);
struct drive_record *open_record(struct drive *drive, const char *what, int nexus, int sender);
void close_record(struct drive *drive, struct drive_record *record);

/* execute.c: whether this command renews its sender's attribute 1002h, whatever the answer to it. */
bool counts_as_use(const uint8_t *cdb);

/* flaws.c: what a planted flaw makes of a command's sender, of its conflict, and of its handler. */
int flawed_nexus(const struct drive *drive, int nexus);
bool flawed_conflict(const struct task *task, bool conflict);
enum answer flawed_handler(struct task *task, enum answer (*handler)(struct task *task));

/* bytes.c: big-endian fields, and the reply, which grows at its end. */
uint64_t get_field(const uint8_t *bytes, size_t width);
void set_field(uint8_t *bytes, size_t width, uint64_t value);
void put_field(struct task *task, size_t width, uint64_t value);
void put_bytes(struct task *task, const void *bytes, size_t length);
void put_zeros(struct task *task, size_t length);
void put_text(struct task *task, const char *text, size_t width);
/* Fills the length field at this offset with the number of bytes that now follow it. */
void set_length(struct task *task, size_t offset, size_t width);

/* ports.c */
uint16_t reported_port(const struct drive *drive, int nexus);
uint16_t target_port_count(const struct drive *drive);
/* The length of the TransportID that starts here, or 0 if it is cut short. */
size_t transport_id_length(const uint8_t *bytes, size_t available);
bool names_initiator(const struct drive *drive, int nexus, const uint8_t *transport_id);
/* The nexus that a parameter list names, which is added if it is new. */
enum answer find_named_nexus(struct task *task, const uint8_t *transport_id, size_t length, uint16_t port,
                             int *nexus);

/* identity.c */
uint64_t unit_name(const struct drive *drive);

/* The commands. */
enum answer inquiry(struct task *task);
enum answer report_luns(struct task *task);
enum answer persistent_reserve_in(struct task *task);
enum answer persistent_reserve_out(struct task *task);
enum answer legacy_reserve(struct task *task);
enum answer legacy_release(struct task *task);
enum answer test_unit_ready(struct task *task);
enum answer mode_sense(struct task *task);
enum answer mode_select(struct task *task);
enum answer read_buffer(struct task *task);
enum answer read_position(struct task *task);
enum answer read_block_limits(struct task *task);
enum answer move_tape(struct task *task);
enum answer space(struct task *task);
enum answer load_unload(struct task *task);
enum answer prevent_allow(struct task *task);
enum answer read_capacity(struct task *task);
enum answer transfer_blocks(struct task *task);
enum answer log_sense(struct task *task);
enum answer read_attributes(struct task *task);
enum answer write_attributes(struct task *task);
enum answer extended_copy(struct task *task);
enum answer receive_copy_results(struct task *task);

#pragma GCC visibility pop

#endif
