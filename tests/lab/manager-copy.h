/* Carries out the segments of a list that has passed its checks. */
#ifndef LAB_MANAGER_COPY_H
#define LAB_MANAGER_COPY_H

#include "manager-list.h"

struct outcome {
    enum sense sense;
    size_t segment;
};

struct outcome copy_run(const struct list *list, const struct config *config);

#endif
