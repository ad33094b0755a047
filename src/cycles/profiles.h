/* One period of a cycle in the user's variables, at times that gather where it bends, so that the
 * straight lines between them make a smooth picture. */
#pragma once

#include "cycles/record.h"

/* These add time and state/NAME to the group, and return false when out of memory. */
/* As rows x times, with as many times as the sharpest row needs. */
bool bx_profiles_store(bx_node *group, const bx_cycle_row *rows, int count,
                       const bx_coordinates *coordinates, const bx_progress *progress);
/* As times alone, and finer. */
bool bx_profiles_store_one(bx_node *group, const bx_cycle_row *row,
                           const bx_coordinates *coordinates);

/* A group with an array of the given shape for each variable. */
bx_node *bx_group_by_variable(bx_node *parent, const char *name, const bx_model *model, int rank,
                              const size_t *shape);
