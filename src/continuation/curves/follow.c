#include "continuation/curves/follow.h"

#include <math.h>

#include "base/arithmetic.h"
#include "continuation/curves/edge.h"
#include "continuation/curves/landing.h"
#include "continuation/curves/sites.h"

/* Beside a degenerate edge, rounding can hold a curve to tiny steps; after so many it is there. */
enum { MAX_STEPS = 20000, MAX_CRAWL = 100 };
/* Scaled distances before an end at which the scan stops, since the end may be singular. */
static const double RANGE_GAP = 1e-7, SINGULAR_GAP = 1e-4, BRANCH_POINT_GAP = 2e-3;
/* A scaled frequency that is 0 to within the error of an estimated end. */
static const double SLOW = 1e-2;
/* A variable this many times its floor, and its size at the start, is on its way to infinity. */
static const double UNBOUNDED = 1e9, GROWN = 1e4;

/* How far the chord of a long step may sag, as a part of the box, in a picture. */
static const double MAX_SAG = 5e-4;
/* A picture may show a part of the box that is only so many scales wide. */
static const double CLOSE_UP = 5;

static const char RANGE[] = "range", DOMAIN[] = "domain", CLOSED[] = "closed loop",
                  TAKENS[] = "Bogdanov-Takens point", NO_FREQUENCY[] = "zero frequency";

/* The first place within a step at which the curve ends. */
typedef struct {
    const char *reason; /* NULL if there is none */
    double s;
    int index; /* the unknown that reaches `value` there */
    double value;
} ending;

static void consider(ending *first, const bx_tracer *tracer, int index, double value, double side,
                     const char *reason) {
    const bx_place *from = &tracer->from, *to = &tracer->to;
    if (side * (to->u[index] - value) <= BX_EDGE_SLACK * tracer->scale[index])
        return;
    bx_hermite cubic = {from->u[index], to->u[index], to->s * from->tangent[index],
                        to->s * to->tangent[index]};
    double s = side * (cubic.start - value) >= 0 && side * cubic.start_slope >= 0
                   ? 0
                   : to->s * bx_hermite_solve(cubic, value);
    /* A variable that vanishes with a rate reaches 0 on the edge, which is asked about first. */
    if (!first->reason ||
        s < first->s - (first->reason == RANGE && reason == DOMAIN ? BX_CLOSE_BY : 0))
        *first = (ending){reason, s, index, value};
}

static bool returns_to(ending *first, bx_tracer *tracer, const double *start) {
    double s = bx_tracer_distance_along(tracer, start);
    if (s <= BX_SAME_PLACE || s > (first->reason ? first->s : tracer->to.s + BX_SAME_PLACE) ||
        bx_tracer_distance(tracer, start, tracer->from.u) > 2 * s)
        return false;
    if (bx_tracer_probe(tracer, s) &&
        bx_tracer_distance(tracer, start, tracer->probe.u) < BX_SAME_PLACE)
        *first = (ending){CLOSED, s, 0, 0};
    return true;
}

static ending find_ending(bx_atlas *atlas) {
    const bx_tracer *tracer = &atlas->tracer;
    ending first = {0};
    for (int k = 0; k < 2; k++) {
        consider(&first, tracer, atlas->n + k, atlas->axes[k].low, -1, RANGE);
        consider(&first, tracer, atlas->n + k, atlas->axes[k].high, 1, RANGE);
    }
    for (int i = 0; i < atlas->n; i++)
        if (atlas->diagram->model->variables[i].nonnegative)
            consider(&first, tracer, i, 0, -1, DOMAIN);
    if (atlas->system.condition == BX_IMAGINARY_PAIR)
        consider(&first, tracer, atlas->m - 1, 0, -1, NO_FREQUENCY);
    return first;
}

