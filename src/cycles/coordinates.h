/* The working variables of cycles: the user's, less one for each conserved total, and with those
 * that fall far below their peak carried as logarithms. Use one object on each thread. */
#pragma once

#include "cycles/orbit.h"
#include "models/system.h"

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
    bool *
        is_spared; /* not logged, since its trough has no effect and has corners that stall steps */
    bool *is_deep; /* scratch */
    double *low, *high, *state, *rates, *samples;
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

/* The user's variables from the working ones of a point of the orbit. */
void bx_coordinates_to_user(double *state, bx_coordinates *coordinates, const bx_orbit *orbit,
                            const double *working);
void bx_coordinates_state_at(double *state, bx_coordinates *coordinates, const bx_orbit *orbit,
                             double time);
