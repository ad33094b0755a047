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

/* The inverse of bx_axis_value. */
static double fraction_at(bx_axis axis, double value) {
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
        *(fraction_at(axis, middle) < fraction ? &low : &high) = middle;
        middle = (low + high) / 2;
    }
    return middle;
}

double bx_axis_nearer_end(bx_axis axis, double value) {
    return value - axis.low < axis.high - value ? axis.low : axis.high;
}

bool bx_axis_at_end(bx_axis axis, double value, double within) {
    return fabs(value - bx_axis_nearer_end(axis, value)) <= within * bx_axis_scale(axis, value);
}
