/* Coefficients as a list of operations on the parameters, so that one elimination serves for all
 * their values. Each also has a fingerprint, its value modulo a large prime at arbitrary values of
 * the parameters, which shows the sums that cancel for all of them (Schwartz 1980). */
#pragma once

#include <stdint.h>

#include "models/graph.h"

/* A place in the list, or minus a place for the negative. 0 and 1 stand for themselves. */
typedef int bx_coefficient;

/* A value, with a bound on what rounding has done to it. */
typedef struct {
    double value, error;
} bx_bounded;

typedef struct {
    bx_op op;
    int a, b, c;
    uint64_t fingerprint;
    bx_bounded now;
    bool evaluated; /* it depends on a parameter, and, once the list is closed, is needed */
    bool kept;
} bx_operation;

/* When memory or room runs out, `failed` is set and the builders return 1. */
typedef struct {
    bx_operation *operations;
    int count, capacity;
    bool failed;
} bx_coefficients;

void bx_coefficients_init(bx_coefficients *list);
void bx_coefficients_clear(bx_coefficients *list);

bx_coefficient bx_coefficient_number(bx_coefficients *list, double value);
bx_coefficient bx_coefficient_parameter(bx_coefficients *list, int parameter);
bx_coefficient bx_coefficient_sum(bx_coefficients *list, bx_coefficient a, bx_coefficient b);
bx_coefficient bx_coefficient_product(bx_coefficients *list, bx_coefficient a, bx_coefficient b);
/* Any operation but a leaf; unused operands are 0. */
bx_coefficient bx_coefficient_apply(bx_coefficients *list, bx_op op, bx_coefficient a,
                                    bx_coefficient b, bx_coefficient c);

/* Whether they are equal for all values of the parameters. */
bool bx_coefficients_equal(const bx_coefficients *list, bx_coefficient a, bx_coefficient b);

/* Its value if it depends on no parameter; else NaN. */
double bx_coefficient_known(const bx_coefficients *list, bx_coefficient a);

/* Once the list is closed, only what has been kept gets evaluated. */
static inline void bx_coefficient_keep(bx_coefficients *list, bx_coefficient a) {
    list->operations[a < 0 ? -a : a].kept = true;
}
void bx_coefficients_close(bx_coefficients *list);
void bx_coefficients_evaluate(bx_coefficients *list, const double *parameters);

static inline bx_bounded bx_coefficient_value(const bx_coefficients *list, bx_coefficient a) {
    bx_bounded now = list->operations[a < 0 ? -a : a].now;
    return (bx_bounded){a < 0 ? -now.value : now.value, now.error};
}
