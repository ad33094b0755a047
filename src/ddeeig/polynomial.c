/* Laguerre's method from 0 finds the small roots first, and dividing those out is stable. */
#include "ddeeig/polynomial.h"

#include "base/arithmetic.h"

enum { MOST_STEPS = 24, SHORT_STEP_EVERY = 7 /* which breaks a cycle */ };

/* Relative to the root: a step after which convergence of third order leaves only rounding, and an
 * imaginary part that is taken for rounding. */
static const double LAST_STEP = 1e-5, NEARLY_REAL = 1e-8;

static double complex laguerre(const double *c, int degree) {
    double complex z = 0, value = c[0], slope = c[1], half_second = c[2];
    for (int step = 1; step <= MOST_STEPS && value != 0; step++) {
        double complex root =
            bx_square_root((degree - 1.0) * ((degree - 1.0) * bx_times(slope, slope) -
                                             2.0 * degree * bx_times(value, half_second)));
        bool aligned = creal(slope) * creal(root) + cimag(slope) * cimag(root) >= 0;
        double complex change =
            degree * bx_times(value, bx_reciprocal(aligned ? slope + root : slope - root));
        z -= step % SHORT_STEP_EVERY ? change : change / 2;
        if (bx_size(change) <= LAST_STEP * bx_size(z))
            return z;
        half_second = c[degree];
        slope = c[degree] * z + c[degree - 1];
        value = bx_times(slope, z) + c[degree - 2];
        slope += c[degree] * z;
        for (int k = degree - 3; k >= 0; k--) {
            half_second = bx_times(half_second, z) + slope;
            slope = bx_times(slope, z) + value;
            value = bx_times(value, z) + c[k];
        }
    }
    return value == 0 ? z : NAN;
}

static int quadratic_roots(double complex *roots, const double *c) {
    double half = c[1] / 2, discriminant = half * half - c[2] * c[0];
    if (discriminant < 0) {
        roots[0] = bx_complex(-half / c[2], sqrt(-discriminant) / fabs(c[2]));
        return 1;
    }
    double far = -half - copysign(sqrt(discriminant), half);
    roots[0] = far / c[2];
    roots[1] = c[0] / far;
    return 2;
}

/* The quotient takes the place of the higher coefficients. */
int bx_polynomial_roots(double complex *roots, double *coefficients, int degree) {
    double *c = coefficients;
    int count = 0;
    while (degree > 2) {
        double complex z = laguerre(c, degree);
        double re = creal(z), im = fabs(cimag(z));
        if (!bx_is_finite(z))
            return -1;
        bool real = im <= NEARLY_REAL * fabs(re);
        for (int k = degree; k >= 2; k--) {
            c[k - 1] += (real ? re : 2 * re) * c[k];
            c[k - 2] -= (real ? 0 : re * re + im * im) * c[k];
        }
        roots[count++] = bx_complex(re, real ? 0 : im);
        c += real ? 1 : 2;
        degree -= real ? 1 : 2;
    }
    if (degree == 1)
        roots[count++] = -c[0] / c[1];
    return count + (degree == 2 ? quadratic_roots(roots + count, c) : 0);
}
