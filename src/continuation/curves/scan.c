#include "continuation/curves/scan.h"

#include "base/arithmetic.h"
#include "continuation/curves/sites.h"

enum { SAMPLES_PER_STEP = 400 };
/* Scaled widths: of the narrowest part that is split, of the gap left round a pole of l1, and of
 * that left round a branch point, near which rounding grows. */
static const double LEAST_WIDTH = 1e-5, POLE_WIDTH = 1e-4, SINGULAR_WIDTH = 1e-2;
static const double LOCATION_TOLERANCE = 1e-12;
/* A located sign change is a zero, not a pole or a jump, if this little of the ends is left. */
static const double VANISHES = 1e-3;

enum { NAMED = 3, SAMPLE_COUNT = NAMED + BX_SCAN_DEPTH };

static bx_sample *sample_at(bx_scan *scan, int k) {
    bx_sample *named[NAMED] = {&scan->start, &scan->end, &scan->trial};
    return k < NAMED ? named[k] : &scan->middles[k - NAMED];
}

void bx_scan_init(bx_scan *scan, bx_atlas *atlas) {
    *scan = (bx_scan){.atlas = atlas};
    double *next = BX_NEW(&atlas->arena, double, 2 * SAMPLE_COUNT * atlas->m);
    for (int k = 0; k < SAMPLE_COUNT && bx_atlas_check_memory(atlas, true);
         k++, next += 2 * atlas->m)
        sample_at(scan, k)->place = (bx_place){.u = next, .tangent = next + atlas->m};
}

void bx_scan_clear(bx_scan *scan) {
    for (int k = 0; k < SAMPLE_COUNT; k++) {
        bx_spectrum_clear(&sample_at(scan, k)->spectrum);
        bx_spectrum_clear(&sample_at(scan, k)->others);
    }
}

void bx_scan_add_knot(bx_scan *scan, const bx_place *place, int unstable, double l1, bool special) {
    bx_atlas *atlas = scan->atlas;
    bx_curve *curve = atlas->curve;
    bx_knot knot = {BX_DUP(&atlas->arena, double, place->u, atlas->m),
                    BX_DUP(&atlas->arena, double, place->tangent, atlas->m), unstable, l1, special};
    if (bx_atlas_check_memory(atlas, BX_RESERVE(curve->knots, curve->capacity, curve->count + 1)))
        curve->knots[curve->count++] = knot;
}

static void follow_signs(bx_scan *scan, const bx_sample *sample) {
    for (int test = 0; test < BX_TEST_COUNT; test++) {
        int sign = bx_reading_sign(sample->readings[test]);
        if (scan->hidden[test] && sign * scan->signs[test] < 0 &&
            !bx_atlas_at_edge(scan->atlas, sample->place.u))
            bx_atlas_doubt(
                scan->atlas, sample->place.u,
                "a point may be missing: rounding hides where a coefficient changes sign");
        scan->hidden[test] = sign == 0;
        scan->signs[test] = sign != 0 ? sign : scan->signs[test];
    }
}

static void keep(bx_scan *scan, const bx_sample *sample) {
    bx_curve *curve = scan->atlas->curve;
    bx_reading l1 = sample->readings[BX_TEST_L1];
    curve->transcritical |= bx_reading_sign(sample->readings[BX_TEST_QUADRATIC]) != 0;
    curve->pitchfork |= bx_reading_sign(sample->readings[BX_TEST_CUBIC]) != 0;
    curve->multiple += sample->multiple;
    follow_signs(scan, sample);
    bx_scan_add_knot(scan, &sample->place, sample->others.unstable,
                     bx_reading_sign(l1) != 0 ? l1.value
                     : isfinite(l1.value)     ? 0
                                              : NAN,
                     false);
    if (!sample->others.confirmed && !scan->doubted && scan->atlas->status == BX_OK) {
        bx_atlas_doubt(scan->atlas, sample->place.u,
                       "points may be missing: the roots along a curve could not be counted");
        scan->doubted = true;
    }
}

