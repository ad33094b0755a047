/* Lists the special points of cycles, each once, and sows the seeds of the branches that they lead
 * to. The point is the last row of the follower's record, unless a row is given. */
#pragma once

#include "cycles/follower.h"

/* False if it is listed already. */
bool bx_points_list(bx_follower *follower, bx_point_type type, int multiplicity);
bool bx_points_list_row(bx_follower *follower, const bx_cycle_row *row, bx_point_type type,
                        int multiplicity);

/* A bifurcation, whose orbit is the follower's `found`. `turns` says that the parameter does so
 * there. It ends the branch if the rest of that is known. */
void bx_points_pass(bx_follower *follower, bx_point_type type, int multiplicity, bool turns);

/* The branch ends on a cycle without the variables that are flagged. */
void bx_points_meet_face(bx_follower *follower, const bool *vanished);
