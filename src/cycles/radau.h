/* Collocation at the Radau IIA points of one interval, [0, 1]. It has order 2d - 1 at the ends and,
 * unlike Gauss collocation, damps stiff modes that an interval does not resolve, so that they do
 * not turn up as multipliers near the unit circle. */
#pragma once

#include "base/processor.h"

enum { BX_DEGREE = 6, BX_BASIS = BX_DEGREE + 1 };

/* 0, and then the collocation points, of which the last is 1. */
extern const double bx_radau_nodes[BX_BASIS];
/* Of the quadrature on the collocation points. */
extern const double bx_radau_weights[BX_DEGREE];
/* An interval's largest error over the defect at its left end. */
extern const double bx_radau_error_constant;

/* The Lagrange polynomials of the nodes at x, and their derivatives unless `slopes` is NULL. */
void bx_radau_basis(double *values, double *slopes, double x);
/* Both, for a vector of BX_LANES places, as [node * BX_LANES + lane]. */
void bx_radau_bases(double *values, double *slopes, const double *x);