void bx_scan_begin(bx_scan *scan) {
    bx_sample_take(&scan->start, scan->atlas, &scan->atlas->tracer.from, false);
    for (int test = 0; test < BX_TEST_COUNT; test++) {
        scan->signs[test] = bx_reading_sign(scan->start.readings[test]);
        scan->hidden[test] = false;
    }
    if (scan->atlas->curve->count == 0) {
        scan->doubted = false;
        keep(scan, &scan->start);
    }
}

bool bx_scan_passes_branch_point(const bx_scan *scan, bx_orientation a, bx_orientation b) {
    bx_branch_kind kind = scan->atlas->curve->kind;
    if (kind == BX_FOLD_CURVE)
        /* At another block's zero root the normal turns round too, but by way of infinity. */
        return a.border * b.border > 0 && a.normal[0] * b.normal[0] + a.normal[1] * b.normal[1] < 0;
    return kind == BX_HOPF_CURVE && a.determinant * b.determinant < 0;
}

bool bx_scan_is_singular(const bx_scan *scan, bx_orientation a, bx_orientation b) {
    return a.determinant * b.determinant < 0 || bx_scan_passes_branch_point(scan, a, b);
}

void bx_scan_estimate(bx_scan *scan, double s) {
    bx_tracer *tracer = &scan->atlas->tracer;
    double part = s / tracer->to.s;
    bx_tracer_interpolate(tracer->probe.u, tracer, s);
    for (int j = 0; j < tracer->m; j++)
        tracer->probe.tangent[j] =
            (1 - part) * tracer->from.tangent[j] + part * tracer->to.tangent[j];
    tracer->probe.s = s;
}

/* A sign change between two samples: of a test function, or of the real part of the root with a
 * given rank from the right, which is continuous however the roots meet and part. */
typedef struct {
    bx_scan *scan;
    const bx_sample *a, *b;
    bool of_root;
    int which;
    double at_a, at_b, last;
} change;

static double ranked_real_part(const bx_spectrum *spectrum, int rank) {
    if (spectrum->unstable < 0)
        return NAN;
    return rank < spectrum->count ? creal(spectrum->roots[rank].value) : spectrum->line;
}

static double monitor(void *user, const bx_place *place) {
    change *sought = user;
    bx_atlas *atlas = sought->scan->atlas;
    bx_sample *trial = &sought->scan->trial;
    /* The system stands one small correction short of the place, which a flat test magnifies. */
    if (!bx_defining_evaluate_lightly(&atlas->system, atlas->residual, place->u,
                                      atlas->tracer.scale))
        return sought->last = NAN;
    if (!sought->of_root) {
        bx_sample_read(trial->readings, atlas);
        return sought->last = trial->readings[sought->which].value;
    }
    BX_COPY(trial->place.tangent, place->tangent, atlas->m);
    bx_sample_roots(trial, atlas, true);
    return sought->last = ranked_real_part(&trial->others, sought->which);
}

typedef enum { FOUND, ESTIMATED, NO_ZERO } outcome;

/* Leaves the probe at the change. */
static outcome locate(change *sought, bool singular) {
    double a = sought->a->place.s, b = sought->b->place.s;
    double at_a = sought->at_a, at_b = sought->at_b;
    if (!singular && bx_tracer_locate(&sought->scan->atlas->tracer, monitor, sought, a, at_a, b,
                                      at_b, LOCATION_TOLERANCE))
        return fabs(sought->last) <= VANISHES * bx_larger(fabs(at_a), fabs(at_b)) ? FOUND : NO_ZERO;
    bx_scan_estimate(sought->scan, a + (b - a) * at_a / (at_a - at_b));
    return ESTIMATED;
}

