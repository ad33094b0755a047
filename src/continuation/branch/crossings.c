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
/* A real part moves evenly if the mean of its end slopes gives its change to within these parts of
 * that change and of its distance from the axis; the last is too little to matter either way. */
static const double EVEN_CHANGE = 0.15, EVEN_DISTANCE = 0.1, NEGLIGIBLE = 1e-4;

/* What the pairing needs of a root. */
typedef struct bx_suitor {
    double complex middle; /* where it expects to be; infinite once it is taken */
    double reach;
    bool has_slope, far, taken;
} suitor;

typedef struct {
    bx_crossings *crossings;
    const bx_spectrum *side[2]; /* from, to */
    suitor *suitors[2];
    double h, verdict, unevenness;
    int spared; /* a root of `from`, or -1 */
} matching;

static bool has_slope(const bx_root *root) {
    return bx_is_finite(root->slope);
}

static bool is_unstable(const bx_root *root) {
    return creal(root->value) > root->error;
}

static bool is_neutral(const bx_root *root) {
    return fabs(creal(root->value)) <= root->error;
}

/* `way` leads from the root's end of the step to the other. The reach is how much of the way to the
 * axis the root's tangent goes. */
static bool prepare(suitor *suitors, const bx_spectrum *spectrum, double way) {
    bool any_near = false;
    for (int k = 0; k < spectrum->count; k++) {
        const bx_root *root = &spectrum->roots[k];
        double re = creal(root->value), motion = way * creal(root->slope);
        suitor s = {root->value, 0, has_slope(root), fabs(re) > NEAR * fabs(motion) + root->error,
                    false};
        if (s.has_slope) {
            double part = -TANGENT_REACH * motion / re;
            s.middle += way / 2 * root->slope;
            s.reach = part <= 0 || is_neutral(root) ? 0 : part < 1 ? part * part : part;
        }
        suitors[k] = s;
        any_near |= !s.far;
    }
    return any_near;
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

static void note_unevenness(matching *m, const bx_root *a, const bx_root *b) {
    double first = m->h * creal(a->slope), last = m->h * creal(b->slope);
    double distance = bx_smaller(fabs(creal(a->value)), fabs(creal(b->value)));
    double defect = fabs(creal(b->value) - creal(a->value) - (first + last) / 2);
    double allowed =
        bx_smaller(EVEN_CHANGE * (fabs(first) + fabs(last)) / 2, EVEN_DISTANCE * distance);
    double share = defect / (allowed + NEGLIGIBLE * distance);
    m->unevenness = isnan(share) ? INFINITY : bx_larger(m->unevenness, share);
}

/* Returns the change in the unstable count that is rounding, of a root that rests on the axis. */
static inline int judge_pair(matching *m, int index, int other) {
    const bx_root *a = &m->side[0]->roots[index], *b = &m->side[1]->roots[other];
    note_unevenness(m, a, b);
    if (is_unstable(a) == is_unstable(b)) {
        if (index != m->spared)
            object(m, bx_larger(m->suitors[0][index].reach, m->suitors[1][other].reach));
        return 0;
    }
    double noise = NOISE * bx_larger(a->error, b->error);
    if (m->h > LONG_STEP && fabs(creal(a->value)) <= noise && fabs(creal(b->value)) <= noise)
        return is_unstable(b) - is_unstable(a);
    judge_crossing(m, a, b);
    return 0;
}

static inline int partner(const matching *m, int side, int index) {
    const suitor *own = &m->suitors[side][index], *others = m->suitors[!side];
    double least = INFINITY;
    int best = -1;
    for (int k = 0, count = m->side[!side]->count; k < count; k++) {
        double apart = bx_size(others[k].middle - own->middle);
        if (apart < least) {
            least = apart;
            best = k;
        }
    }
    if (best < 0)
        return -1;
    const bx_root *root = &m->side[side]->roots[index], *other = &m->side[!side]->roots[best];
    double room = fabs(creal(root->value)) + fabs(creal(other->value));
    bool close = least <= MISMATCH * room ||
                 least <= MISMATCH * (room + bx_modulus(root->value - other->value)) +
                              NOISE * (root->error + other->error) ||
                 (is_neutral(root) && is_neutral(other));
    return close || !own->has_slope || !others[best].has_slope ? best : -1;
}

static int pair_up(matching *m, int side, bool near_only) {
    suitor *own = m->suitors[side], *others = m->suitors[!side];
    int rounding = 0;
    for (int k = 0, count = m->side[side]->count; k < count; k++) {
        if (own[k].taken || (own[k].far && near_only))
            continue;
        int other = partner(m, side, k);
        if (other < 0) {
            /* Where the lists are not of all roots, its partner may be missing from one. */
            object(m, bx_larger(own[k].reach, isinf(m->side[!side]->line) ? 1.5 : 0));
            continue;
        }
        own[k].taken = others[other].taken = true;
        own[k].middle = others[other].middle = INFINITY;
        rounding += judge_pair(m, side ? other : k, side ? k : other);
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
    int count = from->count + to->count;
    if (count >= crossings->suitor_capacity &&
        !BX_RESERVE(crossings->suitors, crossings->suitor_capacity, count + 1)) {
        crossings->failed = true;
        return 0;
    }
    matching m = {crossings,
                  {from, to},
                  {crossings->suitors, crossings->suitors + from->count},
                  h,
                  .spared = spare_touch ? bx_smallest_real_root(from) : -1};
    bool near[] = {prepare(m.suitors[0], from, h), prepare(m.suitors[1], to, -h)};
    int change = 0;
    for (int side = 0; side < 2; side++)
        change += near[side] ? pair_up(&m, side, true) : 0;
    if (from->count <= MAX_PAIRED)
        change += pair_up(&m, 0, false);
    bool all_seen = isinf(from->line) && isinf(to->line) && from->count <= MAX_PAIRED;
    crossings->roughness = all_seen && crossings->count == 0 ? sqrt(m.unevenness) : INFINITY;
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
    free(crossings->suitors);
    *crossings = (bx_crossings){0};
}
