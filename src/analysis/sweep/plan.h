/* Everything that decides a sweep's numbers, read from its options. Threads share it. */
#pragma once

#include "analysis/setting.h"
#include "analysis/sweep/grid.h"
#include "analysis/sweep/tile.h"
#include "simulate/simulator.h"

typedef struct bx_sweep_plan bx_sweep_plan;

/* What is computed in each cell. */
typedef struct {
    const char *name;
    /* Adds its columns to the plan, and sets the size of the tiles. */
    void (*lay_out)(bx_sweep_plan *plan);
    /* A worker serves one thread. It is closed whatever the status. */
    bx_status (*open)(void **worker, const bx_sweep_plan *plan, const bx_progress *progress,
                      bx_error *error);
    /* The answer must not depend on earlier tiles. A cell that fails is recorded, with BX_OK. */
    bx_status (*compute)(bx_tile *tile, void *worker);
    void (*close)(void *worker);
} bx_sweep_method;

extern const bx_sweep_method bx_sweep_equilibria, bx_sweep_points, bx_sweep_orbits;

struct bx_sweep_plan {
    const bx_sweep_method *method;
    bx_grid grid;
    bx_columns columns;
    /* A copy in which each swept initial value has become a parameter. */
    bx_model *model;
    int *swept;         /* that parameter, for each input; then the varied one */
    bx_setting setting; /* for its guesses; not with --time */
    bx_range range;     /* of --vary */
    bx_run run;         /* of --time */
    bool thorough;
    bx_shard shard;
};

/* Clear it whatever the status. */
bx_status bx_sweep_plan_read(bx_sweep_plan *plan, const bx_request *request, bx_error *error);
void bx_sweep_plan_clear(bx_sweep_plan *plan);

/* Adds a column for each variable, and returns the first. */
int bx_sweep_add_variables(bx_sweep_plan *plan, const char *prefix, bool per_item);
/* Sets the system's parameters to the values of the inputs. */
void bx_sweep_set(bx_system *system, const bx_sweep_plan *plan, const double *values);

/* Writes what a result says of the plan, the grid apart. */
void bx_sweep_plan_store(bx_node *result, const bx_sweep_plan *plan);
