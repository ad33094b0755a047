/* Puts a walker's orbit on a mesh that suits it, and in the tracer as the start of a step. */
#pragma once

#include "cycles/walker.h"

/* Takes a copy of the orbit, and forgets the branch so far. */
bool bx_footing_load(bx_walker *walker, const bx_orbit *orbit);

/* Sets the problem up on the walker's orbit, whose tangent is at fixed times, in the variables that
 * it has. With `moving`, the mesh is set to move, and the tangent becomes that of the moving nodes.
 */
bool bx_footing_take(bx_walker *walker, bool moving, bx_grade grade);

/* The same, in the variables that suit it. */
bool bx_footing_choose(bx_walker *walker, bool moving, bx_grade grade);

/* Lays `orbit` on a new mesh, from the walker's survey. No interval is cut into fewer pieces than
 * `least`. */
bool bx_footing_adapt(bx_orbit *adapted, bx_walker *walker, const bx_orbit *orbit, bx_grade grade,
                      double least);

/* Does so with the walker's own orbit, and takes that as the start of a step. */
bool bx_footing_remesh(bx_walker *walker, bx_grade grade, double least);

/* Whether the last survey found the mesh fine enough for that. */
bool bx_footing_suffices(const bx_walker *walker, bx_grade grade);

/* Makes the start of the tracer's step the walker's orbit, with its drift taken into the mesh. */
void bx_footing_follow_tracer(bx_walker *walker);

/* Corrects the start of the step, and surveys and samples it anew. */
bool bx_footing_correct(bx_walker *walker);

/* For a start that was too coarse on its last mesh, though not for its multipliers: makes one
 * correction, and surveys it. If that is not enough, the walker's orbit stays as it was, to be
 * corrected in full. */
bool bx_footing_touch_up(bx_walker *walker);

/* Goes back to the uncorrected start, after a correction has failed. */
bool bx_footing_withdraw(bx_walker *walker);

/* Whether `here` needs another mesh. Its multipliers may tighten the tolerance, or relax it. */
bool bx_footing_falls_short(bx_walker *walker, bool may_relax);

/* Remeshes and corrects until it does not. */
bool bx_footing_settle(bx_walker *walker);
