/* exp(-z lag) in plain arithmetic, at a third of the C library's cost. Private to this folder. */
#pragma once

#include "base/arithmetic.h"
#include "base/exponential.h"

/* cos + i sin, to about a unit in the last place of 1. The angle is k pi/2 + r, and Taylor's series
 * in r do the rest. */
static inline double complex bx_rotation(double angle) {
    /* pi/2 in two parts. The first can be multiplied exactly by any k up to `most`. */
    const double high = 0x1.921fb544p0, low = 0x1.0b4611a626331p-34, most = 1e6;
    static const double series[][2] = {{1 / 20922789888000.0, 1 / 355687428096000.0},
                                       {-1 / 87178291200.0, -1 / 1307674368000.0},
                                       {1 / 479001600.0, 1 / 6227020800.0},
                                       {-1 / 3628800.0, -1 / 39916800.0},
                                       {1 / 40320.0, 1 / 362880.0},
                                       {-1 / 720.0, -1 / 5040.0},
                                       {1 / 24.0, 1 / 120.0},
                                       {-1 / 2.0, -1 / 6.0}};
    if (!(fabs(angle) < most))
        return bx_complex(cos(angle), sin(angle));
    double rounded = angle * M_2_PI + BX_ROUNDER, k = rounded - BX_ROUNDER;
    double r = (angle - k * high) - k * low, square = r * r;
    double complex sum = bx_complex(series[0][0], series[0][1]) * square;
    BX_UNROLLED
    for (size_t t = 1; t < sizeof series / sizeof *series; t++)
        sum = (sum + bx_complex(series[t][0], series[t][1])) * square;
    double cosine = 1 + creal(sum), sine = r + r * cimag(sum);
    uint64_t quarters = bx_bits_of(rounded);
    double complex turned = quarters & 1 ? bx_complex(-sine, cosine) : bx_complex(cosine, sine);
    return quarters & 2 ? -turned : turned;
}

static inline double complex bx_decay(double complex z, double lag) {
    if (lag == 0)
        return 1;
    double size = exp(-creal(z) * lag), angle = -cimag(z) * lag;
    return angle == 0 ? size : size * bx_rotation(angle);
}
