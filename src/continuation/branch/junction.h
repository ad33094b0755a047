/* Where branches meet: a seed on each of the others, and what kind of meeting it is. */
#pragma once

#include "continuation/branch/events.h"

typedef struct {
    const char *form; /* "transcritical", "pitchfork", "degenerate", or NULL if none was found */
    /* The side of the parameter, -1 or 1, on which infected variables that are 0 on this branch are
     * positive on another; 0 if there is no such branch. */
    int invaded_side;
} bx_junction;

bx_junction bx_junction_explore(bx_path *path, const bx_event *event);
