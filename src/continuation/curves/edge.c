#include "continuation/curves/edge.h"

#include "base/arithmetic.h"
#include "continuation/curves/coefficients.h"
#include "continuation/curves/sites.h"

/* A quantity vanishes on the edge if no more than this part of its last value is left there. */
static const double LEFT = 0.01;
/* What does not vanish there keeps more than this part. */
static const double SHRUNK = 0.5;

static bool vanishes(double before, double on_edge) {
    return on_edge / before <= LEFT && on_edge / before > -1;
}

static bool find_test(bx_visit *visit, const bx_scan *scan, const bx_reading *earlier) {
    for (int test = 0; test < BX_TEST_COUNT; test++) {
        bx_reading before = scan->start.readings[test], on_edge = scan->end.readings[test];
        if (bx_reading_sign(before) != 0
                ? vanishes(before.value, on_edge.value)
                : bx_reading_sign(earlier[test]) != 0 && fabs(on_edge.value) <= on_edge.noise) {
            visit->type = bx_scan_point_type(scan, test);
            return true;
        }
    }
    return false;
}

static bool find_root(bx_visit *visit, const bx_scan *scan) {
    const bx_spectrum *before = &scan->start.others, *after = &scan->end.others;
    bool hopf = scan->atlas->curve->kind == BX_HOPF_CURVE;
    for (int k = 0; k < before->count && k < after->count; k++) {
        double complex from = before->roots[k].value, to = after->roots[k].value;
        bool pair = cimag(to) != 0 && bx_size(to) > SHRUNK * bx_size(from);
        if (LEFT * fabs(creal(from)) > before->roots[k].error && vanishes(creal(from), creal(to)) &&
            (pair || (hopf && cimag(from) == 0))) {
            visit->type = hopf && pair ? BX_HH : BX_ZH;
            visit->omega = pair ? fabs(cimag(to)) : 0;
            visit->unstable = k;
            return true;
        }
    }
    return false;
}

static double leading_coefficient(bx_atlas *atlas, bx_point_type type, const double *u) {
    bx_point point = {.type = type};
    if (bx_atlas_linearise(atlas, u))
        bx_curves_coefficients(&point, atlas, 0);
    return point.coefficients[0].name ? point.coefficients[0].value : NAN;
}

/* If the next coefficient vanishes along with the test, the edge only switches a term off. */
static bool is_generic(const bx_scan *scan, bx_point_type type) {
    double before = leading_coefficient(scan->atlas, type, scan->start.place.u);
    double on_edge = leading_coefficient(scan->atlas, type, scan->end.place.u);
    return (isnan(before) && isnan(on_edge)) || fabs(on_edge - before) < SHRUNK * fabs(before);
}

bool bx_edge_examine(bx_scan *scan, const bx_reading *earlier) {
    bx_atlas *atlas = scan->atlas;
    const bx_place *end = &atlas->tracer.probe;
    bx_sample_take(&scan->end, atlas, end, true);
    bx_visit visit = {
        .u = end->u, .unstable = (int)fmin(scan->start.others.unstable, scan->end.others.unstable)};
    return (find_root(&visit, scan) ||
            (find_test(&visit, scan, earlier) && is_generic(scan, visit.type))) &&
           bx_atlas_linearise(atlas, end->u) && bx_sites_visit(atlas, visit);
}
