#include "ddeeig/march.h"

#include "ddeeig/polish.h"
#include "ddeeig/roots.h"

/* How far a value may be from its extrapolation. An unseen root beside a step would put it off by
 * about pi, and a close pair of them by more than 1 in the modulus. */
static const double MISFIT = 0.4, CAREFUL_MISFIT = 0.15;

/* The share of that which a step aims at, and how much longer than the last it may be. */
static const double AIM = 0.4, MOST_GROWTH = 3;

/* The longest step in Im z, times the lag: a quarter of a turn of exp(-z lag). */
static const double LAG_STEP = 1.5;
enum { MOST_LAG_STEPS = 10 * BX_MOST_ROOTS };

/* Beyond this Re z times the lag, exp(-z lag) is too small to matter. */
static const double FADED = 30;

/* Up to this order few roots are near, and extrapolation from three points does best. */
enum { SMALL_ORDER = 8, FEW_POINTS = 3 };

/* With determinants abreast: the ratio of the distances at which a first step is looked for; how
 * much longer or shorter than wanted a step to a point that is ready may be; and the most by which
 * each step is expected to be longer than the last. */
static const double ASIDE_CUT = 0.125, READY_LONGER = 1.25, READY_SHORTER = 0.4,
                    PLANNED_GROWTH = 1.7;

/* Evaluations that a path may take, and further ones for each variable and each LAG_STEP. */
enum { ALLOWANCE = 3000, ALLOWANCE_EACH = 100, MOST_RETRIES = 60, CANCEL_INTERVAL = 64 };
enum { CHEAP_ORDER = 100 };

/* Sets the weights for a point of the path, and returns its z. */
static double complex weigh(const bx_march *march, double complex at) {
    bx_block *block = march->block;
    double complex z = march->fading ? march->fixed : at;
    bx_block_weigh(block, z);
    for (int k = 1; march->long_lags > 0 && k < block->slots; k++)
        if (block->lags[k] >= march->long_lags)
            block->weights[k] = march->fading ? block->weights[k] * at : 0;
    return z;
}

static void look_ahead(bx_march *march) {
    bx_lookahead *ahead = &march->ahead;
    for (int k = 0; k < ahead->count; k++)
        bx_abreast_place(march->block, k, weigh(march, ahead->at[k]));
    bx_abreast_determinants(ahead->values, ahead->exponents, march->block, ahead->count);
    /* In rounding noise most are in vain. A small block can afford that. */
    march->allowance -= march->block->n > CHEAP_ORDER ? BX_BANK : 0;
}

static double complex evaluate(bx_march *march, double complex at) {
    bx_block *block = march->block;
    const bx_lookahead *ahead = &march->ahead;
    if (++march->evaluations > march->allowance ||
        (march->evaluations % CANCEL_INTERVAL == 0 && !bx_block_may_go_on(block)))
        march->failed = true;
    for (int k = 0; k < ahead->count; k++)
        if (ahead->at[k] == at && bx_is_finite(ahead->values[k]))
            return bx_deflate(block, march->fading ? march->fixed : at, ahead->values[k],
                              ahead->exponents[k], march->chosen, march->chosen_count);
    return bx_deflated_logarithm(block, weigh(march, at), march->chosen, march->chosen_count);
}

static void remember(bx_track *track, int most, double complex z, double complex value) {
    track->points += track->points < most;
    double complex point = z;
    for (int k = 0; k < track->points; k++) {
        double complex older = track->differences[k], older_point = track->at[k];
        track->differences[k] = value;
        track->at[k] = point;
        if (k + 1 < track->points)
            value = bx_times(value - older, bx_reciprocal(z - older_point));
        point = older_point;
    }
}

static double complex extrapolate(const bx_track *track, double complex z) {
    double complex value = track->differences[track->points - 1];
    for (int k = track->points - 2; k >= 0; k--)
        value = track->differences[k] + bx_times(z - track->at[k], value);
    return value;
}

static double complex on_nearest_branch(double complex difference) {
    double turns = floor(cimag(difference) / (2 * M_PI) + 0.5);
    return bx_complex(creal(difference), cimag(difference) - 2 * M_PI * turns);
}

