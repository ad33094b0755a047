/* A root that crosses and comes back within a step makes a hump, and near its top a hump lies below
 * its tangents. So a root may keep its side of the axis only if its tangents at both ends do, for
 * most of the step. Roots are paired by where they expect to be at the middle of the step. */
#include "continuation/branch/crossings.h"

#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "continuation/hermite.h"

/* Beyond this many roots, those that cannot reach the axis in NEAR steps are left unpaired. */
enum { MAX_PAIRED = 64 };
static const double NEAR = 3;
static const double TANGENT_REACH = 0.75; /* of the step */
static const double MISMATCH = 0.3;       /* allowed, of the motion and the distance to the axis */
/* A cubic is monotone if its end slopes are at most 3 times its mean one. */
static const double MAX_SLOPE_RATIO = 2.2;
/* In a short step a root may cross with zero speed. One that stays within NOISE times its error of
 * the axis for a long step rests there. */
static const double SHORT_STEP = 1e-4, LONG_STEP = 0.02;
static const double SIMULTANEOUS = 1e-7; /* crossings this close along the branch share a step */
static const double COINCIDENT = 1e-6, NOISE = 100;
static const double RETAKE = 2;

typedef struct {
    bx_crossings *crossings;
    const bx_spectrum *side[2]; /* from, to */
    bool *taken[2];
    double h, verdict;
    int spared; /* a root of `from`, or -1 */
} matching;

static bool has_slope(const bx_root *root) {
    return isfinite(creal(root->slope)) && isfinite(cimag(root->slope));
}

static bool is_unstable(const bx_root *root) {
    return creal(root->value) > root->error;
}

static bool is_neutral(const bx_root *root) {
    return fabs(creal(root->value)) <= root->error;
}

static double complex at_middle(const matching *m, int side, const bx_root *root) {
    return has_slope(root) ? root->value + (side ? -m->h : m->h) / 2 * root->slope : root->value;
}

/* How much of the way to the axis the root's tangent goes, into the step from its end. */
static double reach(const matching *m, int side, const bx_root *root) {
    if (!has_slope(root) || is_neutral(root))
        return 0;
    double part = (side ? 1 : -1) * TANGENT_REACH * m->h * creal(root->slope) / creal(root->value);
    return part <= 0 ? 0 : part < 1 ? part * part : part;
}

static void object(matching *m, double verdict) {
    m->verdict = bx_larger(m->verdict, verdict);
}

bool bx_roots_coincide(const bx_root *a, const bx_root *b) {
    return bx_modulus(a->value - b->value) <=
           COINCIDENT * bx_modulus(a->value) + a->error + b->error;
}

static bx_hermite real_part(const bx_crossing *c, double h) {
    return (bx_hermite){creal(c->from.value), creal(c->to.value), h * creal(c->from.slope),
                        h * creal(c->to.slope)};
}

double complex bx_crossing_at(const bx_crossing *c, double h, double t) {
    bx_hermite imaginary = {cimag(c->from.value), cimag(c->to.value), h * cimag(c->from.slope),
                            h * cimag(c->to.slope)};
    return bx_complex(bx_hermite_at(real_part(c, h), t), bx_hermite_at(imaginary, t));
}

int bx_crossing_change(const bx_crossing *c) {
    return (is_unstable(&c->to) ? 1 : -1) * (cimag(c->to.value) != 0 ? 2 : 1) * c->multiplicity;
}

static void add(bx_crossings *crossings, bx_crossing crossing) {
    for (int k = 0; k < crossings->count; k++) {
        bx_crossing *other = &crossings->items[k];
        if (bx_roots_coincide(&other->from, &crossing.from) &&
            bx_roots_coincide(&other->to, &crossing.to) &&
            fabs(other->t - crossing.t) <= COINCIDENT) {
            other->multiplicity++;
            return;
        }
    }
    if (!BX_RESERVE(crossings->items, crossings->capacity, crossings->count + 1)) {
        crossings->failed = true;
        return;
    }
    int k = crossings->count++;
    for (; k > 0 && crossings->items[k - 1].t > crossing.t; k--)
        crossings->items[k] = crossings->items[k - 1];
    crossings->items[k] = crossing;
}

static void judge_crossing(matching *m, const bx_root *a, const bx_root *b) {
    bx_crossing crossing = {*a, *b, .multiplicity = 1};
    if (!has_slope(a) || !has_slope(b))
        crossing.from.slope = crossing.to.slope = (b->value - a->value) / m->h;
    /* Rounding can split a double real root into a pair. */
    bx_root *ends[] = {&crossing.from, &crossing.to};
    for (int k = 0; k < 2; k++)
        if (fabs(cimag(ends[k]->value)) <= ends[k]->error)
            ends[k]->value = creal(ends[k]->value);
    double first = cimag(crossing.from.value), last = cimag(crossing.to.value);
    if ((first > 0) != (last > 0) || (first < 0) != (last < 0)) {
        object(m, RETAKE);
        return;
    }
    bx_hermite cubic = real_part(&crossing, m->h);
    double rise = cubic.end - cubic.start;
    double least = fmin(cubic.start_slope / rise, cubic.end_slope / rise);
    double most = fmax(cubic.start_slope / rise, cubic.end_slope / rise);
    bool at_an_end = is_neutral(a) || is_neutral(b);
    if ((least <= 0 && !at_an_end) || (most > MAX_SLOPE_RATIO && m->h > SHORT_STEP))
        object(m, RETAKE);
    crossing.t = cubic.start * cubic.end < 0 ? bx_hermite_solve(cubic, 0) : is_neutral(b);
    if (first >= 0)
        add(m->crossings, crossing);
}