/* Variables that leave the domain together do so only to within the cubic's error. */
static void estimate_end(bx_scan *scan, ending end) {
    bx_atlas *atlas = scan->atlas;
    bx_tracer *tracer = &atlas->tracer;
    bx_scan_estimate(scan, end.s);
    tracer->probe.u[end.index] = end.value;
    for (int i = 0; i < atlas->n; i++) {
        double *x = &tracer->probe.u[i];
        if (atlas->diagram->model->variables[i].nonnegative &&
            *x < (tracer->to.u[i] < 0 ? SINGULAR_GAP * tracer->scale[i] : 0))
            *x = 0;
    }
}

/* Corrects the estimate, unless that fails or leads to another curve. */
static bool pin_end(bx_scan *scan, ending end) {
    bx_tracer *tracer = &scan->atlas->tracer;
    BX_COPY(scan->atlas->guess, tracer->probe.u, tracer->m);
    BX_COPY(scan->atlas->direction, tracer->probe.tangent, tracer->m);
    bool pinned = bx_tracer_pin(tracer, end.index, end.value) &&
                  bx_tracer_distance(tracer, tracer->probe.u, scan->atlas->guess) < SINGULAR_GAP;
    /* The end may be singular, and then its own tangent is noise. */
    BX_COPY(tracer->probe.tangent, scan->atlas->direction, tracer->m);
    if (!pinned)
        BX_COPY(tracer->probe.u, scan->atlas->guess, tracer->m);
    return pinned;
}

/* On the last stretch before a special end, rounding hides the sign of l1. */
static void drop_unsigned_knots(bx_curve *curve, const bx_tracer *tracer) {
    for (const bx_knot *last = &curve->knots[curve->count - 1];
         last > curve->knots && last->l1 == 0 && !last->special &&
         bx_tracer_distance(tracer, last->u, tracer->probe.u) < BX_PLAIN_STEP;
         last--)
        curve->count--;
}

static double parameter_speed(const bx_atlas *atlas, const bx_place *place) {
    const double *scale = atlas->tracer.scale + atlas->n, *tangent = place->tangent + atlas->n;
    return hypot(tangent[0] / scale[0], tangent[1] / scale[1]);
}

/* At a Bogdanov-Takens point the parameters are even in the frequency, so their speed falls with
 * it. Where the roots of two strains reach 0 together, the frequency just passes through 0. */
static bool comes_to_rest(const bx_scan *scan) {
    static const double LEEWAY = 10, NOISE = 0.03; /* the tangent is poor beside a branch point */
    static const double TELLING = 0.5;
    const bx_atlas *atlas = scan->atlas;
    const bx_place *near = &scan->start.place, *from = &atlas->tracer.from, *to = &atlas->tracer.to;
    int y = atlas->m - 1;
    double part = near->u[y] / fmax(from->u[y], -to->u[y]);
    double most = fmax(parameter_speed(atlas, from), parameter_speed(atlas, to));
    /* A step that hardly changes the frequency cannot tell; then an earlier knot has to. */
    for (int k = atlas->curve->count - 1; k >= 0 && LEEWAY * part > TELLING; k--) {
        const bx_knot *knot = &atlas->curve->knots[k];
        if (LEEWAY * near->u[y] > TELLING * knot->u[y] || knot->tangent[y] >= 0)
            continue;
        part = near->u[y] / knot->u[y];
        most = parameter_speed(atlas, &(bx_place){.tangent = knot->tangent}) * near->tangent[y] /
               knot->tangent[y];
    }
    return parameter_speed(atlas, near) <= fmax(LEEWAY * part, NOISE) * most;
}

