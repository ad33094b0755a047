#include "continuation/curves/axis.h"

#include <math.h>

#include "base/arithmetic.h"

/* A range that reaches 0 is logarithmic down to this part of its width. */
static const double NEAR_ZERO = 0.01;

/* A range narrower than this part of its values is measured as if it were not, or rounding would
 * swamp the tolerances. */
static const double NARROWEST = 1e-3;

static double least_scale(bx_axis axis) {
    double nearer = bx_smaller(fabs(axis.low), fabs(axis.high));
    return axis.low > 0 || axis.high < 0 ? nearer
                                         : bx_larger(nearer, NEAR_ZERO * (axis.high - axis.low));
}

double bx_axis_scale(bx_axis axis, double value) {
    double width = bx_larger(axis.high - axis.low, NARROWEST * fabs(value));
    return bx_smaller(width, bx_larger(fabs(value), least_scale(axis)));
}

double bx_axis_fraction(bx_axis axis, double value) {
    double unit = least_scale(axis), start = asinh(axis.low / unit);
    double even = (value - axis.low) / (axis.high - axis.low);
    if (axis.high - axis.low <= unit)
        return even;
    return (even + (asinh(value / unit) - start) / (asinh(axis.high / unit) - start)) / 2;
}

double bx_axis_value(bx_axis axis, double fraction) {
    static const double ENOUGH = 1e-7; /* of the width, or of the scale if that is less */
    if (fraction <= 0 || fraction >= 1)
        return fraction <= 0 ? axis.low : axis.high;
    double low = axis.low, high = axis.high, middle = (low + high) / 2;
    while (high - low > ENOUGH * bx_smaller(axis.high - axis.low, bx_axis_scale(axis, middle)) &&
           low < middle && middle < high) {
        *(bx_axis_fraction(axis, middle) < fraction ? &low : &high) = middle;
        middle = (low + high) / 2;
    }
    return middle;
}
