/* Measures what each interval of a cycle's mesh needs. */
#pragma once

#include "cycles/collocation.h"

/* An interval follows exp(z) to about 1e-6 up to this |z|. */
#define BX_RESOLVED 4.0

/* Where a row's accuracy depends on the error inside the intervals. */
typedef enum {
    BX_AT_EXTREMA,
    BX_NEAR_PEAKS, /* totals give other variables, whose extrema may lie anywhere */
    BX_EVERYWHERE, /* delays read it, or corners leave the intervals' ends no more accurate */
} bx_concern;

/* Starts as {0}. */
typedef struct {
    double *error;        /* over what a mesh should have, for a tolerance of 1 */
    double *strict_error; /* the same if every interval were held to the tolerance of an extremum */
    double *stiffness;    /* its width times the fastest rate of the linearised equations */
    double *growth;       /* the same for their fastest growth */
    double *spare[3];     /* as long as those, for laying out a mesh */
    double worst;         /* error, over what a row may have for a tolerance of 1 */
    double strict_worst;
    int start; /* the interval at which a new mesh should begin */
    bx_room room;
} bx_survey;

/* Of the cycle at which the collocation was last evaluated, with the Jacobian of its last
 * linearisation. False when out of memory. */
bool bx_survey_take(bx_survey *survey, const bx_collocation *collocation, bx_concern concern);

/* Adds what is known of the leading multiplier: the logarithm of its gain over each interval. */
void bx_survey_heed_gains(bx_survey *survey, const double *gains, int count);