static const char *finish(bx_scan *scan, ending end, bool at_branch_point) {
    bx_atlas *atlas = scan->atlas;
    bx_tracer *tracer = &atlas->tracer;
    double gap = end.reason == CLOSED  ? 0
                 : end.reason == RANGE ? RANGE_GAP
                 : at_branch_point     ? BRANCH_POINT_GAP
                                       : SINGULAR_GAP;
    bx_reading earlier[BX_TEST_COUNT];
    BX_COPY(earlier, scan->start.readings, BX_TEST_COUNT);
    while (gap < end.s && !bx_tracer_probe(tracer, end.s - gap))
        gap = fmax(10 * gap, RANGE_GAP);
    if (gap < end.s)
        bx_scan_to(scan, &tracer->probe);
    if (end.reason == CLOSED || atlas->status != BX_OK)
        return end.reason;
    if (end.reason == NO_FREQUENCY && comes_to_rest(scan))
        end.reason = TAKENS;
    bx_curve *curve = atlas->curve;
    bx_knot last = curve->knots[curve->count - 1];
    estimate_end(scan, end);
    int y = atlas->m - 1;
    bool singular = end.reason == DOMAIN && at_branch_point &&
                    (curve->kind != BX_HOPF_CURVE || tracer->probe.u[y] > SLOW * tracer->scale[y]);
    bool rough = singular || !pin_end(scan, end), special = singular || end.reason == TAKENS;
    if (special) {
        bx_point_type type = !singular ? BX_BT : curve->kind == BX_HOPF_CURVE ? BX_ZH : BX_TF;
        drop_unsigned_knots(curve, tracer);
        bx_visit visit = {type, tracer->probe.u, 0, last.unstable, .rough = rough};
        if (!bx_sites_visit(atlas, visit) && bx_atlas_at_edge(atlas, visit.u))
            end.reason = RANGE;
    } else {
        if (gap < end.s && gap <= SINGULAR_GAP)
            curve->count--; /* the end takes the place of the sample just before it */
        special = end.reason == RANGE && !rough && bx_edge_examine(scan, earlier);
    }
    bx_scan_add_knot(scan, &tracer->probe, last.unstable, special ? NAN : last.l1, special);
    /* A frequency that vanishes with a rate does so on the edge, and rounding would pick the word.
     */
    return end.reason == NO_FREQUENCY && bx_atlas_at_edge(atlas, tracer->probe.u) ? RANGE
                                                                                  : end.reason;
}

/* Whether another piece of an abs, min, max or the like comes into force just ahead. */
static bool meets_kink(bx_atlas *atlas) {
    bx_steady *steady = &atlas->steady;
    const bx_place *from = &atlas->tracer.from;
    int count = bx_system_switch_count(steady->system);
    double *values = BX_NEW(&atlas->arena, double, 2 * count);
    for (int side = 0; side < 2 && bx_atlas_check_memory(atlas, true); side++) {
        for (int j = 0; j < atlas->m; j++)
            atlas->guess[j] = from->u[j] + (side ? BX_CLOSE_BY : -BX_CLOSE_BY) * from->tangent[j];
        bx_steady_move(steady, atlas->guess);
        bx_system_switches(values + side * count, steady->system, 0, steady->x);
    }
    for (int k = 0; values && k < count; k++)
        if ((values[k] < 0) != (values[count + k] < 0) &&
            (atlas->system.condition != BX_ON_KINK || k != atlas->system.kink))
            return true;
    return false;
}

/* The sites have the last word: it may have reached one. */
static const char *explain_stall(bx_atlas *atlas) {
    const double *u = atlas->tracer.from.u, *scale = atlas->tracer.scale;
    if (bx_atlas_at_edge(atlas, u))
        return RANGE;
    bx_curve *curve = atlas->curve;
    curve->stalls[curve->ends[0] != NULL] = BX_DUP(&atlas->arena, double, u, atlas->m);
    for (int i = 0; i < atlas->n; i++)
        if (atlas->diagram->model->variables[i].nonnegative && !atlas->system.held[i] &&
            u[i] < BX_CLOSE_BY * scale[i])
            return DOMAIN;
    return meets_kink(atlas) ? "kink" : "step floor";
}

static bool is_unbounded(const bx_atlas *atlas, const double *start) {
    const double *u = atlas->tracer.from.u;
    for (int i = 0; i < atlas->n; i++)
        if (fabs(u[i]) > UNBOUNDED * atlas->floor[i] && fabs(u[i]) > GROWN * fabs(start[i]))
            return true;
    return false;
}

