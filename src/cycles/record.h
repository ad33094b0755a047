/* The rows of one branch of cycles, in the user's variables, on their way into the diagram. */
#pragma once

#include "cycles/walker.h"
#include "results/diagram.h"

typedef struct {
    double parameter, period;
    int unstable; /* -1 when not known */
    double *mean, *min, *max;
    double *spread;  /* the unit in which each variable of two cycles is compared */
    double *offsets; /* see bx_coordinates_offsets */
    double complex *multipliers;
    int multiplier_count;
    bx_orbit orbit;
} bx_cycle_row;

/* Starts as {0}. */
typedef struct {
    bx_cycle_row *rows;
    int count, capacity;
    bx_cycle_row *seen; /* every row that it ever had, without the orbit */
    int seen_count, seen_capacity;
    const bx_progress *progress;
    bx_scratch nodes;
    double **columns; /* into `nodes` */
    int *turns, turn_capacity;
    bx_arena arena;
} bx_record;
void bx_record_clear(bx_record *record);
void bx_record_drop_all(bx_record *record); /* for the next branch */

/* Measures a cycle of the walker's. Multipliers that are NULL or unreliable leave its stability
 * unknown. Returns NULL when out of memory; the row lasts until the next is added. */
bx_cycle_row *bx_record_add(bx_record *record, bx_walker *walker, const bx_orbit *orbit,
                            const bx_multipliers *multipliers);
void bx_record_drop_last(bx_record *record);
/* Moves the last row back to the given place. */
void bx_record_move_last(bx_record *record, int place);
/* Adds a row of another record, which must keep its arrays, and takes its orbit. */
bool bx_record_adopt(bx_record *record, bx_cycle_row *row);
void bx_record_reverse(bx_record *record);

/* Whether a value of one variable is below 0 by more than the row's error. */
bool bx_row_is_negative(const bx_cycle_row *row, int variable, double value);
/* Whether none that must be nonnegative is, in a state. */
bool bx_row_in_domain(const bx_cycle_row *row, const bx_model *model, const double *state);

/* Whether the row's mean is within `tolerance` of a state, in units of its spread. */
bool bx_row_is_near(const bx_cycle_row *row, const double *state, int n, double tolerance);

/* The first row of a branch, from `first` on, that ends a stretch across the value; or 0. */
int bx_branch_row_across(const bx_diagram *diagram, const bx_branch *branch, double value,
                         int first);

/* These return false, or NULL, when out of memory. */
bool bx_record_store(bx_diagram *diagram, bx_branch *branch, const bx_record *record,
                     bx_coordinates *coordinates);
bx_point *bx_record_point(bx_diagram *diagram, bx_point_type type, int branch,
                          const bx_cycle_row *row, bx_coordinates *coordinates);