/* Points within one part of a step come in any order. */
static void add_special_knot(bx_scan *scan, int first, int unstable, double l1) {
    bx_tracer *tracer = &scan->atlas->tracer;
    bx_curve *curve = scan->atlas->curve;
    bx_scan_add_knot(scan, &tracer->probe, unstable, l1, true);
    for (int k = curve->count - 1; k > first; k--) {
        bx_knot *knot = &curve->knots[k], before = knot[-1];
        if (bx_tracer_distance_along(tracer, before.u) <= bx_tracer_distance_along(tracer, knot->u))
            break;
        knot[-1] = *knot;
        *knot = before;
    }
}

bx_point_type bx_scan_point_type(const bx_scan *scan, bx_test test) {
    return test == BX_TEST_DEFECT                      ? BX_BT
           : test == BX_TEST_L1                        ? BX_GH
           : scan->atlas->curve->kind == BX_FOLD_CURVE ? BX_CP
                                                       : BX_TF;
}

static void scan_test(bx_scan *scan, const bx_sample *a, const bx_sample *b, bx_test test,
                      int first) {
    bx_atlas *atlas = scan->atlas;
    if (!bx_reading_changes_sign(a->readings[test], b->readings[test]))
        return;
    bx_point_type type = bx_scan_point_type(scan, test);
    change sought = {scan, a, b, false, test, a->readings[test].value, b->readings[test].value, 0};
    outcome result = locate(&sought, false);
    if (result == NO_ZERO)
        return;
    int unstable = (int)fmin(a->others.unstable, b->others.unstable);
    if (result == FOUND && type != BX_BT && a->others.unstable != b->others.unstable) {
        sought.of_root = true;
        monitor(&sought, &atlas->tracer.probe);
        unstable = scan->trial.others.unstable;
    }
    bx_sites_visit(atlas,
                   (bx_visit){type, atlas->tracer.probe.u, 0, unstable, .rough = result != FOUND});
    add_special_knot(scan, first, unstable, type == BX_GH ? 0 : NAN);
}

/* The fold's quadratic coefficient vanishes here too, but this is no cusp. */
static void scan_branch_point(bx_scan *scan, const bx_sample *a, const bx_sample *b, int first) {
    const double *before = a->orientation.normal, *after = b->orientation.normal;
    change sought = {scan, a, b, .at_a = hypot(before[0], before[1]),
                     .at_b = -hypot(after[0], after[1])};
    int unstable = (int)fmin(a->others.unstable, b->others.unstable);
    locate(&sought, true);
    scan->signs[BX_TEST_QUADRATIC] *= -1;
    bx_sites_visit(scan->atlas,
                   (bx_visit){BX_TF, scan->atlas->tracer.probe.u, 0, unstable, .rough = true});
    add_special_knot(scan, first, unstable, NAN);
}

static double ranked_frequency(const bx_spectrum *spectrum, int rank) {
    return rank < spectrum->count ? fabs(cimag(spectrum->roots[rank].value)) : 0;
}

/* Returns how many roots cross together. */
static int scan_root(bx_scan *scan, const bx_sample *a, const bx_sample *b, int rank, int first) {
    bx_atlas *atlas = scan->atlas;
    bool hopf = atlas->curve->kind == BX_HOPF_CURVE;
    const bx_sample *right = a->others.unstable > rank ? a : b;
    double omega = ranked_frequency(&right->others, rank);
    if (omega == 0 &&
        bx_reading_changes_sign(a->readings[BX_TEST_DEFECT], b->readings[BX_TEST_DEFECT]))
        return 1;
    change sought = {scan,
                     a,
                     b,
                     true,
                     rank,
                     ranked_real_part(&a->others, rank),
                     ranked_real_part(&b->others, rank),
                     0};
    double *left = right == a ? &sought.at_b : &sought.at_a;
    *left = -fabs(*left); /* it may be a rounding error right of the axis */
    bool singular = omega == 0 && a->orientation.determinant * b->orientation.determinant < 0;
    outcome result = locate(&sought, singular);
    if (result == FOUND)
        omega = ranked_frequency(&scan->trial.others, rank);
    bx_point_type type = omega == 0 ? (hopf ? BX_ZH : BX_BT) : hopf ? BX_HH : BX_ZH;
    bool tentative = type == BX_BT && a->orientation.border * b->orientation.border <= 0;
    /* A defective root that its own test has missed is not well located by its real part. */
    bool rough = result != FOUND || (type == BX_BT && !tentative);
    if (result != NO_ZERO)
        bx_sites_visit(atlas, (bx_visit){type, atlas->tracer.probe.u, omega, rank, .rough = rough,
                                         .tentative = tentative});
    add_special_knot(scan, first, rank, NAN);
    return omega > 0 ? 2 : 1;
}

