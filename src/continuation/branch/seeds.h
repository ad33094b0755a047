/* The first seeds of a diagram: equilibria at many values of the parameter. */
#pragma once

#include "continuation/branch/path.h"
#include "continuation/branches.h"

/* Also sets the path's typical sizes. Seeds on the smallest faces come first, since a branch point
 * is located best from the branch that lies on the face. */
bx_status bx_seeds_collect(bx_path *path, const bx_branches_request *request);
