/* Seeds from a trajectory that settles on a cycle, for branches that no Hopf point leads to. */
#pragma once

#include "cycles/crew.h"
#include "cycles/errand.h"

/* A simulation of a bounded number of steps at one value of the parameter, not yet begun. */
typedef struct bx_sighting bx_sighting;

/* It starts from `initial`, which must outlive it, or from the model's own start if that is NULL.
 * If it does not keep oscillating, it starts again from `second`, unless that is NULL. `model` is
 * the diagram's as it was read. NULL when out of memory. */
bx_sighting *bx_sighting_new(const bx_crew *crew, const bx_model *model, double value,
                             const double *initial, const double *second);
void bx_sighting_free(bx_sighting *sighting);

/* By which it can be run ahead of need. */
bx_errand *bx_sighting_errand(bx_sighting *sighting);

/* Finishes it, and adds a seed for each period that the trajectory comes close to having. A failed
 * simulation is BX_OK, with no seed. */
bx_status bx_sighting_sow(bx_crew *crew, bx_sighting *sighting, bx_error *error);
/* After that: its value, if a trough that would have recovered fell out of reach; or else NaN. */
double bx_sighting_lost_at(const bx_sighting *sighting);
