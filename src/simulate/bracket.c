#include "simulate/bracket.h"

#include <math.h>
#include <stdbool.h>

static const double NARROW_ENOUGH = 1e-12; /* as a part of the first bracket */
enum { MAX_ITERATIONS = 100 };

/* False position with the Illinois rule (Dowell and Jarratt 1971), which moves both ends. */
double bx_bracket_root(bx_scalar_function *function, void *user, double low, double at_low,
                       double high, double at_high) {
    double goal = NARROW_ENOUGH * (high - low);
    bool rising = at_high > at_low;
    int last_side = 0;
    for (int i = 0; i < MAX_ITERATIONS && high - low > goal && at_high != 0; i++) {
        double x = low + (high - low) * (at_low / (at_low - at_high));
        if (!(x > low && x < high))
            x = 0.5 * (low + high);
        if (x <= low || x >= high)
            break;
        double value = function(user, x);
        int side = value == 0 || (value > 0) == rising ? 1 : -1;
        double damping = side == last_side ? 0.5 : 1;
        if (side > 0) {
            high = x;
            at_high = value;
            at_low *= damping;
        } else {
            low = x;
            at_low = value;
            at_high *= damping;
        }
        last_side = side;
    }
    return high;
}
