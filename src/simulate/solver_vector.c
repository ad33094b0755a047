#include "simulate/solver_vector.h"

#include <math.h>

static void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector z) {
    const double *xs = NV_DATA_S(x), *ys = NV_DATA_S(y);
    double *zs = NV_DATA_S(z);
    for (sunindextype i = 0, length = NV_LENGTH_S(z); i < length; i++)
        zs[i] = a * xs[i] + b * ys[i];
}

static void scale(double c, N_Vector x, N_Vector z) {
    const double *xs = NV_DATA_S(x);
    double *zs = NV_DATA_S(z);
    for (sunindextype i = 0, length = NV_LENGTH_S(z); i < length; i++)
        zs[i] = c * xs[i];
}

static void constant(double c, N_Vector z) {
    double *zs = NV_DATA_S(z);
    for (sunindextype i = 0, length = NV_LENGTH_S(z); i < length; i++)
        zs[i] = c;
}

static double weighted_norm(N_Vector x, N_Vector weights) {
    const double *xs = NV_DATA_S(x), *ws = NV_DATA_S(weights);
    double largest = 0;
    for (sunindextype i = 0, length = NV_LENGTH_S(x); i < length; i++) {
        double size = fabs(xs[i] * ws[i]);
        if (!(size <= largest))
            largest = isnan(size) ? INFINITY : size;
    }
    return largest;
}

/* z may be the first of the vectors. */
static int linear_combination(int count, double *c, N_Vector *vectors, N_Vector z) {
    scale(c[0], vectors[0], z);
    for (int k = 1; k < count; k++)
        linear_sum(1, z, c[k], vectors[k], z);
    return 0;
}

static int scale_add_multi(int count, double *a, N_Vector x, N_Vector *ys, N_Vector *zs) {
    for (int k = 0; k < count; k++)
        linear_sum(a[k], x, 1, ys[k], zs[k]);
    return 0;
}

static int scale_array(int count, double *c, N_Vector *xs, N_Vector *zs) {
    for (int k = 0; k < count; k++)
        scale(c[k], xs[k], zs[k]);
    return 0;
}

N_Vector bx_solver_vector_new(int length, SUNContext context) {
    N_Vector vector = N_VNew_Serial(length, context);
    if (!vector)
        return NULL;
    vector->ops->nvlinearsum = linear_sum;
    vector->ops->nvscale = scale;
    vector->ops->nvconst = constant;
    vector->ops->nvwrmsnorm = weighted_norm;
    vector->ops->nvlinearcombination = linear_combination;
    vector->ops->nvscaleaddmulti = scale_add_multi;
    vector->ops->nvscalevectorarray = scale_array;
    return vector;
}
