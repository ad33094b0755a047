/* Follows branches of cycles from their seeds into a diagram. Points that it finds on the way
 * become new seeds. The parts (starts.c, events.c, ends.c, follower.c) share this one state. */
#pragma once

#include "continuation/steady.h"
#include "cycles/record.h"

typedef struct {
    const double *at; /* parameter values at which AT points are wanted */
    int at_count;
    double max_period; /* INFINITY for no limit but the follower's own */
    bool at_in_step;   /* each of those is found before the next step; see asked.h */
    int doublings;     /* how many times in a row the doubled branch is followed */
} bx_cycle_settings;

typedef enum {
    BX_SEED_HOPF,
    BX_SEED_DOUBLING,
    BX_SEED_BRANCHING,
    BX_SEED_ORBIT, /* a guess at an ordinary cycle, to be followed both ways */
} bx_seed_kind;

typedef struct {
    bx_seed_kind kind;
    double parameter, period;
    const double *mean, *max; /* last as long as the diagram */
    int unstable;             /* the number of unstable modes that it inherits */
    int multiplicity;
    int level;         /* the number of doublings that lead to its branch */
    double growth;     /* the solver's, where it was found */
    bool faint;        /* its stable stretch is too short to see */
    bool must_attract; /* or else it is not followed */
    bool done;         /* followed, or reached from the other end */
    bx_orbit orbit;    /* of all but a Hopf point */
} bx_seed;

/* The last cycle whose stability was sure. */
typedef struct {
    double parameter;
    int unstable;
    bool odd;       /* the number of multipliers beyond +1 */
    bool explained; /* a point has been met since */
} bx_audit;

/* Where the parameter last moved. */
typedef struct {
    double parameter, work;
    int row;
} bx_stall;

typedef struct {
    bx_diagram *diagram;
    bx_cycle_settings settings;
    bx_walker walker;
    bx_steady steady;
    bx_seed *seeds;
    int seed_count, seed_capacity;
    bx_orbit guess, found, stations[4];
    struct bx_asked *asked; /* see asked.h */
    bool unwanted;          /* nobody will look at its branches */
    bool *vanished;         /* scratch, for each variable */

    /* Of the branch being followed: */
    bx_record record;
    int branch;      /* its id */
    int origin;      /* its seed */
    const char *end; /* NULL while it goes on */
    bool was_clear;  /* some cycle of it had no multiplier on the unit circle */
    bool may_close;  /* it began at an ordinary cycle, to which it may come back */
    bx_audit audit;
    bx_stall stall;
    double work_limit;
} bx_follower;

/* The diagram has one varied parameter. The follower must stay where it is. */
bx_status bx_follower_init(bx_follower *follower, bx_diagram *diagram, const bx_model *fixed,
                           bx_cycle_settings settings, const bx_progress *progress,
                           bx_error *error);
void bx_follower_clear(bx_follower *follower);

/* Copies the seed, and `orbit` unless that is NULL. False when out of memory. */
bool bx_follower_add_seed(bx_follower *follower, bx_seed seed, const bx_orbit *orbit);

/* Follows the branches of one seed, until the follower has spent about `work`. A branch that fails
 * is kept as far as it got, with a warning. The status is BX_OK, BX_NO_MEMORY or BX_CANCELLED.
 *
 * It only adds to the diagram and to the seeds, and marks seeds as done. What it reads of the
 * cycles that were there before, crew.c must know: see is_up_to_date there. */
bx_status bx_follower_run(bx_follower *follower, int seed, double work);
/* Lowers that limit. The run's report of progress may call it. */
void bx_follower_limit_work(bx_follower *follower, double work);

/* Between the parts. */

/* Multipliers may be lost without a warning over so many times the parameter's noise. */
#define BX_BLIND_STRETCH 1e3

static inline const char *bx_follower_name(const bx_follower *follower) {
    return follower->diagram->model->parameters[follower->diagram->varied[0]].name;
}

static inline bx_cycle_row *bx_follower_last(const bx_follower *follower, int back) {
    return &follower->record.rows[follower->record.count - 1 - back];
}

/* Whether a value asked for with `at` lies strictly between a and b. */
bool bx_follower_wants_between(const bx_follower *follower, double a, double b);

/* A value just beside the given one and inside the range. A branch that starts there meets the
 * round values at which users ask for points as it meets any other. */
double bx_follower_beside(const bx_diagram *diagram, double parameter);

/* Whether the row is the cycle with this parameter, period, mean and maxima. */
bool bx_follower_same_cycle(const bx_follower *follower, const bx_cycle_row *row, double parameter,
                            double period, const double *mean, const double *max);

/* Ends the branch at its last row, with a warning. That leaves the diagram incomplete, unless the
 * cycles are outside the domain already. */
void bx_follower_stop_short(bx_follower *follower, const char *end, const char *cause);

/* Adds the row of a cycle of no amplitude. */
bool bx_follower_add_hopf_row(bx_follower *follower, const bx_seed *seed);

/* starts.c: puts the walker on the first cycle of one of the branches that a seed may have, and its
 * first rows in the record. */
typedef enum { BX_STARTED, BX_NOT_WANTED, BX_NOT_FOUND, BX_NO_MORE_WAYS } bx_start;
bx_start bx_follower_start(bx_follower *follower, int way);

/* events.c: whether anything happens between two cycles; and the rows and points of all that
 * happens in the walker's step, which it may take again. It may end the branch. False if the step
 * fails. */
bool bx_follower_sees_change(const bx_follower *follower, const bx_sample *a, const bx_sample *b);
bool bx_follower_examine(bx_follower *follower);
/* After each row: no change of stability may go without a point or a warning. Where the parameter
 * stood still, as in a canard explosion, a row from there is listed as the fold. */
void bx_follower_audit(bx_follower *follower);

/* ends.c: ends the branch if its last rows show a reason; and finds one for a step that failed. */
void bx_follower_check_end(bx_follower *follower);
void bx_follower_explain_failure(bx_follower *follower);
/* Whether the last cycles are all but a homoclinic orbit. */
bool bx_follower_is_homoclinic(const bx_follower *follower);
/* Names the equilibrium at which the last cycle lingers, if there is one. */
bool bx_follower_name_limit(bx_follower *follower);
