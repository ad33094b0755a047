#include "continuation/curves/axis.h"

#include <math.h>

#include "base/arithmetic.h"

/* A range that reaches 0 is logarithmic down to a part of its width between these two: down to
 * the model's own value, if that is small. */
static const double NEAR_ZERO = 0.01, NEAREST_ZERO = 1e-9;

/* A range narrower than this part of its values is measured as if it were not, or rounding would
 * swamp the tolerances. */
static const double NARROWEST = 1e-3;

static double least_scale(bx_axis axis) {
    double nearer = bx_smaller(fabs(axis.low), fabs(axis.high));
    if (axis.low > 0 || axis.high < 0)
        return nearer;
    double width = axis.high - axis.low;
    double hint = axis.own != 0 ? bx_larger(fabs(axis.own), NEAREST_ZERO * width) : INFINITY;
    return bx_larger(nearer, bx_smaller(hint, NEAR_ZERO * width));
}

double bx_axis_scale(bx_axis axis, double value) {
    double width = bx_larger(axis.high - axis.low, NARROWEST * fabs(value));
    return bx_smaller(width, bx_larger(fabs(value), least_scale(axis)));
}

/* With value = unit sinh(t), twice the fraction is even sinh(t) + slow t - start. */
typedef struct {
    double unit, even, slow, start;
} blend;

static blend blend_of(bx_axis axis) {
    double unit = least_scale(axis), width = axis.high - axis.low, first = asinh(axis.low / unit);
    double slow = 1 / (asinh(axis.high / unit) - first);
    return (blend){unit, unit / width, slow, axis.low / width + slow * first};
}

/* The sum is odd and convex, so Newton's method closes in from either bound on |t|. */
static double blended_value(blend mix, double fraction) {
    static const double LAST_STEP = 1e-6;
    double sum = 2 * fraction + mix.start, goal = fabs(sum), step, value;
    double t = bx_smaller(goal / (mix.even + mix.slow), log(1 + 2 * goal / mix.even));
    do {
        double rising = exp(t) / 2, falling = 0.25 / rising;
        step = (mix.even * (rising - falling) + mix.slow * t - goal) /
               (mix.even * (rising + falling) + mix.slow);
        value = rising - falling - step * (rising + falling);
        t -= step;
    } while (step > LAST_STEP);
    return copysign(mix.unit * value, sum);
}

static double value_at(bx_axis axis, blend mix, double fraction) {
    static const double GRAIN = 1e-7; /* of the width, or of the scale if that is less */
    if (fraction <= 0 || fraction >= 1)
        return fraction <= 0 ? axis.low : axis.high;
    double width = axis.high - axis.low;
    double value = width <= mix.unit ? axis.low + fraction * width : blended_value(mix, fraction);
    /* The middle of a grain is no round number, on which a curve is likely to lie. */
    double grain = ldexp(width, ilogb(GRAIN * bx_smaller(1, bx_axis_scale(axis, value) / width)));
    return axis.low + (floor((value - axis.low) / grain) + 0.5) * grain;
}

double bx_axis_value(bx_axis axis, double fraction) {
    return value_at(axis, blend_of(axis), fraction);
}

void bx_axis_grid(double *values, bx_axis axis, int count) {
    blend mix = blend_of(axis);
    for (int k = 0; k < count; k++)
        values[k] = value_at(axis, mix, (double)k / (count - 1));
}

double bx_axis_nearer_end(bx_axis axis, double value) {
    return value - axis.low < axis.high - value ? axis.low : axis.high;
}

bool bx_axis_at_end(bx_axis axis, double value, double within) {
    return fabs(value - bx_axis_nearer_end(axis, value)) <= within * bx_axis_scale(axis, value);
}
