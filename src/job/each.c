#include "job/each.h"

#include "change/undo.h"
#include "job/note.h"

int each_drive(const struct operations *operations,
               bool (*act)(struct operation *operation, const void *context), const void *context)
{
    for (struct operation *operation = operations->list; operation < operations->list + operations->count;
         operation++) {
        const struct operations one = {operation, 1};
        if (operations_enter(&one, false) && act(operation, context)) {
            note_adopt(operation, false);
            device_check_deferred(&operation->drive->journal, operation_why(operation));
        } else {
            undo(&operation->change, operation_why(operation));
        }
        operations_leave(&one);
    }
    const struct drives drives = operations_drives(operations);
    return drives_status(&drives);
}