void bx_march_start(bx_march *march, double complex z) {
    march->allowance += ALLOWANCE + ALLOWANCE_EACH * (double)march->block->n;
    march->abreast = !march->careful && bx_abreast_ready(march->block);
    march->ahead.count = march->ahead.steps = 0;
    march->track.points = 1;
    march->before.points = 0;
    march->start = march->track.at[0] = z;
    march->track.differences[0] = evaluate(march, z);
    march->failed |=
        !bx_is_finite(march->track.differences[0]) || march->block->work->status != BX_OK;
}

static double longest_step(const bx_march *march, double complex direction) {
    const bx_block *block = march->block;
    double lag = 0;
    for (int k = 1; cimag(direction) != 0 && k < block->slots; k++)
        if (block->active[k] && creal(march->track.at[0]) * block->lags[k] < FADED &&
            (march->long_lags == 0 || block->lags[k] < march->long_lags))
            lag = bx_larger(lag, block->lags[k]);
    return lag > 0 ? LAG_STEP / lag : INFINITY;
}

static void look_aside_abreast(bx_march *march, double complex direction, double step) {
    bx_lookahead *ahead = &march->ahead;
    for (ahead->count = ahead->steps = 0; ahead->count < BX_BANK; step *= ASIDE_CUT)
        ahead->at[ahead->count++] = march->track.at[0] - I * direction * step;
    look_ahead(march);
}

/* Finds a first step. The point beside the path shows in its modulus, which has no branches, how
 * fast the argument turns along it. */
static void look_aside(bx_march *march, double complex direction, double step, double misfit) {
    double complex z = march->track.at[0], value = march->track.differences[0];
    for (int retry = 0; retry < MOST_RETRIES && !march->failed; retry++) {
        if (march->abreast && retry % BX_BANK == 0)
            look_aside_abreast(march, direction, step);
        double complex aside = z - I * direction * step;
        double complex change = on_nearest_branch(evaluate(march, aside) - value);
        if (aside != z && bx_modulus(change) <= misfit / 2) {
            march->track.at[0] = aside;
            march->track.differences[0] = value + change;
            remember(&march->track, FEW_POINTS, z, value);
            march->step = step;
            return;
        }
        step *= march->abreast ? ASIDE_CUT
                               : bx_larger(1e-2, bx_smaller(0.25, misfit / 4 / bx_modulus(change)));
    }
    march->failed = true;
}

/* The factor on the step that would bring the misfit to its aim. */
static double step_factor(const bx_march *march, double share) {
    double factor = march->track.points <= FEW_POINTS ? cbrt(AIM / share) : pow(AIM / share, 0.15);
    return bx_larger(0.2, factor);
}

/* Adds the point to the track, and returns its distance from the extrapolation. */
static double extend(bx_track *track, const bx_march *march, double complex z,
                     double complex value) {
    double complex expected = extrapolate(track, z), off = on_nearest_branch(value - expected);
    double complex change = expected + off - track->differences[0];
    track->turn += cimag(change);
    track->moment += bx_times((z + track->at[0]) / 2 - march->start, change);
    remember(track, march->block->n <= SMALL_ORDER ? FEW_POINTS : BX_MARCH_POINTS, z,
             expected + off);
    return bx_modulus(off);
}

static double complex point_beyond(double complex from, double complex end) {
    return end + (end - from) / 2;
}

/* The last step of a leg has none after it, and so is checked by a point beyond its end. */
static double try_step(bx_track *next, bx_march *march, double complex z, bool is_last) {
    double complex beyond = point_beyond(march->track.at[0], z);
    double complex value_beyond = is_last ? evaluate(march, beyond) : 0;
    *next = march->track;
    double off = extend(next, march, z, evaluate(march, z));
    if (!is_last)
        return off;
    return bx_larger(off, bx_modulus(on_nearest_branch(value_beyond - extrapolate(next, beyond))));
}

