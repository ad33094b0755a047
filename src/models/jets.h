/* Taylor arithmetic: the rates evaluated on polynomials in a few formal variables, truncated at a
 * total degree, with complex coefficients. Normal forms read their terms off directly, with no
 * differences and no polarisation. Use one on each thread; the model must outlive it. The first
 * evaluations allocate, and give NaN if they cannot. */
#pragma once

#include <complex.h>

#include "models/model.h"

enum { BX_JETS_MAX_VARIABLES = 4, BX_JETS_MAX_DEGREE = 5 };

typedef struct bx_jets bx_jets;

bx_status bx_jets_new(bx_jets **jets, const bx_model *model, int variables, int degree,
                      bx_error *error);
void bx_jets_free(bx_jets *jets);

/* Monomials are numbered by rising total degree; 0 is the constant, and 1 + k is variable k. */
int bx_jets_size(const bx_jets *jets);
int bx_jets_index(const bx_jets *jets, const int *powers); /* -1 beyond the degree */
const int *bx_jets_powers(const bx_jets *jets, int index);

/* x is [(slot * n + variable) * size + monomial], with real constant terms; f is
 * [row * size + monomial]. Parameter i is parameters[i], plus, unless `direction` is NULL,
 * direction[i] times the last formal variable. Coefficients are Taylor's: derivative / factorial.
 */
void bx_jets_rates(double complex *f, bx_jets *jets, const double complex *x,
                   const double *parameters, const double *direction);
/* The same for the first `count` monomials. The other terms of f are left alone. */
void bx_jets_first_rates(double complex *f, bx_jets *jets, const double complex *x,
                         const double *parameters, const double *direction, int count);
