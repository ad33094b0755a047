/* Branches and special points, as the numerical code collects them. The diagram owns all that is
 * added to it. Pointers to its points and branches last until the next one is added. */
#pragma once

#include <complex.h>
#include <stdbool.h>

#include "base/memory.h"
#include "base/text.h"
#include "models/model.h"
#include "results/tree.h"

enum { BX_MAX_VARIED = 2, BX_MAX_COEFFICIENTS = 8 };

typedef enum {
    BX_BP,
    BX_LP,
    BX_HB,
    BX_AT,
    BX_LPC,
    BX_PD,
    BX_NS,
    BX_BPC,
    BX_BT,
    BX_CP,
    BX_GH,
    BX_ZH,
    BX_HH,
    BX_TF,
} bx_point_type;

typedef enum {
    BX_EQUILIBRIUM,
    BX_CYCLE,
    BX_FOLD_CURVE,
    BX_BRANCH_POINT_CURVE,
    BX_HOPF_CURVE,
    BX_KINK_CURVE,
} bx_branch_kind;

/* Numbers that do not apply are NaN, and pointers NULL. Words are string literals. */
typedef struct {
    bx_point_type type;
    bx_branch_kind kind; /* BX_EQUILIBRIUM or BX_CYCLE */
    int branch;          /* id */
    double parameters[BX_MAX_VARIED];
    double *state;    /* n values; of a cycle, its mean */
    int unstable;     /* unstable roots or multipliers, the critical ones not counted */
    int multiplicity; /* of the critical root or pair */
    double r0;
    const char *form, *direction, *criticality;
    double omega, period, l1, coefficient;
    struct {
        const char *name;
        double value;
    } coefficients[BX_MAX_COEFFICIENTS]; /* further keys, up to the first NULL name */
    double *min, *max;                   /* in the diagram's arena, like the multipliers */
    double complex *multipliers;
    int multiplier_count;
    bx_node *details; /* a tree, stored as /details/ROW with the row in /points counted from 1 */
} bx_point;

typedef struct {
    int id; /* from 1 */
    bx_branch_kind kind;
    /* What the states are, in words: "disease-free", "endemic", or NULL. */
    const char *label;
    /* Why it ends at its first and last row: "range", "domain", "closed loop", "branch point" ...
     */
    const char *ends[2];
    int size, capacity;
    /* Row i: the varied parameters, the state, the unstable count (-1 if unknown) and R0. A special
     * point is a row too, and has the smaller of the counts on its two sides. */
    double *rows;
    bx_node *details; /* a tree of further arrays, stored beside the rows */
} bx_branch;

typedef struct {
    const bx_model *model; /* borrowed */
    int varied_count, varied[BX_MAX_VARIED];
    double low[BX_MAX_VARIED], high[BX_MAX_VARIED];
    bx_point *points;
    bx_branch *branches;
    int point_count, point_capacity, branch_count, branch_capacity;
    bx_messages warnings;
    bool incomplete; /* something may be missing or wrong, and a warning says what */
    bx_arena arena;
} bx_diagram;

/* A diagram starts as {.model, .varied_count, .varied, .low, .high}; clearing keeps those. */
void bx_diagram_clear(bx_diagram *diagram);

/* These return NULL or false when out of memory. */
bx_branch *bx_diagram_add_branch(bx_diagram *diagram, bx_branch_kind kind);
bool bx_diagram_add_row(const bx_diagram *diagram, bx_branch *branch, const double *parameters,
                        const double *state, int unstable);
bx_point *bx_diagram_add_point(bx_diagram *diagram, bx_point_type type, int branch,
                               const double *parameters, const double *state);
void bx_point_add_coefficient(bx_point *point, const char *name, double value);

/* Adds a warning and marks the diagram incomplete. */
void bx_diagram_doubt(bx_diagram *diagram, const char *format, ...) BX_PRINTF(2);

/* A view of one row. */
typedef struct {
    double *parameters, *state, *unstable, *r0;
} bx_row;
bx_row bx_diagram_row(const bx_diagram *diagram, const bx_branch *branch, int index);
int bx_diagram_row_width(const bx_diagram *diagram);                   /* in doubles */
void bx_diagram_reverse(const bx_diagram *diagram, bx_branch *branch); /* rows and ends */

const char *bx_point_type_name(bx_point_type type);
void bx_diagram_sort_points(bx_diagram *diagram); /* by the first parameter */

/* Writes /varied, /points (sorted by the first parameter), /branches, /details and the warnings.
 * The details are moved, not copied. */
void bx_diagram_store(bx_node *result, bx_diagram *diagram);
