#include "continuation/curves/edge.h"

#include "base/arithmetic.h"
#include "continuation/curves/sites.h"

/* A quantity vanishes on the edge if no more than this part of its last value is left there. */
static const double LEFT = 0.01;
/* A root that crosses keeps its size. One that shrinks to this part is not that of a pair. */
static const double SHRUNK = 0.5;
/* A part of the way along an edge at which nothing special is likely. */
static const double ELSEWHERE = 0.618;

static bool vanishes(double before, double on_edge) {
    return on_edge / before <= LEFT && on_edge / before > -1;
}

static bool has_continuum(bx_atlas *atlas, const double *varied, const double *guess) {
    bx_equilibria found = {0};
    bx_atlas_check(atlas, bx_search_run(&found, atlas->search, varied, guess, 1, BX_SEARCH_FULL));
    bool met = found.not_isolated;
    bx_equilibria_clear(&found);
    return met;
}

/* At u itself a continuum may hide behind the critical root, so its edge is tried elsewhere too. */
bool bx_edge_is_degenerate(bx_atlas *atlas, const double *u) {
    const double *varied = u + atlas->n;
    for (int k = 0; k < 2; k++) {
        if (!bx_axis_at_end(atlas->axes[k], varied[k], BX_EDGE_SLACK))
            continue;
        double elsewhere[2];
        elsewhere[k] = bx_axis_nearer_end(atlas->axes[k], varied[k]);
        elsewhere[1 - k] = bx_axis_value(atlas->axes[1 - k], ELSEWHERE);
        if (has_continuum(atlas, elsewhere, u) || has_continuum(atlas, varied, u))
            return true;
    }
    return false;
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
    bool hopf = bx_atlas_curve(scan->atlas)->kind == BX_HOPF_CURVE;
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

bool bx_edge_examine(bx_scan *scan, const bx_reading *earlier) {
    bx_atlas *atlas = scan->atlas;
    const bx_place *end = &atlas->tracer.probe;
    bx_sample_take(&scan->end, atlas, end, true);
    bx_visit visit = {
        .u = end->u, .unstable = (int)fmin(scan->start.others.unstable, scan->end.others.unstable)};
    if (!(find_root(&visit, scan) || find_test(&visit, scan, earlier)) ||
        bx_edge_is_degenerate(atlas, end->u) || !bx_atlas_linearise(atlas, end->u))
        return false;
    bx_sites_visit(atlas, visit);
    return true;
}