/* No more than `step` towards the end, leaving no sliver for the last step. */
static double complex step_towards(double complex from, double complex end, double step) {
    double distance = bx_size(end - from);
    return distance <= step ? end : from + (end - from) / distance * bx_smaller(step, distance / 2);
}

/* The furthest point ahead that will do for a step of about this length; else where the march is.
 */
static double complex ready_point(const bx_march *march, double complex end, double step,
                                  double longest) {
    double complex from = march->track.at[0], way = end - from;
    double distance = bx_size(way);
    for (int k = march->ahead.steps - 1; k >= 0; k--) {
        double complex z = march->ahead.at[k], to = z - from;
        double length = bx_size(to);
        bool on_leg = creal(to) * cimag(way) == cimag(to) * creal(way) &&
                      creal(to) * creal(way) + cimag(to) * cimag(way) > 0 && length <= distance;
        if (on_leg && length <= bx_smaller(READY_LONGER * step, longest) &&
            length >= READY_SHORTER * bx_smaller(step, distance))
            return z;
    }
    return from;
}

/* Plans steps that go on growing as the next one does, and computes their determinants. */
static void plan_steps(bx_march *march, double complex end, double step, double longest) {
    bx_lookahead *ahead = &march->ahead;
    const bx_track *track = &march->track;
    double complex at = track->at[0], last = at;
    double growth = track->points <= FEW_POINTS ? PLANNED_GROWTH
                                                : sqrt(step / bx_size(track->at[1] - track->at[2]));
    growth = bx_smaller(PLANNED_GROWTH, bx_larger(1, growth));
    for (ahead->count = 0; ahead->count < BX_BANK && at != end; step *= growth) {
        last = at;
        at = ahead->at[ahead->count++] = step_towards(at, end, bx_smaller(step, longest));
    }
    ahead->steps = ahead->count;
    if (ahead->count < BX_BANK)
        ahead->at[ahead->count++] = point_beyond(last, end);
    look_ahead(march);
}

static double complex next_point(bx_march *march, double complex end, double longest, bool retry) {
    double complex from = march->track.at[0];
    double step = bx_smaller(march->step, longest);
    if (!march->abreast)
        return step_towards(from, end, step);
    double complex z = ready_point(march, end, retry ? step / READY_LONGER : step, longest);
    if (z != from)
        return z;
    plan_steps(march, end, step, longest);
    return march->ahead.at[0];
}

bool bx_march_step(bx_march *march, double complex end) {
    double distance = bx_size(end - march->track.at[0]);
    double misfit = march->careful ? CAREFUL_MISFIT : MISFIT, most_growth = MOST_GROWTH;
    if (march->failed || distance == 0)
        return false;
    double complex direction = (end - march->track.at[0]) / distance;
    double longest = longest_step(march, direction);
    march->failed = distance > MOST_LAG_STEPS * longest;
    if (march->track.points == 1)
        look_aside(march, direction, bx_smaller(distance / 8, longest / 2), misfit);
    for (int retry = 0; retry < MOST_RETRIES && !march->failed; retry++, most_growth = 1) {
        double complex from = march->track.at[0], z = next_point(march, end, longest, retry > 0);
        double step = bx_size(z - from);
        if (z == from)
            break;
        bx_track next;
        double share = try_step(&next, march, z, z == end) / misfit;
        march->step = step * bx_smaller(most_growth, step_factor(march, share));
        if (share <= 1) {
            march->before = march->track;
            march->before.points *= z != end;
            march->track = next;
            march->allowance += ALLOWANCE_EACH * step / longest;
            return !march->failed;
        }
        if (march->before.points > 0) {
            march->step = bx_size(from - march->before.at[0]) / 2;
            march->track = march->before;
            march->before.points = 0;
        }
    }
    march->failed = true;
    return false;
}

void bx_march_to(bx_march *march, double complex end) {
    while (bx_march_step(march, end))
        continue;
}

double bx_march_argument(bx_march *march) {
    if (!march->abreast || march->failed)
        return NAN;
    bx_abreast_place(march->block, 0, weigh(march, march->track.at[0]));
    return bx_abreast_argument(march->block);
}
