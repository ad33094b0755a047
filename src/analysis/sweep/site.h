/* A model made ready for the analysis of equilibria in a cell. A shared site serves many cells, and
 * has the conserved totals that hold for all values of the inputs. Special values can make more of
 * them, so such a cell gets a site of its own, made as `bifex equilibria` would make it. */
#pragma once

#include "analysis/sweep/plan.h"
#include "continuation/branches.h"
#include "ddeeig/roots.h"

typedef struct {
    bx_setting setting;
    bx_search *search;
    bx_roots *roots;
    bx_branches *branches; /* with --vary */
} bx_site;

/* `values` are those of the inputs, or NULL for the shared site. BX_BAD_INPUT says why the cell
 * cannot be analysed. Clear the site whatever the status. */
bx_status bx_site_open(bx_site *site, const bx_sweep_plan *plan, const double *values,
                       const bx_progress *progress, bx_error *error);
void bx_site_clear(bx_site *site);

/* Sets a shared site's inputs. False if the cell is seen to need its own: a value is 0, or a delay
 * is not fit. */
bool bx_site_move(bx_site *site, const bx_sweep_plan *plan, const double *values);

/* Records the messages as the cell's reason. */
void bx_judge_by_messages(bx_tile *tile, int cell, bx_cell_status status,
                          const bx_messages *messages);
