/* Is a holder that is not this path another path of this host, or a login of this host that has ended? */
#ifndef TAPEPR_OBSERVE_OTHER_PATHS_H
#define TAPEPR_OBSERVE_OTHER_PATHS_H

#include "observe/observer.h"

/* `snapshot` is judged without that knowledge. A path that fails, or is in use, is taken not to be the
 * holder. */
struct other_paths other_paths_ask(struct observer *observer, const struct snapshot *snapshot);

#endif