/* What was meant to be a long step and is not must meet the limits of a plain one. So must one past
 * a singular point, which is only interpolated. */
static bool must_be_plain(const bx_scan *scan) {
    bx_atlas *atlas = scan->atlas;
    if (atlas->tracer.to.s <= BX_PLAIN_STEP)
        return bx_atlas_is_striding(atlas);
    return bx_scan_is_singular(scan, scan->start.orientation, bx_sample_orientation(atlas));
}

static bool step(const bx_scan *scan) {
    bx_atlas *atlas = scan->atlas;
    bx_tracer *tracer = &atlas->tracer;
    atlas->system_sign = bx_defining_sign(&atlas->system);
    if (bx_defining_has_root(&atlas->system))
        atlas->border_sign = bx_border_sign(&atlas->system.border);
    bool stepped = bx_tracer_step(tracer);
    if (stepped && must_be_plain(scan)) {
        bx_atlas_set_pace(atlas, BX_PLAIN_STEP, 0);
        tracer->step = tracer->to.s;
        stepped = bx_tracer_step(tracer);
    }
    return stepped && !tracer->forced &&
           (atlas->system.condition != BX_CROSSING_BRANCHES ||
            bx_defining_branches_cross(&atlas->system, tracer->to.u));
}

/* The distance along the tangent at the end of the step to where the curve would end. */
static double room_ahead(const bx_atlas *atlas) {
    const bx_place *to = &atlas->tracer.to;
    double room = INFINITY;
    for (int j = 0; j < atlas->m; j++) {
        int k = j - atlas->n;
        if (k == 0 || k == 1) {
            double end = to->tangent[j] < 0 ? atlas->axes[k].low : atlas->axes[k].high;
            room = bx_smaller(room, fabs((end - to->u[j]) / to->tangent[j]));
        } else if (to->tangent[j] < 0 && to->u[j] > 0 &&
                   (k > 0 || atlas->diagram->model->variables[j].nonnegative)) {
            room = bx_smaller(room, -to->u[j] / to->tangent[j]);
        }
    }
    return room;
}

/* How far the step's chord is from the curve, as a part of a picture with these axes. */
static double sag_of_step(const bx_atlas *atlas, const bool *logarithmic) {
    const bx_place *from = &atlas->tracer.from, *to = &atlas->tracer.to;
    double start[2], end[2];
    for (int k = 0, j = atlas->n; k < 2; k++, j++) {
        bx_axis axis = atlas->axes[k];
        if (logarithmic[k] && !(axis.low > 0))
            return 0;
        double width = logarithmic[k]
                           ? log(axis.high / axis.low)
                           : bx_smaller(axis.high - axis.low, CLOSE_UP * atlas->tracer.scale[j]);
        start[k] = from->tangent[j] / (logarithmic[k] ? width * from->u[j] : width);
        end[k] = to->tangent[j] / (logarithmic[k] ? width * to->u[j] : width);
    }
    return to->s / 8 * fabs(start[0] * end[1] - start[1] * end[0]) /
           sqrt(start[0] * start[0] + start[1] * start[1]);
}

/* From the step just scanned. Its roughness and contraction grow as the cube of its length, and its
 * sag as the square. */
static double longest_next_step(const bx_scan *scan, double contraction) {
    static const double SAFETY = 0.8;
    const bx_atlas *atlas = scan->atlas;
    const bx_place *to = &atlas->tracer.to;
    if (!bx_defining_has_root(&atlas->system))
        return BX_PLAIN_STEP;
    double sag = 0;
    for (int view = 0; view < 4; view++)
        sag = bx_larger(sag, sag_of_step(atlas, (const bool[]){view % 2, view / 2}));
    double longest = bx_smaller(BX_LONG_STEP, SAFETY * room_ahead(atlas));
    longest = bx_smaller(longest, to->s * sqrt(MAX_SAG / sag));
    longest =
        bx_smaller(longest, to->s * SAFETY /
                                cbrt(bx_larger(scan->roughness, contraction / BX_MAX_CONTRACTION)));
    return bx_larger(BX_PLAIN_STEP, longest);
}

