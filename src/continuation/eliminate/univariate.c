#include "continuation/eliminate/univariate.h"

#include <float.h>
#include <math.h>

#include "base/arithmetic.h"
#include "models/graph/ops.h"

enum { MAX_STEPS = 120, FREE_STEPS = 15 };
/* The longest step in log t towards an open end, which doubles. From far beyond a root, an
 * exponential would let Newton's method return by only 1 a step. */
static const double FIRST_STRIDE = 16, EXPONENTIAL_STRIDE = 2;
/* Below this, Pade's first approximations serve for the logarithm and the exponential. */
static const double SHORT = 0.2;

typedef struct {
    const bx_univariate *sum;
    double lowest, highest; /* powers */
    bool exponential;
} function;

/* The positive and the negative terms, each with two derivatives by log t, in a unit that keeps
 * them from overflowing. */
typedef struct {
    double gain[3], loss[3], error;
} sample;

bool bx_univariate_add(bx_univariate *sum, bx_wave term) {
    int k = sum->count;
    bx_wave *terms = sum->terms;
    while (k > 0 && (terms[k - 1].rate != term.rate ? terms[k - 1].rate > term.rate
                                                    : terms[k - 1].power > term.power))
        k--;
    if (k > 0 && terms[k - 1].rate == term.rate && terms[k - 1].power == term.power) {
        bx_bounded *c = &terms[k - 1].c;
        c->value += term.c.value;
        c->error += term.c.error + DBL_EPSILON * fabs(c->value);
        return true;
    }
    if (sum->count == BX_MAX_WAVES)
        return false;
    for (int j = sum->count++; j > k; j--)
        terms[j] = terms[j - 1];
    terms[k] = term;
    return true;
}

static sample evaluate(const function *f, double t) {
    const bx_wave *term = f->sum->terms, *end = term + f->sum->count;
    double base = t > 1 ? 1 / t : t, unit = t > 1 ? f->highest : f->lowest;
    double top = end[-1].rate, rate = top, decay = 1, growth = 0;
    sample at = {0};
    for (; term < end; term++) {
        if (term->rate != rate) {
            rate = term->rate;
            growth = (rate - top) * t;
            decay = rate == top ? 1 : exp(growth);
        }
        double power = term->power - unit, slope = power + growth;
        double factor = decay * bx_power(base, fabs(power)), size = fabs(term->c.value) * factor;
        double *own = term->c.value > 0 ? at.gain : at.loss;
        own[0] += size;
        own[1] += size * slope;
        own[2] += size * (slope * slope + growth);
        at.error += factor * term->c.error + DBL_EPSILON * size * (2 + fabs(power) - growth);
    }
    return at;
}

/* Halley's step in log t, for log(gain / loss), which is nearly linear. */
static double step_from(const sample *at) {
    double gain = at->gain[0], loss = at->loss[0], excess = (gain - loss) / (gain + loss);
    double rise = at->gain[1] / gain, fall = at->loss[1] / loss;
    double bend = at->gain[2] / gain - rise * rise - at->loss[2] / loss + fall * fall;
    double step = (fabs(excess) < SHORT ? 2 * excess : log(gain / loss)) / (fall - rise);
    double correction = step * bend / (2 * (rise - fall));
    return fabs(correction) < 0.5 ? step / (1 + correction) : step;
}

static double advance(double t, double step) {
    return t * (fabs(step) < SHORT ? (2 + step) / (2 - step) : exp(step));
}

/* Where roots lie far apart, each is near the place where two neighbouring terms cancel. */
static double first_guess(const function *f, double low, double high) {
    const bx_wave *terms = f->sum->terms;
    for (int k = 1; k < f->sum->count && !f->exponential; k++) {
        double ratio = -terms[k - 1].c.value / terms[k].c.value;
        double t = ratio > 0 ? bx_power(ratio, 1 / (terms[k].power - terms[k - 1].power)) : 0;
        if (t > low && t < high)
            return t;
    }
    if (low > 0)
        return isfinite(high) ? sqrt(low) * sqrt(high) : 2 * low;
    return isfinite(high)   ? high / 2
           : f->exponential ? 1 / (terms[f->sum->count - 1].rate - terms->rate)
                            : 1;
}

/* The one root between low and high, which may be 0 and infinite; NaN on failure. */
static bx_bounded solve(const function *f, double low, double high, bool rising) {
    double t = first_guess(f, low, high), last = INFINITY;
    double stride = f->exponential ? EXPONENTIAL_STRIDE : FIRST_STRIDE;
    for (int k = 0; k < MAX_STEPS && isnormal(t); k++) {
        sample at = evaluate(f, t);
        double step = step_from(&at), next = advance(t, step),
               slope = fabs(at.gain[1] - at.loss[1]);
        /* The step leaves about its cube times the square of this. */
        double bend = (fabs(at.gain[2]) + fabs(at.loss[2])) / slope + 1;
        if (fabs(step * step * step) * bend * bend * slope <= at.error && fabs(step) < SHORT)
            return (bx_bounded){next, next * (2 * at.error / slope + 2 * DBL_EPSILON)};
        if (!(at.gain[0] + at.loss[0] > DBL_MIN / DBL_EPSILON))
            break;
        *((at.gain[0] > at.loss[0]) == rising ? &high : &low) = t;
        bool inside = next > low && next<high, closed = low> 0 && isfinite(high);
        if (closed && !(inside && fabs(step) < 0.75 * last)) {
            next = sqrt(low) * sqrt(high);
            step = log(next / t);
        } else if (!closed && !(inside && fabs(step) <= stride && k < FREE_STEPS)) {
            next = t * exp(low > 0 ? stride : -stride);
            stride *= 2;
        }
        last = closed ? fabs(step) : INFINITY;
        t = next;
    }
    return (bx_bounded){NAN, NAN};
}

