/* One side of the box. A range over several decades has its detail at the small end, so lengths
 * along it are partly logarithmic. */
#pragma once

#include <stdbool.h>

typedef struct {
    double low, high;
    double own; /* the model's value of the parameter, a hint of where the detail is; or 0 */
} bx_axis;

/* The change of the parameter that counts as large near `value`. */
double bx_axis_scale(bx_axis axis, double value);

/* From `low` at 0 to `high` at 1, half evenly and half logarithmically. */
double bx_axis_value(bx_axis axis, double fraction);
void bx_axis_grid(double *values, bx_axis axis, int count); /* at even fractions from 0 to 1 */

double bx_axis_nearer_end(bx_axis axis, double value);
/* Whether the value is within a scaled distance of an end. */
bool bx_axis_at_end(bx_axis axis, double value, double within);
