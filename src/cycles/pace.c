#include "cycles/pace.h"

#include <math.h>

#include "cycles/problem.h"

/* A bulge of the multipliers' path below this is not looked into. */
static const double HARMLESS_BULGE = 2e-3;
/* The verdict that about halves a step. */
static const double HALVE = 1.6;
/* A change of the leading log modulus by more than this is wild. */
static const double WILD = 3;
/* The step that ends the range goes this far past it, since the model may not go much further. */
static const double OVERSHOOT = 1.05;
/* The longest step in which the multipliers may be lost. */
static const double BLIND_STEP = 0.1;
/* In a longer one, the growth of disturbances over one march may rise by at most this factor. */
static const double GROWTH_STEP = 100;
enum { STEPS_BETWEEN_TURNS = 2 };

/* Two folds within one step leave the slopes at its ends alike, but show in the cubic between. */
static bool hides_folds(const bx_walker *walker) {
    const bx_sample *a = &walker->here, *b = &walker->there;
    double mean = (b->parameter - a->parameter) / b->s;
    double pace = fmax(fabs(mean), fmin(fabs(a->slope), fabs(b->slope)));
    if (a->slope * b->slope <= 0 || bx_walker_is_flat(walker, pace * b->s, a->parameter))
        return false;
    /* Fritsch and Carlson (1980), with a margin. */
    return mean / a->slope < 0 || hypot(a->slope, b->slope) > 2.8 * fabs(mean);
}

/* Distance from the unit circle, between -1 and 1. */
static double height(const bx_sample *sample, int rank) {
    return tanh(bx_multipliers_log_modulus(&sample->multipliers, rank) / 2);
}

static bool has_three_cycles(const bx_walker *walker) {
    return walker->before.s < 0 && bx_multipliers_reliable(&walker->before.multipliers) &&
           bx_multipliers_reliable(&walker->here.multipliers) &&
           bx_multipliers_reliable(&walker->there.multipliers);
}

/* A multiplier must not cross the circle and return unseen. The parabola through three cycles says
 * how far it can bulge from the chord of this step. */
static double multiplier_verdict(const bx_walker *walker) {
    const bx_sample *before = &walker->before, *a = &walker->here, *b = &walker->there;
    if (!has_three_cycles(walker))
        return 0;
    int outside = bx_multipliers_above(&a->multipliers, 0);
    double verdict = 0;
    for (int rank = outside > 0 ? outside - 1 : 0; rank <= outside; rank++) {
        double start = height(a, rank), end = height(b, rank);
        double bend = (end - start) / b->s - (height(before, rank) - start) / before->s;
        double bulge = bend * b->s * b->s / (b->s - before->s) / 4 * (start > 0 ? 1 : -1);
        double room = pow(sqrt(fabs(start)) + sqrt(fabs(end)), 2) / 4;
        if (start * end > 0 && bulge > 0)
            verdict = fmax(verdict, sqrt(bulge / (room / 3 + HARMLESS_BULGE)));
    }
    return verdict;
}

bool bx_pace_is_wild(const bx_sample *a, const bx_sample *b) {
    double start = bx_multipliers_log_modulus(&a->multipliers, 0);
    double end = bx_multipliers_log_modulus(&b->multipliers, 0);
    return a->multipliers.count > 1 && fmin(start, end) > 0 && fabs(end - start) > WILD;
}

/* 2 if the multipliers are reliable, 1 if they only show instability, and 0 if they tell nothing.
 */
static int sight(const bx_sample *sample) {
    return bx_multipliers_reliable(&sample->multipliers) ? 2
                                                         : sample->multipliers.surely_unstable > 0;
}

/* Multipliers that drown should do so over as little of the range as can be. */
static bool loses_sight(const bx_walker *walker) {
    const bx_sample *a = &walker->here, *b = &walker->there;
    return sight(b) < sight(a) && b->s > BLIND_STEP &&
           !bx_walker_is_flat(walker, (b->parameter - a->parameter) / 100, a->parameter);
}

/* The choice of solver, and the mesh that the multipliers need, follow the growth of disturbances
 * one step behind. */
static double growth_verdict(const bx_walker *walker) {
    const bx_sample *a = &walker->here, *b = &walker->there;
    if (!bx_multipliers_reliable(&a->multipliers) || !(b->growth > fmax(a->growth, 1)) ||
        b->s <= BLIND_STEP)
        return 0;
    return fmin(b->s / BLIND_STEP, log(b->growth / fmax(a->growth, 1)) / log(GROWTH_STEP));
}

double bx_pace_verdict(const bx_walker *walker) {
    bool misses = hides_folds(walker) || loses_sight(walker) || bx_walker_lands_on_half(walker);
    return fmax(fmax(growth_verdict(walker), multiplier_verdict(walker)), misses ? HALVE : 0);
}

void bx_pace_note_step(bx_walker *walker) {
    const bx_sample *a = &walker->here, *b = &walker->there;
    bx_pace *pace = &walker->pace;
    pace->since_turn += b->s;
    if (a->slope * b->slope >= 0 || bx_walker_is_flat(walker, b->slope - a->slope, a->parameter))
        return;
    double past = b->s * b->slope / (b->slope - a->slope);
    pace->turn_gap = pace->since_turn - past;
    pace->since_turn = past;
}

double bx_pace_reach(const bx_walker *walker) {
    const bx_sample *start = &walker->here;
    const bx_pace *pace = &walker->pace;
    double slope = fabs(start->slope);
    double room =
        start->slope > 0 ? walker->high - start->parameter : start->parameter - walker->low;
    double length = fmin(fmin(BX_CYCLE_STEP, walker->tracer.step), OVERSHOOT * room / slope);
    return fmin(length,
                fmax(pace->turn_gap, pace->since_turn - pace->turn_gap) / STEPS_BETWEEN_TURNS);
}