static void scan_changes(bx_scan *scan, const bx_sample *a, const bx_sample *b, bool near_pole) {
    int first = scan->atlas->curve->count;
    bool at_branch_point = scan->atlas->curve->kind == BX_FOLD_CURVE &&
                           bx_scan_passes_branch_point(scan, a->orientation, b->orientation);
    for (int test = 0; test < BX_TEST_COUNT; test++) {
        if (test == BX_TEST_QUADRATIC && at_branch_point)
            scan_branch_point(scan, a, b, first);
        else if (!near_pole || test == BX_TEST_DEFECT)
            scan_test(scan, a, b, test, first);
    }
    int rank = (int)fmin(a->others.unstable, b->others.unstable);
    while (rank >= 0 && rank < fmax(a->others.unstable, b->others.unstable) &&
           bx_atlas_running(scan->atlas))
        rank += scan_root(scan, a, b, rank, first);
}

static void scan_between(bx_scan *scan, const bx_sample *a, const bx_sample *b, int depth) {
    bx_atlas *atlas = scan->atlas;
    int y = atlas->m - 1;
    double width = b->place.s - a->place.s;
    bool hopf = atlas->curve->kind == BX_HOPF_CURVE;
    bool near_pole = hopf && !bx_samples_nonresonant(a, b, (a->place.u[y] + b->place.u[y]) / 2);
    bool singular = bx_scan_is_singular(scan, a->orientation, b->orientation);
    bool split = singular    ? width > SINGULAR_WIDTH
                 : near_pole ? width > POLE_WIDTH
                             : width > LEAST_WIDTH && !bx_samples_resolved(a, b);
    split |= width > BX_PLAIN_STEP && bx_samples_roughness(a, b) > 1;
    if (split && scan->budget-- == 0)
        bx_atlas_doubt(atlas, a->place.u, "points may be missing: too much happens on a curve");
    if (split && scan->budget >= 0 && depth < BX_SCAN_DEPTH && bx_atlas_running(atlas) &&
        bx_tracer_probe(&atlas->tracer, a->place.s + width / 2)) {
        bx_sample *middle = &scan->middles[depth];
        bx_sample_take(middle, atlas, &atlas->tracer.probe, true);
        scan_between(scan, a, middle, depth + 1);
        /* A knot between any two special ones says what the curve is like there. */
        keep(scan, middle);
        scan_between(scan, middle, b, depth + 1);
    } else if (atlas->status == BX_OK && bx_defining_has_root(&atlas->system)) {
        /* The zero root of another block gives the coefficients a pole. */
        scan_changes(scan, a, b,
                     hopf ? (a->others.unstable - b->others.unstable) % 2 != 0
                          : a->orientation.border * b->orientation.border < 0);
    }
}

bool bx_scan_to(bx_scan *scan, const bx_place *place) {
    bx_sample_take(&scan->end, scan->atlas, place, true);
    scan->budget = SAMPLES_PER_STEP;
    scan->roughness = bx_samples_roughness(&scan->start, &scan->end);
    int knots = scan->atlas->curve->count;
    scan_between(scan, &scan->start, &scan->end, 0);
    keep(scan, &scan->end);
    bx_sample spare = scan->start;
    scan->start = scan->end;
    scan->end = spare;
    scan->start.place.s = 0;
    return scan->budget < SAMPLES_PER_STEP || scan->atlas->curve->count > knots + 1;
}
