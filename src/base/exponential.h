/* exp and log in plain arithmetic, so that loops over them become vector instructions and give the
 * same bits as one call does, on every processor. The C library's vector versions do neither, and
 * SLEEF's come as a shared library, whose loading would cost more than they save. The error is
 * below one unit in the last place; infinities, NaN and subnormals are as in C. */
#pragma once

#include <float.h>
#include <math.h>

#include "base/arithmetic.h"
#include "base/processor.h"

/* `y` may be `x`. */
void bx_exp_many(double *y, const double *x, int count);
void bx_log_many(double *y, const double *x, int count);

/* log 2 in two parts. The first ends in enough zeros to be multiplied exactly by any exponent. */
#define BX_LN2_HIGH 0x1.62e42feep-1
#define BX_LN2_LOW 0x1.a39ef35793c76p-33
/* Adding this rounds a number to a whole one, and leaves that in the last bits of the sum. */
#define BX_ROUNDER 0x1.8p52

enum { BX_FRACTION_BITS = DBL_MANT_DIG - 1, BX_EXPONENT_BIAS = DBL_MAX_EXP - 1 };

/* 2^k, given k + BX_ROUNDER. */
BX_INLINE double bx_two_to_the(double rounded) {
    return bx_from_bits((bx_bits_of(rounded) + BX_EXPONENT_BIAS) << BX_FRACTION_BITS);
}

/* x = k log 2 + r, and Taylor's series in r, summed in pairs to shorten the chain of operations. */
BX_INLINE double bx_exp(double x) {
    const double beyond_range = 750;
    x = x < -beyond_range ? -beyond_range : x;
    x = x > beyond_range ? beyond_range : x;
    double k = (x * M_LOG2E + BX_ROUNDER) - BX_ROUNDER;
    double high = x - k * BX_LN2_HIGH, low = k * BX_LN2_LOW;
    double r = high - low, r2 = r * r, r4 = r2 * r2;
    double first = (1.0 / 2 + 1.0 / 6 * r) + (1.0 / 24 + 1.0 / 120 * r) * r2;
    double second = (1.0 / 720 + 1.0 / 5040 * r) + (1.0 / 40320 + 1.0 / 362880 * r) * r2;
    double third =
        (1.0 / 3628800 + 1.0 / 39916800 * r) + (1.0 / 479001600 + 1.0 / 6227020800 * r) * r2;
    double small = (first + (second + third * r4) * r4) * r2 - low;
    /* 2^k in two halves, since it may be out of range where the result is not. */
    double half = k / 2 + BX_ROUNDER, rest = (k - (half - BX_ROUNDER)) + BX_ROUNDER;
    return (1 + (high + small)) * bx_two_to_the(half) * bx_two_to_the(rest);
}

/* x = 2^k (1 + f) with 1 + f within a factor of sqrt 2 of 1, and log(1 + f) = 2 artanh s with
 * s = f / (2 + f). That is f - f^2/2 + s (f^2/2 + 2 s^2/3 + 2 s^4/5 + ...), whose leading term is
 * exact. */
BX_INLINE double bx_log(double x) {
    const uint64_t least = bx_bits_of(M_SQRT1_2), fraction = (1ULL << BX_FRACTION_BITS) - 1;
    uint64_t bits = bx_bits_of(x * (x < DBL_MIN ? 0x1p54 : 1)) + (bx_bits_of(1) - least);
    double k = bx_from_bits(bx_bits_of(BX_ROUNDER) + (bits >> BX_FRACTION_BITS)) -
               (BX_ROUNDER + BX_EXPONENT_BIAS) - (x < DBL_MIN ? 54.0 : 0.0);
    double f = bx_from_bits((bits & fraction) + least) - 1, half_square = f * f / 2;
    double s = f / (2 + f), z = s * s, z2 = z * z, z4 = z2 * z2;
    double first = (2.0 / 3 + 2.0 / 5 * z) + (2.0 / 7 + 2.0 / 9 * z) * z2;
    double second = (2.0 / 11 + 2.0 / 13 * z) + (2.0 / 15 + 2.0 / 17 * z) * z2;
    double series = (first + (second + (2.0 / 19 + 2.0 / 21 * z) * z4) * z4) * z;
    double small = s * (half_square + series) + k * BX_LN2_LOW;
    double y = k * BX_LN2_HIGH + (f - (half_square - small));
    y = x <= DBL_MAX ? y : x;
    y = x == 0 ? -(double)INFINITY : y;
    return x < 0 ? (double)NAN : y;
}
