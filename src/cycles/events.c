/* What happens within one step: bifurcations, the values asked for, and the ends of the range.
 *
 * Detection rests on the number of multipliers outside the unit circle, so a neutral saddle cycle
 * is no torus point. The parities of the real ones show crossings that cancel in that number. */
#include <math.h>
#include <stdlib.h>

#include "cycles/levels.h"
#include "cycles/locate.h"
#include "cycles/pace.h"
#include "cycles/points.h"

/* A step is halved so often to part two points; less often where it may be singular. */
enum { MAX_DEPTH = 24, TOUCH_DEPTH = 8 };
/* Beside a point at which the multipliers move wildly there are often more, so it is halved anyway.
 */
enum { WILD_DEPTH = 3 };
/* At a located point, a multiplier within this of the circle is critical. */
static const double CRITICAL = 1e-4;

/* The relative error that the multipliers may cause in a point's parameter; and the least that is
 * ever asked of them. */
static const double POINT_ERROR = 5e-9, BEST_MULTIPLIERS = 1e-9;
/* Beyond this log modulus the mesh may not resolve a multiplier, which then has either sign. */
static const double UNRESOLVED = 100;
/* So has one that has pushed the trivial multiplier this far from 1, as in a delayed canard. */
static const double STRAYED = 0.1;

/* How two cycles differ. */
typedef struct {
    bool known;       /* both have reliable multipliers */
    double level;     /* the log modulus above which they count as outside */
    int least, count; /* outside on the side with fewer; how many more on the other */
    bool plus, minus; /* an odd number have passed +1, or -1 */
    bool turn;        /* of the parameter */
    bool flat;        /* a turn could not be told from rounding */
} change;

static bool parity(const bx_multipliers *m, double level, double side) {
    bool odd = false;
    for (int k = bx_multipliers_above(m, level) - 1; k >= 0; k--)
        odd ^= creal(m->values[k].direction) * side > 0;
    return odd;
}

static bool has_unresolved(const bx_multipliers *m) {
    return bx_multipliers_above(m, UNRESOLVED) > 0;
}

/* Whether the whole step is a wiggle of a homoclinic orbit that rounding could have made. */
static bool is_rounding(const bx_follower *follower) {
    const bx_sample *a = &follower->walker.here, *b = &follower->walker.there;
    return bx_walker_is_flat(&follower->walker, fmax(fabs(a->slope), fabs(b->slope)),
                             a->parameter) &&
           bx_follower_is_homoclinic(follower);
}

static change compare(const bx_follower *follower, const bx_sample *a, const bx_sample *b) {
    const bx_multipliers *first = &a->multipliers, *second = &b->multipliers;
    change c = {.known = bx_multipliers_reliable(first) && bx_multipliers_reliable(second)};
    c.flat =
        bx_walker_is_flat(&follower->walker, fmin(fabs(a->slope), fabs(b->slope)), a->parameter);
    c.turn = !c.flat && a->slope * b->slope < 0;
    if (!c.known || is_rounding(follower))
        return (change){.turn = c.turn && !c.known, .flat = c.flat};
    /* Multipliers that stay on the circle, or have not yet left it, cross it only by rounding. */
    if (bx_multipliers_neutral(first) && (bx_multipliers_neutral(second) || !follower->was_clear))
        c.level = fmax(bx_multipliers_margin(first), bx_multipliers_margin(second));
    int before = bx_multipliers_above(first, c.level),
        after = bx_multipliers_above(second, c.level);
    c.least = before < after ? before : after;
    c.count = before + after - 2 * c.least;
    if (c.level > 0 && c.count > 0 &&
        bx_multipliers_log_modulus(before < after ? first : second, c.least) > -c.level) {
        c.count = 0;
        return c;
    }
    if (c.count == 0 && !c.turn && has_unresolved(first) && has_unresolved(second))
        return c;
    c.plus = parity(first, c.level, 1) != parity(second, c.level, 1);
    c.minus = parity(first, c.level, -1) != parity(second, c.level, -1);
    return c;
}

static bool is_change(change c) {
    return c.count > 0 || c.plus || c.minus || c.turn;
}

