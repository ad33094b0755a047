/* The root of a function of one variable, between two points where its signs differ. */
#pragma once

typedef double bx_scalar_function(void *user, double x);

/* Needs low < high. Returns the root, or the nearest point found on the side of `high`. */
double bx_bracket_root(bx_scalar_function *function, void *user, double low, double at_low,
                       double high, double at_high);
