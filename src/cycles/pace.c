#include "cycles/pace.h"

#include <math.h>

#include "cycles/problem.h"

/* A bulge of the multipliers' path below this is not looked into. */
static const double HARMLESS_BULGE = 2e-3;
/* The verdict that about halves a step. */
static const double HALVE = 1.6;
/* Two folds in a step, or a neighbouring branch to jump to, need a multiplier near +1. While all
 * keep this far from the circle, in log modulus, the branch may bend more in a step, by this part.
 */
static const double CALM = 0.5, LENIENCY = 0.8;
/* A change of the leading log modulus by more than this is wild. */
static const double WILD = 3;
/* A step may be so many ordinary ones long if it moves the period and the parameter no further than
 * one may, unless an amplitude has just fallen to this part: it must not step through 0. */
static const double LONG_STEP = 2, SHRINKING = 0.8;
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

/* Whether no multiplier is near the circle at either cycle, or heads for it fast enough to get
 * there between them. */
static bool is_calm(const bx_sample *a, const bx_sample *b) {
    if (!bx_multipliers_reliable(&a->multipliers) || !bx_multipliers_reliable(&b->multipliers))
        return false;
    int outside = bx_multipliers_above(&a->multipliers, 0);
    for (int rank = outside > 0 ? outside - 1 : 0; rank <= outside; rank++) {
        double side = rank < outside ? 1 : -1;
        double start = side * bx_multipliers_log_modulus(&a->multipliers, rank);
        double end = side * bx_multipliers_log_modulus(&b->multipliers, rank);
        if (!(start > CALM && end > CALM && end >= start / 2))
            return false;
    }
    return !bx_pace_is_wild(a, b);
}

double bx_pace_leniency(const bx_walker *walker) {
    return walker->before.s < 0 && is_calm(&walker->before, &walker->here) ? LENIENCY : 0;
}

/* Whether some variable's amplitude fell fast in the last step. */
static bool is_shrinking(const bx_walker *walker) {
    for (int i = 0; walker->before.s < 0 && i < walker->orbit.n; i++)
        if (walker->size[i] < SHRINKING * walker->last_size[i])
            return true;
    return false;
}

/* The multipliers of cycles that shrink to a Hopf point only seem to be about to cross. */
bool bx_pace_expects_point(const bx_walker *walker) {
    const bx_sample *before = &walker->before, *a = &walker->here, *b = &walker->there;
    if (!has_three_cycles(walker) || is_shrinking(walker))
        return false;
    double length = bx_pace_reach(walker, b);
    int outside = bx_multipliers_above(&b->multipliers, 0);
    for (int rank = outside > 0 ? outside - 1 : 0; rank <= outside; rank++) {
        double start = height(a, rank), end = height(b, rank), rise = (end - start) / b->s;
        double bend = (rise - (height(before, rank) - start) / before->s) / (b->s - before->s);
        double straight = end + length * rise;
        if (end * straight < 0 && end * (straight + bend * length * (length + b->s)) < 0)
            return true;
    }
    return false;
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
    double shape = is_calm(&walker->here, &walker->there) ? 0 : walker->tracer.shape;
    return fmax(fmax(fmax(shape, growth_verdict(walker)), multiplier_verdict(walker)),
                hides_folds(walker) || loses_sight(walker) ? HALVE : 0);
}

void bx_pace_note_step(bx_walker *walker) {
    const bx_sample *a = &walker->here, *b = &walker->there;
    bx_pace *pace = &walker->pace;
    bx_tracer *tracer = &walker->tracer;
    /* Where the branch bends more and more, it will go on doing so. */
    double allowed = tracer->step;
    if (allowed < pace->allowed && tracer->shape > 0.5)
        tracer->step *= fmax(allowed / pace->allowed, 0.5);
    pace->allowed = allowed;

    pace->since_turn += b->s;
    if (a->slope * b->slope >= 0 || bx_walker_is_flat(walker, b->slope - a->slope, a->parameter))
        return;
    double past = b->s * b->slope / (b->slope - a->slope);
    pace->turn_gap = pace->since_turn - past;
    pace->since_turn = past;
}

double bx_pace_reach(const bx_walker *walker, const bx_sample *start) {
    const bx_pace *pace = &walker->pace;
    double slope = fabs(start->slope);
    double room =
        start->slope > 0 ? walker->high - start->parameter : start->parameter - walker->low;
    double rate =
        fmax(fabs(start->period_slope), slope / walker->solver.collocation.parameter_size);
    bool wary = is_shrinking(walker) || !bx_multipliers_reliable(&start->multipliers);
    double length = BX_CYCLE_STEP * (wary ? 1 : fmin(LONG_STEP, 1 / rate));
    length = fmin(fmin(length, walker->tracer.step), OVERSHOOT * room / slope);
    return fmin(length,
                fmax(pace->turn_gap, pace->since_turn - pace->turn_gap) / STEPS_BETWEEN_TURNS);
}