bool bx_follower_sees_change(const bx_follower *follower, const bx_sample *a, const bx_sample *b) {
    return is_change(compare(follower, a, b));
}

/* Whether one point can account for it. */
static bool is_simple(change c) {
    if (c.turn)
        return !c.known || (c.plus && !c.minus && c.count == 1);
    return c.count > 0 && !(c.plus && c.minus);
}

typedef struct {
    bx_point_type type;
    int crossing; /* how many multipliers cross the circle */
    int unstable;
} verdict;

/* False if the located cycle does not account for the change, so that there is more in between. */
static bool identify(verdict *v, const bx_watch *w, change c, const bx_sample *a) {
    const bx_multipliers *m = &w->sample.multipliers;
    *v = (verdict){BX_LPC, 1, c.known ? c.least : -1};
    if (!c.known || !bx_multipliers_reliable(m))
        return c.turn && (c.plus || !c.known);
    int unstable = bx_multipliers_above(m, CRITICAL);
    int critical = bx_multipliers_above(m, -CRITICAL) - unstable;
    if (critical == 0) {
        /* The multiplier sweeps past faster than rounding resolves; the parity is proof enough. */
        v->type = c.minus ? BX_PD : BX_LPC;
        return c.count == 1 && (c.minus ? !c.turn && !c.plus : c.plus && (c.turn || c.flat));
    }
    if (c.turn && c.plus)
        return unstable == c.least;
    double complex direction = m->values[w->rank < 0 ? unstable : w->rank].direction;
    *v = (verdict){BX_BPC, c.count > 0 && c.count < critical ? c.count : critical, unstable};
    if (fabs(cimag(direction)) > CRITICAL)
        v->type = BX_NS;
    else if (creal(direction) < 0)
        v->type = BX_PD;
    else if (c.flat && c.count == 1)
        v->type = BX_LPC;
    if (c.turn)
        return v->type == BX_BPC && unstable <= c.least && c.least <= unstable + critical &&
               parity(m, CRITICAL, -1) == parity(&a->multipliers, c.level, -1);
    bool odd = c.count % 2 == 1;
    return unstable == c.least && critical >= c.count && c.minus == (odd && v->type == BX_PD) &&
           c.plus == (odd && v->type != BX_PD) && !(odd && v->type == BX_NS);
}

static bool examine(bx_follower *follower, const bx_sample *a, const bx_sample *b, int depth);

static bool bisect(bx_follower *follower, const bx_sample *a, const bx_sample *b, int depth) {
    bx_tracer *tracer = &follower->walker.tracer;
    if (!bx_tracer_probe(tracer, (a->s + b->s) / 2) &&
        !bx_tracer_probe(tracer, (2 * a->s + b->s) / 3))
        return false;
    bx_sample middle;
    bx_walker_sample(&middle, &follower->walker, &tracer->probe);
    return examine(follower, a, &middle, depth + 1) &&
           (follower->end || examine(follower, &middle, b, depth + 1));
}

/* Where a rate vanishes at an end of the range, the cycles there may form a continuum, on which
 * Newton's method fails. The point at which the branch crosses it then stands for that end. */
static bool ends_at_point(bx_follower *follower, const bx_sample *point) {
    const bx_walker *walker = &follower->walker;
    double gap = fmin(point->parameter - walker->low, walker->high - point->parameter);
    if (walker->status == BX_OK && bx_walker_is_flat(walker, gap, point->parameter))
        follower->end = "range";
    return follower->end;
}

static bool pass_point(bx_follower *follower, const bx_sample *a, const bx_sample *b,
                       const bx_sample *point, verdict v, change c) {
    /* The levels before the point need the place where it is kept. */
    bx_orbit orbit = follower->found;
    follower->found = follower->guess;
    bool passed = bx_levels_pass(follower, a, point);
    follower->guess = follower->found;
    follower->found = orbit;
    if (passed && follower->end)
        return true;
    if (!passed && !ends_at_point(follower, point))
        return false;
    if (!passed) {
        double *parameter = orbit.u + bx_orbit_parameter_index(&orbit);
        *parameter = fmin(fmax(*parameter, follower->walker.low), follower->walker.high);
    }
    if (!bx_record_add(&follower->record, &follower->walker, &orbit, &point->multipliers))
        return false;
    bx_follower_last(follower, 0)->unstable = v.unstable;
    follower->audit.explained = true;
    bx_points_pass(follower, v.type, v.type == BX_NS ? (v.crossing + 1) / 2 : v.crossing, c.turn);
    /* A doubling may lie closer to a fold than any halving can part them. */
    if (v.type == BX_LPC && c.minus && !follower->end &&
        fmax(fabs(a->multipliers.trivial - 1), fabs(b->multipliers.trivial - 1)) < STRAYED)
        bx_points_list(follower, BX_PD, 1);
    return bx_levels_pass(follower, point, b) || ends_at_point(follower, point);
}

