/* A quantity may have kinks and jumps, which the solver does not look for. So its extrema are
 * sought by golden sections, which need no slope. */
#include "analysis/simulate_aux.h"

#include <math.h>

/* A step is sampled in windows of PARTS intervals. A formula of t may move while the state rests
 * and the steps are long, so a run has at least FEWEST_WINDOWS. */
enum { PARTS = 2, FEWEST_WINDOWS = 500 };
enum { SECTIONS = 44 }; /* they narrow a window to 1e-9 of its length */
static const double GOLDEN = 0.6180339887498949;
static const double INSIDE = 1e-6; /* of a window: where the slope at an end is felt */

void bx_aux_summary_init(bx_aux_summary *summary, bx_arena *arena, bx_simulator *simulator,
                         const bx_run *run) {
    int count = bx_system_model(bx_simulator_system(simulator))->aux_count;
    *summary = (bx_aux_summary){.simulator = simulator,
                                .run = run,
                                .count = count,
                                .initial = BX_NEW(arena, double, count),
                                .final = BX_NEW(arena, double, count),
                                .min = BX_NEW(arena, double, count),
                                .max = BX_NEW(arena, double, count),
                                .samples = BX_NEW(arena, double, (PARTS + 1) * count),
                                .probe = BX_NEW(arena, double, count)};
    for (int i = 0; i < count && !arena->failed; i++)
        summary->initial[i] = summary->final[i] = summary->min[i] = summary->max[i] = NAN;
}

/* The search is for the greatest value of sign times quantity `index`. */
typedef struct {
    bx_aux_summary *summary;
    int index;
    double sign;
} hill;

static double height_at(hill h, double time) {
    bx_simulator_aux(h.summary->probe, h.summary->simulator, time);
    return h.sign * h.summary->probe[h.index];
}

static double climb(hill h, double low, double high) {
    double left = high - GOLDEN * (high - low), at_left = height_at(h, left);
    double right = low + GOLDEN * (high - low), at_right = height_at(h, right);
    for (int k = 0; k < SECTIONS; k++) {
        if (at_left > at_right) {
            high = right;
            right = left;
            at_right = at_left;
            left = high - GOLDEN * (high - low);
            at_left = height_at(h, left);
        } else {
            low = left;
            left = right;
            at_left = at_right;
            right = low + GOLDEN * (high - low);
            at_right = height_at(h, right);
        }
    }
    return fmax(at_left, at_right);
}

/* The greater of `record` and the top of the window, whose samples are taken. */
static double new_record(hill h, double record, double from, double to) {
    double top = NAN, foot = NAN;
    int best = 0;
    for (int k = 0; k <= PARTS; k++) {
        double height = h.sign * h.summary->samples[k * h.summary->count + h.index];
        best = height > top || isnan(top) ? k : best;
        top = fmax(top, height);
        foot = fmin(foot, height);
    }
    /* Between samples a smooth curve rises above them by less than they differ. */
    if (!(top > foot) || top + (top - foot) < record)
        return fmax(record, top);
    double inside = INSIDE * (to - from);
    bool at_an_end = (best == 0 && height_at(h, from + inside) < top) ||
                     (best == PARTS && height_at(h, to - inside) < top);
    return fmax(record, at_an_end ? top : fmax(top, climb(h, from, to)));
}

static void search_window(bx_aux_summary *s, double from, double to) {
    for (int k = 0; k <= PARTS; k++)
        bx_simulator_aux(s->samples + k * s->count, s->simulator,
                         k < PARTS ? from + (to - from) * k / PARTS : to);
    for (int i = 0; i < s->count; i++) {
        s->max[i] = new_record((hill){s, i, 1}, s->max[i], from, to);
        s->min[i] = -new_record((hill){s, i, -1}, -s->min[i], from, to);
    }
}

void bx_aux_summary_observe(bx_aux_summary *summary, double from, double to) {
    const bx_run *run = summary->run;
    if (summary->count == 0)
        return;
    if (from == run->start)
        bx_simulator_aux(summary->initial, summary->simulator, from);
    bx_simulator_aux(summary->final, summary->simulator, to);
    from = fmax(from, run->transient);
    int windows = from < to ? (int)ceil(FEWEST_WINDOWS * (to - from) / (run->end - run->start)) : 0;
    for (int k = 1; k <= windows; k++)
        search_window(summary, from + (to - from) * (k - 1) / windows,
                      k < windows ? from + (to - from) * k / windows : to);
}
