/* What is watched along a curve: test functions, and the roots other than the critical ones. */
#pragma once

#include "continuation/curves/atlas.h"

typedef enum {
    BX_TEST_DEFECT,    /* p Delta'(0) q, which vanishes at a Bogdanov-Takens point */
    BX_TEST_QUADRATIC, /* the coefficients of a zero root, without the pole that they have there */
    BX_TEST_CUBIC,     /* only where the quadratic one is 0 all along */
    BX_TEST_L1,
    BX_TEST_COUNT
} bx_test;

/* The value is NaN where the test does not apply. Below `noise` its sign is rounding. */
typedef struct {
    double value, slope, noise;
} bx_reading;

/* Where a curve crosses another, its determinant changes sign. A fold curve at a branch point meets
 * a double one: there the determinant only touches 0, but the normal turns round. */
typedef struct {
    double determinant; /* the sign of that of the curve's own Jacobian */
    double normal[2];   /* w . dF/dp, scaled */
    double border;      /* the sign of the bordered determinant */
} bx_orientation;

typedef struct {
    bx_place place;
    bx_reading readings[BX_TEST_COUNT];
    bx_orientation orientation;
    bool multiple;                /* the critical root has a twin, so the tests mean nothing */
    bx_spectrum spectrum, others; /* others.unstable is -1 where the roots were not found */
} bx_sample;

/* These work at the last linearisation of the curve's system. */
void bx_sample_read(bx_reading *readings, bx_atlas *atlas);
bx_orientation bx_sample_orientation(bx_atlas *atlas);
/* Fills the two spectra for sample->place. `carry` is as for bx_roots_watch. */
void bx_sample_roots(bx_sample *sample, bx_atlas *atlas, bool carry);
/* Copies the place and fills all. It leaves the system evaluated a little further on. */
void bx_sample_take(bx_sample *sample, bx_atlas *atlas, const bx_place *place, bool carry);
/* Multiplies the slopes, as the tracer has the tangent. */
void bx_sample_stretch(bx_sample *sample, double factor);

/* Whether nothing can have happened between two samples but what their signs show. */
bool bx_samples_resolved(const bx_sample *a, const bx_sample *b);
/* How far the tests and the roots near the axis are from parabolas between them. Up to 1 is smooth;
 * the foot of a peak is rough long before its top could be foretold. */
double bx_samples_roughness(const bx_sample *a, const bx_sample *b);
/* Whether l1 has no pole between them, or close by: no root comes near 0 or 2 i omega. */
bool bx_samples_nonresonant(const bx_sample *a, const bx_sample *b, double omega);

int bx_reading_sign(bx_reading reading); /* 0 where it has none */
bool bx_reading_changes_sign(bx_reading a, bx_reading b);
