/* Derivatives with respect to every parameter; `slopes` has a place for each.
 *
 * A slope is NaN where there is none: for the varied parameter of a critical point, for one that
 * shapes the equations, for one whose change would break or reweigh a conserved total, leave the
 * face or separate the branches, and for all if the defining system is singular. */
#pragma once

#include "proof/site.h"

/* Of the critical value of the varied parameter: -G_u⁻¹ G_k on the defining system G. */
bx_status bx_critical_slopes(double *slopes, const bx_site *site, bx_error *error);

/* Of R0, which is returned too, at a site that is the disease-free equilibrium. */
bx_status bx_r0_slopes(double *r0, double *slopes, const bx_site *site, bx_error *error);
