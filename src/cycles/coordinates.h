/* The working variables of cycles: the user's, less one for each conserved total, and with those
 * that fall far below their peak carried as logarithms. Use one object on each thread. */
#pragma once

#include "cycles/orbit.h"
#include "models/system.h"

/* A variable that a total removes is its offset plus the sum of such terms. */
typedef struct {
    int total, member; /* the user's indices */
    double weight;
} bx_total_term;

typedef struct {
    const bx_model *fixed; /* borrowed */
    int parameter;
    int n;     /* of working variables */
    int *user; /* the user's index of each */
    bx_model *plain, *in_logarithms;
    bx_system *fixed_system, *plain_system, *log_system;
    bx_system *system;  /* the one in force */
    bx_logging *logged; /* what that one carries as logarithms */
    bool *is_fraction;  /* the rates have 1 - x in them */
    /* Not logged, since its trough has no effect and has corners that stall steps. */
    bool *is_spared;
    bx_total_term *terms;
    int term_count;
    bool *is_deep;  /* scratch */
    double *origin; /* 0 in every slot */
    double *low, *high, *rates, *samples;
    int sample_capacity;
    bx_arena arena;
} bx_coordinates;

bx_status bx_coordinates_init(bx_coordinates *coordinates, const bx_model *fixed, int parameter,
                              bx_error *error);
void bx_coordinates_clear(bx_coordinates *coordinates);

/* Moves each variable of the orbit into its logarithm or out of it, as its depth asks. */
bx_status bx_coordinates_choose(bx_coordinates *coordinates, bx_orbit *orbit);

/* Puts the system for these flags in force. `changed` says whether it is another one. */
bx_status bx_coordinates_use(bool *changed, bx_coordinates *coordinates, const bx_logging *logged);

/* The user's variables, with the working ones at 0: the offsets of the totals. */
void bx_coordinates_offsets(double *offsets, bx_coordinates *coordinates, double parameter);

/* The user's variables, as states[variable][point], from working[point * n + variable]. Any thread
 * may call it. */
void bx_coordinates_to_user_many(double *const *states, const bx_coordinates *coordinates,
                                 const bx_logging *logged, const double *offsets,
                                 const double *working, int count);

/* The same for one point of an orbit. */
void bx_coordinates_to_user(double *state, bx_coordinates *coordinates, const bx_orbit *orbit,
                            const double *working);
