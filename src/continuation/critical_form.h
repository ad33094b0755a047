/* Normal forms on the centre manifold, of ODEs and DDEs alike.
 *
 * With x = H(z) and z' = G(z), a delayed state is exp(-lag L) H, where L differentiates along G.
 * The homological equation of a monomial with eigenvalue s is then Delta(s) h + Delta'(s) q g = r,
 * and r is read from the rates on Taylor polynomials. */
#pragma once

#include "continuation/critical_border.h"
#include "ddeeig/charmat.h"
#include "models/jets.h"

/* A simple root, 0 or i omega, with p Delta' q = 1. */
typedef struct {
    double complex root, *p, *q;
} bx_mode;

/* The null vectors of the border's last evaluation, with |q| = 1 and its largest entry positive. */
void bx_mode_from_border(bx_mode *mode, const bx_border *border);

typedef struct bx_form bx_form;

/* For `pairs` imaginary pairs and `zeros` (0 or 1) zero roots. The formal variables are z and its
 * conjugate for each pair, and then the real one. The charmat is borrowed. */
bx_status bx_form_new(bx_form **form, bx_steady *steady, bx_charmat *charmat, int pairs, int zeros,
                      int degree, bx_error *error);
void bx_form_free(bx_form *form);

/* At the steady's last evaluation, with a mode for each pair and then one for the zero root.
 * `border`, evaluated at the first mode, solves for resonant terms below the top degree. It may be
 * NULL where there are none; where there are, only one mode is allowed. */
bool bx_form_compute(bx_form *form, const bx_mode *modes, bx_border *border);

/* The coefficient of a monomial in the equation of a formal variable. */
double complex bx_form_coefficient(const bx_form *form, int variable, const int *powers);

/* For one pair: Re(c1) / omega, and the size below which its sign is rounding, given how far the
 * true root may be from the mode's. */
double bx_form_l1(double *rounding, const bx_form *form, double root_error);
