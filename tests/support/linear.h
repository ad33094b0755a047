/* Linear delay systems written entry by entry, for tests of their roots. */
#pragma once

#include "base/random.h"
#include "ddeeig/roots.h"

enum { TEST_VARIABLES = 1000, TEST_ENTRIES = 6000, TEST_LAGS = 4 };

typedef struct {
    bx_linear linear;
    bx_linear_slope slope;
    bx_pattern pattern;
    int row[TEST_ENTRIES], column[TEST_ENTRIES], slot[TEST_ENTRIES];
    double entries[TEST_ENTRIES], entry_slopes[TEST_ENTRIES];
    double lags[TEST_LAGS], lag_slopes[TEST_LAGS];
    bool algebraic[TEST_VARIABLES];
    bx_roots *solver; /* made at the first question */
    bx_spectrum spectrum;
} test_linear;

test_linear *linear_new(int n);
void linear_free(test_linear *system);

/* Adds to an entry, and returns its index. Slot k > 0 has lag lags[k - 1]. */
int linear_add(test_linear *system, int row, int column, int slot, double value);

/* Hides the structure by a similarity: `count` times, one variable gains a multiple of another.
 * The multiples are +-1/2 and +-1, so that short binary entries stay exact. */
void linear_mix(test_linear *system, bx_random *random, int count);

/* Random units for the variables, within 10^decades of the present; rates grow by `speed`. */
void linear_change_units(test_linear *system, bx_random *random, double decades, double speed);

/* These fail the test unless the answer is confirmed. */
const bx_spectrum *linear_right_of(test_linear *system, double line);
const bx_spectrum *linear_leading(test_linear *system);
const bx_spectrum *linear_watch(test_linear *system, bool carry);

/* The listed root nearest to z. */
const bx_root *nearest_root(const bx_spectrum *spectrum, double complex z);

/* Fails unless the listed roots right of the spectrum's line are those of `want` that are, each
 * within `tolerance` times its modulus. */
void assert_roots(const bx_spectrum *spectrum, const double complex *want, int count,
                  double tolerance);

/* The roots of z = a + b exp(-z lag) from the branches -most .. most of Lambert's W, for real lag
 * and complex a and b. Returns their number. */
int lambert_roots(double complex *roots, double complex a, double complex b, double lag, int most);

/* A number of trials, multiplied by the environment's BIFEX_TRIALS for a longer search. */
int trials(int usual);
