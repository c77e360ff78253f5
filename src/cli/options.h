/* The option table, which serves the parser and the help. */
#ifndef TAPEPR_CLI_OPTIONS_H
#define TAPEPR_CLI_OPTIONS_H

#include <stdint.h>

enum option_id {
    OPT_OUTPUT,
    OPT_NOHEADINGS,
    OPT_RAW,
    OPT_ALL,
    OPT_TYPE,
    OPT_WAIT,
    OPT_EXPECT,
    OPT_HOLDER,
    OPT_ABORT,
    OPT_KEEP,
    OPT_RESET,
    OPT_REGISTRATIONS,
    OPT_OBSERVE,
    OPT_IDLE,
    OPT_OLD_KEY,
    OPT_FORCE,
    OPT_ALL_TARGET_PORTS,
    OPT_ALSO,
    OPT_KEEP_REGISTRATION,
    OPT_CONFLICT_EXIT_CODE,
    OPT_STOP_IF_LOST,
    OPT_TO,
    OPT_TO_KEY,
    OPT_TARGET_PORT,
    OPT_UNREGISTER,
    OPT_MANAGER,
    OPT_MANAGER_PORT,
    OPT_MANAGER_KEY,
    OPT_MANAGER_TARGET_PORT,
    OPT_BYTES,
    OPT_LBA,
    OPT_BLOCK_SIZE,
    OPT_FILEMARKS,
    OPT_PREPARE,
    OPT_LOCK_SOURCE,
    OPT_LOCK_DEST,
    OPT_OUTSIDER,
    OPT_YES,
    OPT_DRY_RUN,
    OPT_PERSIST,
    OPT_NO_PERSIST,
    OPT_ANY_DEVICE,
    OPT_PROBE,
    OPT_KEY,
    OPT_TIMEOUT,
    OPT_JSON,
    OPT_QUIET,
    OPT_VERBOSE,
    OPT_HELP,
    OPT_VERSION,
    OPTION_COUNT,
};

/* Sets of options. */
#define WITH(name) (UINT64_C(1) << OPT_##name)
#define EVERY_COMMANDS_OPTIONS \
    (WITH(KEY) | WITH(TIMEOUT) | WITH(JSON) | WITH(QUIET) | WITH(VERBOSE) | WITH(HELP) | WITH(VERSION))

enum value_kind {
    VALUE_NONE,
    VALUE_TEXT,
    VALUE_KEY,
    VALUE_HOLDER, /* a key, a port with its prefix, or `all` */
    VALUE_COLUMNS,
    VALUE_PORT,
    VALUE_TYPE,
    VALUE_STATE,
    VALUE_NUMBER,
    VALUE_SIZE,
    VALUE_TIME,     /* in milliseconds */
    VALUE_PATIENCE, /* a time, or `forever` */
};

struct option_spec {
    const char *name;
    const char *value_name;
    const char *help;
    enum value_kind kind;
    char letter;
    uint64_t least, most, fallback;
};

extern const struct option_spec option_table[OPTION_COUNT];

#endif
