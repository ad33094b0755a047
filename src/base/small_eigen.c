/* Balancing, Householder reduction and Francis's double-shift QR iteration, as in Golub and
 * Van Loan, Matrix Computations, sections 7.4 and 7.5. */
#include "base/small_eigen.h"

#include <float.h>

#include "base/arithmetic.h"
#include "base/memory.h"
#include "base/processor.h"

#define AT(i, j) h[(j)*n + (i)]

enum { SWEEPS_PER_VALUE = 20, BALANCING_PASSES = 40 };

/* Entries between these can be squared and multiplied without leaving the range of a double. */
static const double SAFE_SMALL = 1e-60, SAFE_LARGE = 1e60;

static void balance(double *h, int n) {
    bool changed = true;
    for (int pass = 0; changed && pass < BALANCING_PASSES; pass++) {
        changed = false;
        for (int i = 0; i < n; i++) {
            double column = 0, row = 0, factor = 1;
            for (int j = 0; j < n; j++) {
                column += j == i ? 0 : fabs(AT(j, i));
                row += j == i ? 0 : fabs(AT(i, j));
            }
            if (column == 0 || row == 0)
                continue;
            for (; column * 4 < row; factor *= 2)
                column *= 4;
            for (; column > row * 4; factor /= 2)
                column /= 4;
            if (factor == 1)
                continue;
            changed = true;
            for (int j = 0; j < n; j++) {
                AT(j, i) *= factor;
                AT(i, j) /= factor;
            }
        }
    }
}

/* Turns v into the vector of the reflection I - v v^T / h that clears all of it but the first
 * entry, and returns 1 / h; 0 when there is nothing to clear. */
static inline double make_reflection(double *v, int length, double *first) {
    double tail = 0;
    for (int i = 1; i < length; i++)
        tail += v[i] * v[i];
    *first = v[0];
    if (tail < DBL_MIN / DBL_EPSILON)
        return 0;
    double norm = copysign(sqrt(v[0] * v[0] + tail), v[0]);
    v[0] += norm;
    *first = -norm;
    return 1 / (norm * v[0]);
}

/* Reflects `count` vectors, which start `apart` from each other and have entries `stride` apart. */
static inline void reflect(double *x, int count, int apart, int stride, const double *v, int length,
                           double weight) {
    for (int k = 0; k < count; k++, x += apart) {
        double sum = 0;
#pragma GCC unroll 3
        for (int i = 0; i < length; i++)
            sum += v[i] * x[i * stride];
        sum *= weight;
#pragma GCC unroll 3
        for (int i = 0; i < length; i++)
            x[i * stride] -= sum * v[i];
    }
}

static void reduce_to_hessenberg(double *h, int n) {
    for (int k = 0; k + 2 < n; k++) {
        double v[BX_SMALL_EIGEN_ORDER] = {0};
        int length = n - k - 1;
        for (int i = 0; i < length; i++) {
            v[i] = AT(k + 1 + i, k);
            AT(k + 1 + i, k) = 0;
        }
        double weight = make_reflection(v, length, &AT(k + 1, k));
        reflect(&AT(k + 1, k + 1), length, n, 1, v, length, weight);
        reflect(&AT(0, k + 1), n, 1, n, v, length, weight);
    }
}

/* Of [a b; c d]. The smaller of two real values comes from the product, without cancellation. */
static void two_values(double complex *values, double a, double b, double c, double d) {
    double half = (a - d) / 2, discriminant = half * half + b * c;
    if (discriminant < 0) {
        values[0] = bx_complex((a + d) / 2, sqrt(-discriminant));
        values[1] = conj(values[0]);
        return;
    }
    double far = half + copysign(sqrt(discriminant), half);
    double shift = far == 0 ? 0 : b * c / far;
    values[0] = a + shift;
    values[1] = d - shift;
}

/* Ahues and Tisseur's test, which keeps the small values of a graded matrix. */
static bool is_negligible(const double *h, int n, int k) {
    double below = fabs(AT(k, k - 1)), last = fabs(AT(k, k));
    double beside = fabs(AT(k - 1, k - 1)) + last;
    if (beside == 0 && k >= 2)
        beside = fabs(AT(k - 1, k - 2));
    if (below > DBL_EPSILON * beside)
        return false;
    double gap = fabs(AT(k - 1, k - 1) - AT(k, k));
    return below * fabs(AT(k - 1, k)) <= DBL_EPSILON * last * gap ||
           below <= DBL_EPSILON * DBL_EPSILON * beside;
}

BX_INLINE void chase(double *h, int n, int low, int high, int k, double *v, int length) {
    double first, weight = make_reflection(v, length, &first);
    for (int i = 0; k > low && i < length; i++)
        AT(k + i, k - 1) = i == 0 ? first : 0;
    int last_row = k + 3 < high ? k + 3 : high;
    reflect(&AT(k, k), high - k + 1, n, 1, v, length, weight);
    reflect(&AT(low, k), last_row - low + 1, 1, n, v, length, weight);
}

static void sweep(double *h, int n, int low, int high, bool exceptional) {
    double a = AT(high - 1, high - 1), d = AT(high, high);
    double product = AT(high - 1, high) * AT(high, high - 1);
    if (exceptional) {
        double size = fabs(AT(high, high - 1)) + fabs(AT(high - 1, high - 2));
        a = d = d + 0.75 * size;
        product = -0.4375 * size * size;
    }
    double corner = AT(low, low), below = AT(low + 1, low);
    double v[3] = {(corner - a) * (corner - d) - product + AT(low, low + 1) * below,
                   below * ((corner - a) + (AT(low + 1, low + 1) - d)),
                   below * AT(low + 2, low + 1)};
    for (int k = low; k < high - 1; k++) {
        chase(h, n, low, high, k, v, 3);
        for (int i = 0; i < 3 && k + 1 + i <= high; i++)
            v[i] = AT(k + 1 + i, k);
    }
    chase(h, n, low, high, high - 1, v, 2);
}

bool bx_small_eigen(double complex *values, const double *a, int n) {
    double h[BX_SMALL_EIGEN_ORDER * BX_SMALL_EIGEN_ORDER], largest = 0;
    BX_COPY(h, a, n * n);
    for (int i = 0; i < n * n; i++)
        largest = bx_larger(largest, fabs(a[i]));
    if (largest > SAFE_LARGE || (largest < SAFE_SMALL && largest > 0))
        return false;
    if (n > 2) {
        balance(h, n);
        reduce_to_hessenberg(h, n);
    }
    for (int high = n - 1, sweeps = 0; high >= 0;) {
        int low = high;
        while (low > 0 && (n == 2 || !is_negligible(h, n, low)))
            low--;
        if (low > 0)
            AT(low, low - 1) = 0;
        if (high - low >= 2) {
            if (++sweeps > SWEEPS_PER_VALUE)
                return false;
            sweep(h, n, low, high, sweeps % 10 == 0);
            continue;
        }
        if (low == high)
            values[low] = AT(low, low);
        else
            two_values(values + low, AT(low, low), AT(low, high), AT(high, low), AT(high, high));
        high = low - 1;
        sweeps = 0;
    }
    return true;
}
