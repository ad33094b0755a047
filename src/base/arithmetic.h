/* Arithmetic for inner loops, mostly complex, without the C library's care for infinities. */
#pragma once

#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static inline uint64_t bx_bits_of(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static inline double bx_from_bits(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

static inline double complex bx_complex(double re, double im) {
    union {
        double parts[2];
        double complex value;
    } z = {{re, im}};
    return z.value;
}

static inline double complex bx_times(double complex a, double complex b) {
    return bx_complex(creal(a) * creal(b) - cimag(a) * cimag(b),
                      creal(a) * cimag(b) + cimag(a) * creal(b));
}

/* |re| + |im|, which is within a factor of sqrt(2) of the modulus. */
static inline double bx_size(double complex z) {
    return fabs(creal(z)) + fabs(cimag(z));
}

static inline double bx_modulus(double complex z) {
    double square = creal(z) * creal(z) + cimag(z) * cimag(z);
    return square > 1e-290 && square < 1e290 ? sqrt(square) : cabs(z);
}

static inline double complex bx_reciprocal(double complex z) {
    double square = creal(z) * creal(z) + cimag(z) * cimag(z);
    if (square > 1e-290 && square < 1e290)
        return bx_complex(creal(z) / square, -cimag(z) / square);
    return 1 / z;
}

/* bx_times, for code that is written once for both kinds of number. */
static inline double complex bx_times_if(double complex a, double complex b, bool real) {
    return real ? creal(a) * creal(b) : bx_times(a, b);
}

/* The root whose real part is not negative. */
static inline double complex bx_square_root(double complex z) {
    double larger = sqrt((bx_modulus(z) + fabs(creal(z))) / 2);
    double smaller = larger > 0 ? cimag(z) / (2 * larger) : 0;
    return creal(z) >= 0 ? bx_complex(larger, smaller)
                         : bx_complex(fabs(smaller), copysign(larger, cimag(z)));
}

static inline bool bx_is_finite(double complex z) {
    return isfinite(bx_size(z));
}

/* For a long product: divides it by the power of two that it returns, before it can overflow. */
static inline int bx_keep_in_range(double complex *product) {
    double size = bx_size(*product);
    if ((size > 1e-60 && size < 1e60) || !isnormal(size))
        return 0;
    int exponent = ilogb(size);
    *product *= ldexp(1, -exponent);
    return exponent;
}

/* fmax and fmin are library calls on most targets. These give `a` when `b` is NaN. */
static inline double bx_larger(double a, double b) {
    return b > a ? b : a;
}

static inline double bx_smaller(double a, double b) {
    return b < a ? b : a;
}
