/* What happens within one step: bifurcations, the values asked for, and the ends of the range.
 *
 * Detection rests on the number of multipliers outside the unit circle, so a neutral saddle cycle
 * is no torus point. The parities of the real ones show crossings that cancel in that number. */
#include <math.h>

#include "cycles/levels.h"
#include "cycles/locate.h"
#include "cycles/points.h"

/* A step is halved so often to part two points; less often round a turn, which may be singular. */
enum { MAX_DEPTH = 24, TURN_DEPTH = 2 };
/* At a located point, a multiplier within this of the circle is critical. */
static const double CRITICAL = 1e-4;

/* How two cycles differ. */
typedef struct {
    bool known;       /* both have reliable multipliers */
    double level;     /* the log modulus above which they count as outside */
    int least, count; /* outside on the side with fewer; how many more on the other */
    bool plus, minus; /* an odd number have passed +1, or -1 */
    bool turn;        /* of the parameter */
    bool flat;        /* a turn could not be told from rounding */
} change;

static bool has_neutral(const bx_multipliers *m) {
    double margin = bx_multipliers_margin(m);
    return bx_multipliers_above(m, -margin) > bx_multipliers_above(m, margin);
}

static bool parity(const bx_multipliers *m, double level, double side) {
    bool odd = false;
    for (int k = bx_multipliers_above(m, level) - 1; k >= 0; k--)
        odd ^= creal(m->values[k].direction) * side > 0;
    return odd;
}

static change compare(const bx_follower *follower, const bx_sample *a, const bx_sample *b) {
    const bx_multipliers *first = &a->multipliers, *second = &b->multipliers;
    change c = {.known = bx_multipliers_reliable(first) && bx_multipliers_reliable(second)};
    c.flat =
        bx_walker_is_flat(&follower->walker, fmin(fabs(a->slope), fabs(b->slope)), a->parameter);
    c.turn = !c.flat && a->slope * b->slope < 0;
    if (!c.known)
        return c;
    /* Multipliers that stay on the circle, or have not yet left it, cross it only by rounding. */
    if (has_neutral(first) && (has_neutral(second) || !follower->was_clear))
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
    int critical; /* how many multipliers are on the circle */
    int unstable;
} verdict;

/* False if the located cycle does not bear out the change. */
static bool identify(verdict *v, const bx_watch *w, change c) {
    const bx_multipliers *m = &w->sample.multipliers;
    bool reliable = bx_multipliers_reliable(m);
    v->unstable = reliable ? bx_multipliers_above(m, CRITICAL) : -1;
    v->critical = reliable ? bx_multipliers_above(m, -CRITICAL) - v->unstable : 0;
    if (c.turn && (c.plus || !c.known)) {
        *v = (verdict){BX_LPC, 1, c.known ? c.least : v->unstable};
        return true;
    }
    if (v->critical == 0)
        return false;
    double complex direction = m->values[w->rank < 0 ? v->unstable : w->rank].direction;
    if (fabs(cimag(direction)) > CRITICAL)
        v->type = BX_NS;
    else if (creal(direction) < 0)
        v->type = BX_PD;
    else
        v->type = c.flat && c.count == 1 ? BX_LPC : BX_BPC;
    return c.turn ? v->type == BX_BPC : v->critical >= c.count;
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

static bool examine(bx_follower *follower, const bx_sample *a, const bx_sample *b, int depth) {
    change c = compare(follower, a, b);
    if (!is_change(c))
        return bx_levels_pass(follower, a, b);
    bool bare_turn = c.turn && c.known && c.count == 0 && !c.plus;
    if (!is_simple(c) && depth < (bare_turn ? TURN_DEPTH : MAX_DEPTH))
        return bisect(follower, a, b, depth);
    bx_watch w = {follower, c.turn ? -1 : c.least, *a};
    bool singular = bare_turn || (c.plus && !c.turn && !c.flat);
    bool located = bx_locate(&w, a, b, singular);
    verdict v;
    if (!located || !identify(&v, &w, c)) {
        if (located && c.count > 1 && depth < MAX_DEPTH)
            return bisect(follower, a, b, depth);
        if (follower->walker.status == BX_OK &&
            !bx_walker_is_flat(&follower->walker, (b->parameter - a->parameter) / 100,
                               a->parameter))
            bx_diagram_doubt(follower->diagram,
                             "branch %d has a bifurcation of cycles near %s = %.6g that could not "
                             "be located",
                             follower->branch, bx_follower_name(follower), b->parameter);
        return follower->walker.status == BX_OK && bx_levels_pass(follower, a, b);
    }
    /* Reaching the levels before the point takes the place where it is kept. */
    bx_orbit point = follower->found;
    follower->found = follower->guess;
    bool passed = bx_levels_pass(follower, a, &w.sample);
    follower->guess = follower->found;
    follower->found = point;
    if (!passed || follower->end)
        return passed;
    if (!bx_record_add(&follower->record, &follower->walker, &point, &w.sample.multipliers))
        return false;
    bx_follower_last(follower, 0)->unstable = v.unstable;
    int crossing = c.count > 0 && c.count < v.critical ? c.count : v.critical;
    bx_points_pass(follower, v.type, v.type == BX_NS ? (crossing + 1) / 2 : crossing, c.turn);
    return bx_levels_pass(follower, &w.sample, b);
}

bool bx_follower_examine(bx_follower *follower) {
    bx_walker *walker = &follower->walker;
    bx_sample start = walker->here;
    if (!bx_follower_sees_change(follower, &start, &walker->there) &&
        !bx_levels_due(follower, &start, &walker->there))
        return true;
    if (!bx_walker_refine(walker))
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
