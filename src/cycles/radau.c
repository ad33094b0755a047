#include "cycles/radau.h"

#include "cycles/lanes.h"

/* The zeros of P_6(2x - 1) - P_5(2x - 1), P being Legendre's polynomials. */
const double bx_radau_nodes[BX_BASIS] = {0,
                                         0.0398098570514687423,
                                         0.198013417873608173,
                                         0.437974810247386144,
                                         0.695464273353636095,
                                         0.901464914201173574,
                                         1};

const double bx_radau_weights[BX_DEGREE] = {0.10079419262674042,  0.208450667155953869,
                                            0.260463391594787491, 0.242693594234484958,
                                            0.159820376610255483, 1.0 / 36};

/* The largest |integral of w from 0 to x| / |w(0)|, where w vanishes at the collocation points. */
const double bx_radau_error_constant = 0.0224;

/* 1 / prod_{k != l} (node_l - node_k) */
static const double LEADING[BX_BASIS] = {462,
                                         -735.130466231380034,
                                         474.019611732518388,
                                         -356.279434793616117,
                                         272.918967701194706,
                                         -194.528678408716944,
                                         77};

/* Each polynomial is the product of the factors before its node and of those after it. */
BX_INLINE void find_basis(double *values, double *slopes, double x, int stride) {
    double before[BX_BASIS], before_slope[BX_BASIS], product = 1, slope = 0;
    BX_UNROLLED
    for (int l = 0; l < BX_BASIS; l++) {
        before[l] = product * LEADING[l];
        before_slope[l] = slope * LEADING[l];
        slope = slope * (x - bx_radau_nodes[l]) + product;
        product *= x - bx_radau_nodes[l];
    }
    product = 1;
    slope = 0;
    BX_UNROLLED
    for (int l = BX_DEGREE; l >= 0; l--) {
        values[l * stride] = before[l] * product;
        slopes[l * stride] = before_slope[l] * product + before[l] * slope;
        slope = slope * (x - bx_radau_nodes[l]) + product;
        product *= x - bx_radau_nodes[l];
    }
}

void bx_radau_basis(double *values, double *slopes, double x) {
    double unwanted[BX_BASIS];
    find_basis(values, slopes ? slopes : unwanted, x, 1);
}

BX_FOR_EACH_PROCESSOR void bx_radau_bases(double *restrict values, double *restrict slopes,
                                          const double *restrict x) {
    BX_EACH_LANE (l)
        find_basis(values + l, slopes + l, x[l], BX_LANES);
}
