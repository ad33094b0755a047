/* Over the box the equilibria form sheets of two dimensions. A chart gives a piece of one
 * coordinates that, unlike the parameters, stay good across a fold. It borrows the atlas's system,
 * so no curve can be followed meanwhile. */
#pragma once

#include "continuation/curves/atlas.h"

typedef struct {
    bx_atlas *atlas;
    double *origin, *scale;
    double *axes[2];     /* of scaled length 1, and at right angles */
    double *u;           /* the place last reached */
    double *tangents[2]; /* du / d coordinate there */
    double *last_row;
} bx_chart;

void bx_chart_init(bx_chart *chart, bx_atlas *atlas);

/* Takes the floors of the scales, and the invariant face, from u. */
void bx_chart_choose_sheet(bx_chart *chart, const double *u);

/* Centres it at u, with the first axis along `first`. The arrays may be its own u and tangents. */
void bx_chart_centre(bx_chart *chart, const double *u, const double *first, const double *second);

/* Finds u and the tangents at the coordinates, and leaves the steady evaluated there. False where
 * the sheet is singular or outside the box or the domain. */
bool bx_chart_reach(bx_chart *chart, const double *coordinates);

/* The area that the tangents span in the scaled parameters. It changes sign at a fold. */
double bx_chart_shadow(const bx_chart *chart);
