#include "cycles/pace.h"

#include <math.h>

/* A bulge of the multipliers' path below this is not looked into. */
static const double HARMLESS_BULGE = 2e-3;
/* The verdict that about halves a step. */
static const double HALVE = 1.6;
enum { STEPS_BETWEEN_TURNS = 2 };

/* Two folds within one step leave the slopes at its ends alike, but show in the cubic between. */
static bool hides_folds(const bx_walker *walker) {
    const bx_sample *a = &walker->here, *b = &walker->there;
    double mean = (b->parameter - a->parameter) / b->s;
    if (a->slope * b->slope <= 0 || bx_walker_is_flat(walker, mean * b->s, a->parameter))
        return false;
    /* Fritsch and Carlson (1980), with a margin. */
    return mean / a->slope < 0 || hypot(a->slope, b->slope) > 2.8 * fabs(mean);
}

/* Distance from the unit circle, between -1 and 1. */
static double height(const bx_sample *sample, int rank) {
    return tanh(bx_multipliers_log_modulus(&sample->multipliers, rank) / 2);
}

/* A multiplier must not cross the circle and return unseen. The parabola through three cycles says
 * how far it can bulge from the chord of this step. */
static double multiplier_verdict(const bx_walker *walker) {
    const bx_sample *before = &walker->before, *a = &walker->here, *b = &walker->there;
    if (!(before->s < 0) || !bx_multipliers_reliable(&before->multipliers) ||
        !bx_multipliers_reliable(&a->multipliers) || !bx_multipliers_reliable(&b->multipliers))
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

double bx_pace_verdict(const bx_walker *walker) {
    return fmax(multiplier_verdict(walker), hides_folds(walker) ? HALVE : 0);
}

void bx_pace_note_step(bx_walker *walker) {
    const bx_sample *a = &walker->here, *b = &walker->there;
    walker->since_turn += b->s;
    if (a->slope * b->slope >= 0 || bx_walker_is_flat(walker, b->slope - a->slope, a->parameter))
        return;
    double past = b->s * b->slope / (b->slope - a->slope);
    walker->turn_gap = walker->since_turn - past;
    walker->since_turn = past;
}

double bx_pace_limit(const bx_walker *walker) {
    return fmax(walker->turn_gap, walker->since_turn - walker->turn_gap) / STEPS_BETWEEN_TURNS;
}