/* Returns the change in the unstable count that is rounding, of a root that rests on the axis. */
static int judge_pair(matching *m, int index, const bx_root *a, const bx_root *b) {
    if (is_unstable(a) == is_unstable(b)) {
        if (index != m->spared)
            object(m, bx_larger(reach(m, 0, a), reach(m, 1, b)));
        return 0;
    }
    double noise = NOISE * bx_larger(a->error, b->error);
    if (m->h > LONG_STEP && fabs(creal(a->value)) <= noise && fabs(creal(b->value)) <= noise)
        return is_unstable(b) - is_unstable(a);
    judge_crossing(m, a, b);
    return 0;
}

static int partner(const matching *m, int side, const bx_root *root) {
    const bx_spectrum *others = m->side[!side];
    double complex middle = at_middle(m, side, root);
    double least = INFINITY;
    int best = -1;
    for (int k = 0; k < others->count; k++) {
        double complex gap = at_middle(m, !side, &others->roots[k]) - middle;
        double apart = fabs(creal(gap)) + fabs(cimag(gap));
        if (!m->taken[!side][k] && apart < least) {
            least = apart;
            best = k;
        }
    }
    if (best < 0)
        return -1;
    const bx_root *other = &others->roots[best];
    double room = fabs(creal(root->value)) + fabs(creal(other->value)) +
                  bx_modulus(root->value - other->value);
    bool close = least <= MISMATCH * room + NOISE * (root->error + other->error) ||
                 (is_neutral(root) && is_neutral(other));
    return close || !has_slope(root) || !has_slope(other) ? best : -1;
}

static int pair_up(matching *m, int side, bool near_only) {
    const bx_spectrum *own = m->side[side], *others = m->side[!side];
    int rounding = 0;
    for (int k = 0; k < own->count; k++) {
        const bx_root *root = &own->roots[k];
        bool far = fabs(creal(root->value)) > NEAR * m->h * fabs(creal(root->slope)) + root->error;
        if (m->taken[side][k] || (far && near_only))
            continue;
        int other = partner(m, side, root);
        if (other < 0) {
            /* Where the lists are not of all roots, its partner may be missing from one. */
            object(m, bx_larger(reach(m, side, root), isinf(others->line) ? 1.5 : 0));
            continue;
        }
        m->taken[side][k] = m->taken[!side][other] = true;
        rounding += side ? judge_pair(m, other, &others->roots[other], root)
                         : judge_pair(m, k, root, &others->roots[other]);
    }
    return rounding;
}

int bx_smallest_real_root(const bx_spectrum *spectrum) {
    int best = -1;
    for (int k = 0; k < spectrum->count; k++) {
        double complex z = spectrum->roots[k].value;
        if (cimag(z) == 0 &&
            (best < 0 || fabs(creal(z)) < fabs(creal(spectrum->roots[best].value))))
            best = k;
    }
    return best;
}

double bx_crossings_find(bx_crossings *crossings, const bx_spectrum *from, const bx_spectrum *to,
                         double h, bool spare_touch) {
    crossings->count = 0;
    if (!BX_RESERVE(crossings->taken, crossings->taken_capacity, from->count + to->count + 1)) {
        crossings->failed = true;
        return 0;
    }
    BX_ZERO(crossings->taken, from->count + to->count);
    matching m = {crossings,
                  {from, to},
                  {crossings->taken, crossings->taken + from->count},
                  h,
                  .spared = spare_touch ? bx_smallest_real_root(from) : -1};
    int change = pair_up(&m, 0, true);
    change += pair_up(&m, 1, true);
    if (from->count <= MAX_PAIRED)
        change += pair_up(&m, 0, false);
    crossings->resting = h > LONG_STEP && (change != 0 || (from->neutral && to->neutral));
    for (int k = 0; k < crossings->count; k++)
        change += bx_crossing_change(&crossings->items[k]);
    crossings->explained = change == to->unstable - from->unstable;
    if (!crossings->explained)
        object(&m, RETAKE);
    /* One crossing to a step, so that Newton's method cannot take one for another. */
    const bx_crossing *items = crossings->items;
    for (int k = 1; k < crossings->count; k++) {
        if ((items[k].t - items[0].t) * h > SIMULTANEOUS) {
            object(&m, fmax(1.01, 1.6 / (items[0].t + items[k].t)));
            break;
        }
    }
    return m.verdict;
}

void bx_crossings_assume(bx_crossings *crossings, const bx_spectrum *from, const bx_spectrum *to) {
    int change = to->unstable - from->unstable;
    const bx_spectrum *more = change > 0 ? to : from;
    crossings->count = 0;
    if (change == 0)
        return;
    bx_root out = more->roots[more->unstable - 1];
    bool pair = change % 2 == 0 && cimag(out.value) != 0;
    out = (bx_root){bx_complex(creal(out.value), pair ? fabs(cimag(out.value)) : 0), 0, out.error};
    bx_root in = {-conj(out.value), 0, out.error};
    add(crossings, (bx_crossing){change > 0 ? in : out, change > 0 ? out : in, 0.5,
                                 abs(change) / (pair ? 2 : 1)});
}

void bx_crossings_clear(bx_crossings *crossings) {
    free(crossings->items);
    free(crossings->taken);
    *crossings = (bx_crossings){0};
}
