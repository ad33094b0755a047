#include "cycles/levels.h"

#include <math.h>

#include "cycles/asked.h"
#include "cycles/points.h"

typedef enum { AT_VALUE, SEED_VALUE, RANGE_END, PERIOD_LIMIT, NO_LEVEL } level_kind;
typedef struct {
    level_kind kind;
    double value, part; /* how far from a to b it lies */
} level;

/* Levels come in order of part and then of kind; this keeps the first that comes after `last`. */
static void consider(level *next, level last, level_kind kind, double value, double a, double b) {
    double part = (value - a) / (b - a);
    bool leaves = kind == RANGE_END && part == 0;
    if ((part > 0 || leaves) && part <= 1 &&
        (part > last.part || (part == last.part && kind > last.kind)) &&
        (part < next->part || (part == next->part && kind < next->kind)))
        *next = (level){kind, value, part};
}

static level next_level(const bx_follower *follower, const bx_sample *a, const bx_sample *b,
                        level last) {
    const bx_cycle_settings *settings = &follower->settings;
    const bx_seed *origin = &follower->seeds[follower->origin];
    double from = a->parameter, to = b->parameter;
    level next = {NO_LEVEL, 0, INFINITY};
    for (int k = 0; k < settings->at_count; k++)
        consider(&next, last, AT_VALUE, settings->at[k], from, to);
    if (follower->may_close && follower->record.count > 2)
        consider(&next, last, SEED_VALUE, origin->parameter, from, to);
    consider(&next, last, RANGE_END, to > from ? follower->walker.high : follower->walker.low, from,
             to);
    if (b->log_period > a->log_period)
        consider(&next, last, PERIOD_LIMIT, log(settings->max_period), a->log_period,
                 b->log_period);
    return next;
}

static bool reach_level(bx_follower *follower, const bx_sample *a, const bx_sample *b, level due) {
    bx_walker *walker = &follower->walker;
    bx_level wanted = {due.value, due.kind == PERIOD_LIMIT, due.kind == AT_VALUE};
    bx_sample sample;
    return bx_walker_find_level(&follower->found, &sample, walker, wanted, a, b) &&
           bx_record_add(&follower->record, walker, &follower->found, &sample.multipliers);
}

bool bx_levels_pass(bx_follower *follower, const bx_sample *a, const bx_sample *b) {
    level last = {NO_LEVEL, NAN, -1};
    while (!follower->end) {
        level due = next_level(follower, a, b, last);
        if (due.kind == NO_LEVEL)
            break;
        if (due.kind == AT_VALUE) {
            bool alone = due.part != last.part && next_level(follower, a, b, due).part != due.part;
            if (alone && bx_asked_defer(follower, due.value, a, b)) {
                last = due;
                continue;
            }
            bx_asked_collect(follower);
        }
        if (due.part != last.part && !reach_level(follower, a, b, due))
            return false;
        const bx_seed *origin = &follower->seeds[follower->origin];
        if (due.kind == AT_VALUE)
            bx_points_list(follower, BX_AT, 1);
        else if (due.kind != SEED_VALUE)
            follower->end = due.kind == RANGE_END ? "range" : "period limit";
        else if (bx_follower_same_cycle(follower, bx_follower_last(follower, 0), origin->parameter,
                                        origin->period, origin->mean, origin->max))
            follower->end = "closed loop";
        if (due.kind == PERIOD_LIMIT)
            bx_follower_name_limit(follower);
        last = due;
    }
    return true;
}
