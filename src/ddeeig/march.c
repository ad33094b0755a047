#include "ddeeig/march.h"

#include "ddeeig/polish.h"
#include "ddeeig/roots.h"

/* How far a value may be from its extrapolation. An unseen root beside a step would put it off by
 * about pi, and a close pair of them by more than 1 in the modulus. */
static const double MISFIT = 0.6, CAREFUL_MISFIT = 0.15;

static const double MOST_GROWTH = 3;

/* The longest step in Im z, times the lag: a quarter of a turn of exp(-z lag). */
static const double LAG_STEP = 1.5;
enum { MOST_LAG_STEPS = 10 * BX_MOST_ROOTS };

/* Beyond this Re z times the lag, exp(-z lag) is too small to matter. */
static const double FADED = 30;

/* Up to this order few roots are near, and extrapolation from three points does best. */
enum { SMALL_ORDER = 8, FEW_POINTS = 3 };

/* Evaluations that a path may take, and further ones for each variable and each LAG_STEP. */
enum { ALLOWANCE = 3000, ALLOWANCE_EACH = 100, MOST_RETRIES = 60, CANCEL_INTERVAL = 64 };

static double complex evaluate(bx_march *march, double complex at) {
    bx_block *block = march->block;
    double complex z = march->fading ? march->fixed : at;
    if (++march->evaluations > march->allowance ||
        (march->evaluations % CANCEL_INTERVAL == 0 && !bx_block_may_go_on(block)))
        march->failed = true;
    bx_block_weigh(block, z);
    for (int k = 1; march->long_lags > 0 && k < block->slots; k++)
        if (block->lags[k] >= march->long_lags)
            block->weights[k] = march->fading ? block->weights[k] * at : 0;
    return bx_deflated_logarithm(block, z, march->chosen, march->chosen_count);
}

static void remember(bx_march *march, double complex z, double complex value) {
    int most = march->block->n <= SMALL_ORDER ? FEW_POINTS : BX_MARCH_POINTS;
    march->points += march->points < most;
    double complex point = z;
    for (int k = 0; k < march->points; k++) {
        double complex older = march->differences[k], older_point = march->at[k];
        march->differences[k] = value;
        march->at[k] = point;
        if (k + 1 < march->points)
            value = bx_times(value - older, bx_reciprocal(z - older_point));
        point = older_point;
    }
}

static double complex extrapolate(const bx_march *march, double complex z) {
    double complex value = march->differences[march->points - 1];
    for (int k = march->points - 2; k >= 0; k--)
        value = march->differences[k] + bx_times(z - march->at[k], value);
    return value;
}

static double complex on_nearest_branch(double complex difference) {
    double turns = floor(cimag(difference) / (2 * M_PI) + 0.5);
    return bx_complex(creal(difference), cimag(difference) - 2 * M_PI * turns);
}

void bx_march_start(bx_march *march, double complex z) {
    march->allowance += ALLOWANCE + ALLOWANCE_EACH * (double)march->block->n;
    march->points = 1;
    march->start = march->at[0] = z;
    march->differences[0] = evaluate(march, z);
    march->failed |= !bx_is_finite(march->differences[0]) || march->block->work->status != BX_OK;
}

static double longest_step(const bx_march *march, double complex direction) {
    const bx_block *block = march->block;
    double lag = 0;
    for (int k = 1; cimag(direction) != 0 && k < block->slots; k++)
        if (block->active[k] && creal(march->at[0]) * block->lags[k] < FADED &&
            (march->long_lags == 0 || block->lags[k] < march->long_lags))
            lag = bx_larger(lag, block->lags[k]);
    return lag > 0 ? LAG_STEP / lag : INFINITY;
}

/* Finds a first step. The point beside the path shows in its modulus, which has no branches, how
 * fast the argument turns along it. */
static void look_aside(bx_march *march, double complex direction, double step, double misfit) {
    double complex z = march->at[0], value = march->differences[0];
    for (int retry = 0; retry < MOST_RETRIES && !march->failed; retry++) {
        double complex aside = z - I * direction * step;
        double complex change = on_nearest_branch(evaluate(march, aside) - value);
        if (aside != z && bx_modulus(change) <= misfit / 2) {
            march->at[0] = aside;
            march->differences[0] = value + change;
            remember(march, z, value);
            march->step = step;
            return;
        }
        step *= bx_larger(1e-2, bx_smaller(0.25, misfit / 4 / bx_modulus(change)));
    }
    march->failed = true;
}

/* The factor on the step that would make the misfit half of what is allowed. */
static double step_factor(const bx_march *march, double share) {
    double factor = march->points <= FEW_POINTS ? cbrt(0.5 / share) : pow(0.5 / share, 0.15);
    return bx_smaller(MOST_GROWTH, bx_larger(0.2, factor));
}

bool bx_march_step(bx_march *march, double complex end) {
    double complex from = march->at[0];
    double distance = bx_size(end - from), misfit = march->careful ? CAREFUL_MISFIT : MISFIT;
    if (march->failed || distance == 0)
        return false;
    double complex direction = (end - from) / distance;
    double longest = longest_step(march, direction);
    march->failed = distance > MOST_LAG_STEPS * longest;
    if (march->points == 1)
        look_aside(march, direction, bx_smaller(distance / 8, longest / 2), misfit);
    for (int retry = 0; retry < MOST_RETRIES && !march->failed; retry++) {
        double step = bx_smaller(march->step, longest);
        step = distance <= step ? distance : bx_smaller(step, distance / 2);
        double complex z = step == distance ? end : from + direction * step;
        if (z == from)
            break;
        double complex expected = extrapolate(march, z);
        double complex off = on_nearest_branch(evaluate(march, z) - expected);
        double share = bx_modulus(off) / misfit;
        march->step = step * step_factor(march, share);
        if (!(share <= 1))
            continue;
        double complex change = expected + off - march->differences[0];
        march->turn += cimag(change);
        march->moment += bx_times((z + from) / 2 - march->start, change);
        march->allowance += ALLOWANCE_EACH * step / longest;
        remember(march, z, expected + off);
        return !march->failed;
    }
    march->failed = true;
    return false;
}

void bx_march_to(bx_march *march, double complex end) {
    while (bx_march_step(march, end))
        continue;
}