static const char *follow_one_way(bx_scan *scan, const double *start) {
    bx_atlas *atlas = scan->atlas;
    bx_tracer *tracer = &atlas->tracer;
    tracer->step = tracer->settings.first_step;
    bx_atlas_set_pace(atlas, BX_PLAIN_STEP, 0);
    bx_scan_begin(scan);
    for (int k = 0, crawled = 0; k < MAX_STEPS; k++) {
        if (!bx_atlas_running(atlas))
            return NULL;
        if (!step(scan))
            return explain_stall(atlas);
        double contraction = atlas->contraction;
        ending end = find_ending(atlas);
        bool at_branch_point =
            end.reason == DOMAIN && bx_scan_passes_branch_point(scan, scan->start.orientation,
                                                                bx_sample_orientation(atlas));
        if (returns_to(&end, tracer, start) && !end.reason)
            bx_atlas_linearise(atlas, tracer->to.u);
        if (end.reason)
            return finish(scan, end, at_branch_point);
        if (bx_scan_to(scan, &tracer->to) && !bx_atlas_linearise(atlas, tracer->to.u))
            return explain_stall(atlas);
        bx_atlas_set_pace(atlas, longest_next_step(scan, contraction), tracer->to.s);
        bx_curves_adapt(atlas, tracer->to.tangent);
        bx_tracer_accept(tracer);
        bx_sample_stretch(&scan->start, tracer->stretch);
        crawled += tracer->step < SINGULAR_GAP && bx_atlas_at_edge(atlas, tracer->from.u);
        if (crawled > MAX_CRAWL)
            return RANGE;
        if (is_unbounded(atlas, start))
            return "unbounded";
    }
    bx_atlas_doubt(atlas, tracer->from.u, "a curve was given up after too many steps");
    return "step limit";
}

/* Starts afresh at a knot, with borders that suit it. */
static bool restart(bx_atlas *atlas, const double *u, const double *tangent) {
    bx_atlas_scale(atlas, atlas->scale, u);
    if (!bx_defining_restart(&atlas->system, u, atlas->scale))
        return false;
    bx_curves_adapt(atlas, tangent);
    return bx_tracer_start(&atlas->tracer, atlas->m, u, tangent, true) == BX_OK;
}

static void follow_both_ways(bx_scan *scan, const double *start) {
    bx_atlas *atlas = scan->atlas;
    bx_curve *curve = atlas->curve;
    curve->ends[0] = follow_one_way(scan, start);
    bx_curve_reverse_knots(curve, atlas->m);
    if (curve->ends[0] == CLOSED) {
        curve->ends[1] = CLOSED;
    } else if (atlas->status == BX_OK) {
        const bx_knot *seed = &curve->knots[curve->count - 1];
        curve->ends[1] = restart(atlas, seed->u, seed->tangent) ? follow_one_way(scan, start)
                                                                : explain_stall(atlas);
    }
}

bx_curve *bx_curves_follow(bx_atlas *atlas, bx_branch_kind kind) {
    const double *start = BX_DUP(&atlas->arena, double, atlas->tracer.from.u, atlas->m);
    const double *floor = BX_DUP(&atlas->arena, double, atlas->floor, atlas->m);
    bx_curve *curve = atlas->curve = BX_NEW(&atlas->arena, bx_curve, 1);
    bx_scan scan;
    bx_scan_init(&scan, atlas);
    if (atlas->status != BX_OK)
        return NULL;
    *curve = (bx_curve){.kind = kind, .floor = floor};
    atlas->doubts = &curve->doubts;
    follow_both_ways(&scan, start);
    bx_atlas_report_to(atlas, atlas->notes);
    bx_scan_clear(&scan);
    return curve;
}
