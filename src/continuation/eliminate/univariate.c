/* All work is in s = log t and in the logarithms of the terms, so that nothing overflows. */
#include "continuation/eliminate/univariate.h"

#include <float.h>
#include <math.h>

#include "base/arithmetic.h"

enum { MAX_STEPS = 120 };
/* The longest step in s towards an open end, which doubles. From far beyond a root, an exponential
 * would let Newton's method return by only 1 a step. */
static const double FIRST_STRIDE = 32, EXPONENTIAL_STRIDE = 2;

typedef struct {
    const bx_univariate *sum;
    double levels[BX_MAX_WAVES]; /* log |c| */
    bool exponential;
} function;

/* In units of the largest term, with derivatives by s. */
typedef struct {
    double gain, loss, gain_slope, loss_slope;
    double error, bend; /* bounds on rounding and on the second derivative */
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

static sample evaluate(const function *f, double s) {
    const bx_wave *terms = f->sum->terms;
    double t = f->exponential ? exp(s) : 0, levels[BX_MAX_WAVES], top = -INFINITY;
    for (int k = 0; k < f->sum->count; k++)
        top = bx_larger(top, levels[k] = f->levels[k] + terms[k].power * s + terms[k].rate * t);
    sample at = {0};
    for (int k = 0; k < f->sum->count; k++) {
        double size = levels[k] == top ? 1 : exp(levels[k] - top);
        double growth = terms[k].rate * t, slope = terms[k].power + growth;
        *(terms[k].c.value > 0 ? &at.gain : &at.loss) += size;
        *(terms[k].c.value > 0 ? &at.gain_slope : &at.loss_slope) += size * slope;
        at.bend += size * (slope * slope + fabs(growth));
        at.error += size * (terms[k].c.error / fabs(terms[k].c.value) +
                            DBL_EPSILON *
                                (2 + fabs(f->levels[k]) + fabs(terms[k].power * s) + fabs(growth)));
    }
    return at;
}

/* The s of the one root between low and high, which may be infinite; NaN on failure. Newton's
 * method is for log(gain / loss), which is nearly linear. */
static bx_bounded solve(const function *f, double low, double high, bool rising) {
    double s = isfinite(low) ? (isfinite(high) ? (low + high) / 2 : low + 1)
                             : (isfinite(high) ? high - 1 : 0);
    double stride = f->exponential ? EXPONENTIAL_STRIDE : FIRST_STRIDE, last = INFINITY;
    for (int k = 0; k < MAX_STEPS; k++) {
        sample at = evaluate(f, s);
        double step = -log(at.gain / at.loss) / (at.gain_slope / at.gain - at.loss_slope / at.loss);
        if (step * step * at.bend <= at.error && fabs(step) < 1e-3)
            return (bx_bounded){s + step, 2 * at.error / fabs(at.gain_slope - at.loss_slope)};
        if (isnan(at.error))
            break;
        *((at.gain > at.loss) == rising ? &high : &low) = s;
        bool inside = s + step > low && s + step < high;
        if (isfinite(high - low)) {
            step = inside && fabs(step) < 0.75 * last ? step : (low + high) / 2 - s;
        } else if (!inside || fabs(step) > stride || k > MAX_STEPS / 8) {
            step = isfinite(low) ? stride : -stride;
            stride *= 2;
        }
        last = isfinite(high - low) ? fabs(step) : INFINITY;
        s += step;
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

/* What is left of the sum, over the lowest power of t, at t = 0. */
static bx_bounded value_at_zero(const bx_univariate *sum) {
    double lowest = INFINITY;
    bx_bounded value = {0, 0};
    for (int k = 0; k < sum->count; k++)
        lowest = bx_smaller(lowest, sum->terms[k].power);
    for (int k = 0; k < sum->count; k++) {
        if (sum->terms[k].power == lowest) {
            value.value += sum->terms[k].c.value;
            value.error += sum->terms[k].c.error + DBL_EPSILON * fabs(sum->terms[k].c.value);
        }
    }
    return value;
}

/* The roots in s. */
static int isolate(bx_bounded *roots, const bx_univariate *sum, bx_root_kinds kinds) {
    int place = 0, changes = sign_changes(&place, sum), turn_count = 0, count = 0;
    if (changes == 0)
        return 0;
    const bx_wave *first = sum->terms, *last = first + sum->count - 1;
    function f;
    f.sum = sum;
    f.exponential = first->rate != last->rate;
    for (int k = 0; k < sum->count; k++)
        f.levels[k] = log(fabs(sum->terms[k].c.value));
    bx_bounded turns[BX_MAX_WAVES], start = value_at_zero(sum);
    bx_univariate slope;
    /* Without exponentials, one change of sign means one root (Descartes). */
    if (f.exponential || changes > 1)
        turn_count = differentiate(&slope, &f, f.exponential ? *first : sum->terms[place])
                         ? isolate(turns, &slope, BX_ANY_ROOTS)
                         : -1;
    if (turn_count < 0 || turn_count == BX_MAX_WAVES)
        return -1;
    double low = -INFINITY, before = bx_is_sure(start) ? start.value : 0;
    for (int k = 0; k <= turn_count; k++) {
        double high = k < turn_count ? turns[k].value : INFINITY, after = last->c.value;
        if (k < turn_count) {
            sample at = evaluate(&f, high);
            after = bx_is_sure((bx_bounded){at.gain - at.loss, at.error}) ? at.gain - at.loss : 0;
        }
        if (after == 0)
            roots[count++] = (bx_bounded){kinds == BX_SIMPLE_ROOTS ? NAN : high, turns[k].error};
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
    bool exponential = sum->terms[0].rate != sum->terms[sum->count - 1].rate;
    for (int k = 0; k < sum->count; k++) {
        const bx_wave *term = &sum->terms[k];
        if (!bx_is_sure(term->c) || !isfinite(term->power + term->rate) ||
            (exponential && !(term->power >= 0 && term->power == floor(term->power))))
            return -1;
    }
    int count = bx_is_sure(value_at_zero(sum)) ? isolate(roots, sum, kinds) : -1;
    for (int k = 0; k < count; k++) {
        double t = exp(roots[k].value);
        roots[k] = (bx_bounded){t, t * (roots[k].error + DBL_EPSILON * (1 + fabs(roots[k].value)))};
    }
    return count;
}