/* A multiplier that sweeps past +1 or -1 within a sliver of the step places the point well enough.
 */
static bool pass_sliver(bx_follower *follower, const bx_sample *a, const bx_sample *b, change c) {
    bx_watch w = {follower, c.least, *a};
    return bx_locate_at(&w, (a->s + b->s) / 2) &&
           pass_point(follower, a, b, &w.sample,
                      (verdict){c.plus ? BX_LPC : BX_PD, 1, c.least - (c.count == 0)}, c);
}

static bool examine(bx_follower *follower, const bx_sample *a, const bx_sample *b, int depth) {
    change c = compare(follower, a, b);
    if (!is_change(c))
        return bx_levels_pass(follower, a, b);
    /* On a branch that crosses another and turns there, a multiplier only touches +1. */
    bool touches = c.turn && c.known && c.count == 0 && !c.plus && !c.minus;
    bool ready = touches ? bx_multipliers_near_one(&a->multipliers) &&
                               bx_multipliers_near_one(&b->multipliers)
                         : is_simple(c);
    int deepest = touches ? TOUCH_DEPTH : MAX_DEPTH;
    if ((!ready && depth < deepest) || (c.known && depth < WILD_DEPTH && bx_pace_is_wild(a, b)))
        return bisect(follower, a, b, depth);
    if (depth >= MAX_DEPTH && (c.plus || c.minus))
        return pass_sliver(follower, a, b, c);
    bx_watch w = {follower, c.turn ? -1 : c.least, *a};
    /* Within a face, the equations do not see the branch that leaves it. */
    const bx_collocation *collocation = &follower->walker.solver.collocation;
    bool on_face = memchr(collocation->dormant, true, collocation->n);
    bool located = bx_locate(&w, a, b, touches || (c.plus && !c.turn && !c.flat && !on_face));
    verdict v;
    if (located && identify(&v, &w, c, a))
        return pass_point(follower, a, b, &w.sample, v, c);
    if (located && depth < deepest && bx_multipliers_reliable(&w.sample.multipliers))
        return bisect(follower, a, b, depth);
    if (follower->walker.status != BX_OK)
        return false;
    if (!bx_walker_is_flat(&follower->walker, fmax(fabs(a->slope), fabs(b->slope)) / 100,
                           a->parameter)) {
        bx_diagram_doubt(
            follower->diagram,
            "branch %d has a bifurcation of cycles near %s = %.6g that could not be located",
            follower->branch, bx_follower_name(follower), b->parameter);
        follower->audit.explained = true;
    }
    return bx_levels_pass(follower, a, b);
}

static bool has_fold_at(const bx_follower *follower, double parameter) {
    const bx_diagram *diagram = follower->diagram;
    for (int k = 0; k < diagram->point_count; k++) {
        const bx_point *point = &diagram->points[k];
        if (point->branch == follower->branch && point->type == BX_LPC &&
            bx_walker_is_flat(&follower->walker, (point->parameters[0] - parameter) / 10,
                              parameter))
            return true;
    }
    return false;
}

/* Of the last row and the unbroken run before it whose multipliers are lost, the one that lies
 * furthest back from where the branch now heads. */
static int furthest_back(const bx_follower *follower) {
    double heading = follower->walker.here.slope;
    int best = 0;
    for (int back = 1; back + 1 < follower->record.count &&
                       bx_follower_last(follower, back)->multiplier_count == 0;
         back++)
        if ((bx_follower_last(follower, back)->parameter -
             bx_follower_last(follower, best)->parameter) *
                heading <
            0)
            best = back;
    return best;
}