/* The last place at which the signs change, and how often they do. */
static int sign_changes(int *place, const bx_univariate *sum) {
    int count = 0;
    for (int k = 1; k < sum->count; k++) {
        if ((sum->terms[k].c.value > 0) != (sum->terms[k - 1].c.value > 0)) {
            *place = k;
            count++;
        }
    }
    return count;
}

static bool add_multiple(bx_univariate *sum, bx_wave term, double factor) {
    term.c = (bx_bounded){factor * term.c.value, 0};
    return factor == 0 || (isnormal(term.c.value) && bx_univariate_add(sum, term));
}

/* A sum whose roots are the turning points of this one over the term given. With exponentials, the
 * term's power is left alone, and those of its rate lose a degree. */
static bool differentiate(bx_univariate *slope, const function *f, bx_wave by) {
    slope->count = 0;
    for (int k = 0; k < f->sum->count; k++) {
        bx_wave term = f->sum->terms[k], lower = {term.c, term.power - 1, term.rate};
        if (f->exponential ? !add_multiple(slope, lower, term.power) ||
                                 !add_multiple(slope, term, term.rate - by.rate)
                           : !add_multiple(slope, term, term.power - by.power))
            return false;
    }
    int count = 0;
    for (int k = 0; k < slope->count; k++)
        if (slope->terms[k].c.value != 0)
            slope->terms[count++] = slope->terms[k];
    slope->count = count;
    return true;
}

static function function_of(const bx_univariate *sum) {
    const bx_wave *first = sum->terms, *last = first + sum->count - 1;
    function f = {sum, first->power, last->power, first->rate != last->rate};
    for (int k = 0; f.exponential && k < sum->count; k++) {
        f.lowest = bx_smaller(f.lowest, first[k].power);
        f.highest = bx_larger(f.highest, first[k].power);
    }
    return f;
}

/* What is left of the sum, over the lowest power of t, at t = 0; or 0 if rounding decides that. */
static double value_at_zero(const function *f) {
    bx_bounded value = {0, 0};
    for (int k = 0; k < (f->exponential ? f->sum->count : 1); k++) {
        const bx_wave *term = &f->sum->terms[k];
        if (term->power == f->lowest) {
            value.value += term->c.value;
            value.error += term->c.error + DBL_EPSILON * fabs(term->c.value);
        }
    }
    return bx_is_sure(value) ? value.value : 0;
}

static int isolate(bx_bounded *roots, const bx_univariate *sum, bx_root_kinds kinds) {
    int place = 0, changes = sign_changes(&place, sum), turn_count = 0, count = 0;
    if (sum->count < 2 || changes == 0)
        return 0;
    function f = function_of(sum);
    bx_bounded turns[BX_MAX_WAVES] = {{0}};
    bx_univariate slope;
    /* Without exponentials, one change of sign means one root (Descartes). */
    if (f.exponential || changes > 1)
        turn_count = differentiate(&slope, &f, sum->terms[f.exponential ? 0 : place])
                         ? isolate(turns, &slope, BX_ANY_ROOTS)
                         : -1;
    if (turn_count < 0 || turn_count == BX_MAX_WAVES)
        return -1;
    double low = 0, before = value_at_zero(&f);
    for (int k = 0; k <= turn_count; k++) {
        double high = k < turn_count ? turns[k].value : INFINITY;
        double after = sum->terms[sum->count - 1].c.value;
        if (k < turn_count) {
            sample at = evaluate(&f, high);
            after = at.gain[0] - at.loss[0];
            after = bx_is_sure((bx_bounded){after, at.error + DBL_MIN}) ? after : 0;
        }
        if (after == 0)
            roots[count++] = kinds == BX_ANY_ROOTS ? turns[k] : (bx_bounded){NAN, NAN};
        else if (before != 0 && (before > 0) != (after > 0))
            roots[count++] = solve(&f, low, high, after > 0);
        if (count > 0 && isnan(roots[count - 1].value))
            return -1;
        low = high;
        before = after;
    }
    return count;
}

int bx_univariate_roots(bx_bounded *roots, const bx_univariate *sum, bx_root_kinds kinds) {
    function f = function_of(sum);
    for (int k = 0; k < sum->count; k++) {
        const bx_wave *term = &sum->terms[k];
        if (!bx_is_sure(term->c) || !isfinite(term->power + term->rate) ||
            (f.exponential && !(term->power >= 0 && term->power == floor(term->power))))
            return -1;
    }
    return value_at_zero(&f) != 0 ? isolate(roots, sum, kinds) : -1;
}