/* Whether the branch turned at that row while the parameter stood still, and its multipliers came
 * back too soon on either side for anything else to matter. */
static bool is_blind_fold(const bx_follower *follower, int back, double before, double after) {
    const bx_walker *walker = &follower->walker;
    if (back == 0)
        return false;
    double fold = bx_follower_last(follower, back)->parameter;
    double step = fmin(fabs(fold - bx_follower_last(follower, back - 1)->parameter),
                       fabs(fold - bx_follower_last(follower, back + 1)->parameter));
    return bx_walker_is_flat(walker, step, fold) &&
           ((before - fold) * (after - fold) > 0 ||
            bx_walker_is_flat(walker, before - fold, fold)) &&
           bx_walker_is_flat(walker, (fabs(before - fold) + fabs(after - fold)) / BX_BLIND_STRETCH,
                             fold);
}

void bx_follower_audit(bx_follower *follower) {
    const bx_sample *here = &follower->walker.here;
    if (!bx_multipliers_reliable(&here->multipliers) || bx_multipliers_neutral(&here->multipliers))
        return;
    bx_audit last = follower->audit;
    bx_audit now = {here->parameter, bx_multipliers_above(&here->multipliers, 0),
                    parity(&here->multipliers, 0, 1), false};
    follower->audit = now;
    if (!follower->was_clear || last.explained ||
        (now.unstable == last.unstable &&
         (now.odd == last.odd || has_unresolved(&here->multipliers))) ||
        bx_follower_is_homoclinic(follower))
        return;
    int back = furthest_back(follower);
    bool folds = now.odd != last.odd && abs(now.unstable - last.unstable) == 1 &&
                 is_blind_fold(follower, back, last.parameter, now.parameter);
    bx_cycle_row *fold = bx_follower_last(follower, folds ? back : 0);
    if (!folds && !bx_walker_is_flat(&follower->walker, (now.parameter - last.parameter) / 10,
                                     now.parameter)) {
        bx_diagram_doubt(follower->diagram,
                         "the stability of branch %d changes between %s = %.8g and %.8g, at a "
                         "point that could not be located",
                         follower->branch, bx_follower_name(follower), last.parameter,
                         now.parameter);
    } else if (now.odd != last.odd && !has_fold_at(follower, fold->parameter)) {
        fold->unstable = (int)fmin(now.unstable, last.unstable);
        bx_points_list_row(follower, fold, BX_LPC, 1);
    }
}

/* The more slowly a multiplier crosses the circle, the further its error moves the point. */
static double multiplier_tolerance(const bx_follower *follower) {
    const bx_sample *a = &follower->walker.here, *b = &follower->walker.there;
    change c = compare(follower, a, b);
    if (c.count == 0 || c.turn)
        return INFINITY;
    double rise = bx_multipliers_log_modulus(&b->multipliers, c.least) -
                  bx_multipliers_log_modulus(&a->multipliers, c.least);
    return fmax(BEST_MULTIPLIERS,
                POINT_ERROR * fabs(rise * a->parameter / (b->parameter - a->parameter)));
}

bool bx_follower_examine(bx_follower *follower) {
    bx_walker *walker = &follower->walker;
    bx_sample start = walker->here;
    bool loses_sight = bx_multipliers_reliable(&start.multipliers) &&
                       !bx_multipliers_reliable(&walker->there.multipliers);
    if (!loses_sight && !bx_follower_sees_change(follower, &start, &walker->there))
        return bx_levels_pass(follower, &start, &walker->there);
    if (!bx_walker_refine(walker, multiplier_tolerance(follower)))
        return false;
    /* On the finer mesh, a point at the very start of the step may lie just before it. */
    if (bx_follower_sees_change(follower, &start, &walker->here) &&
        bx_tracer_probe(&walker->tracer, -walker->there.s / 16)) {
        bx_walker_sample(&start, walker, &walker->tracer.probe);
    } else {
        double parameter = start.parameter;
        start = walker->here;
        start.parameter = parameter;
    }
    return examine(follower, &start, &walker->there, 0);
}
