#include "continuation/curves/queue.h"

#include "base/vector.h"
#include "continuation/curves/batch.h"
#include "continuation/curves/follow.h"
#include "continuation/curves/landing.h"
#include "continuation/curves/sites.h"
#include "continuation/curves/survey.h"

/* Curves of branch points go first: they locate the points at which the others are singular. */
static bx_seed *waiting_seed(const bx_notes *notes) {
    bx_seed *next = NULL;
    for (int k = 0; k < notes->seed_count; k++) {
        bx_seed *seed = &notes->seeds[k];
        if (!seed->done && seed->condition == BX_CROSSING_BRANCHES)
            return seed;
        if (!seed->done && !next)
            next = seed;
    }
    return next;
}

static bx_seed *next_seed(bx_seats *seats) {
    bx_atlas *atlas = seats->atlas;
    bx_seed *next;
    for (int site;
         !(next = waiting_seed(atlas->notes)) && (site = bx_sites_next_unexplored(atlas)) >= 0;)
        bx_curves_survey_round(seats, atlas->ledger->sites[site].u);
    return next;
}

/* A kink along an edge, as of min(I, capacity) where the capacity is 0, has only one side. */
static bool is_wanted(bx_atlas *atlas, const bx_seed *seed) {
    if (seed->site >= 0)
        return bx_sites_want(atlas, seed);
    if (seed->condition == BX_ON_KINK)
        return !bx_atlas_at_edge(atlas, seed->u);
    return !bx_curves_plainly_known(atlas, seed) && !bx_atlas_is_degenerate(atlas, seed->u);
}

/* The caller's atlas has landed on the seed's curve. */
static void follow(bx_seats *seats, bx_seed *seed, bx_branch_kind kind) {
    bx_atlas *atlas = seats->atlas;
    const bx_notes *notes = atlas->notes;
    if (bx_workers_count(atlas->progress) == 1) {
        seed->ahead = bx_curves_follow(atlas, kind);
        return;
    }
    bx_batch batch = {0};
    bx_batch_add(&batch, seed);
    for (bx_seed *other = notes->seeds; other < notes->seeds + notes->seed_count; other++)
        if (other != seed && !other->done && other->site < 0 && !other->ahead &&
            bx_batch_wants(&batch, other, atlas->n) && !bx_curves_plainly_known(atlas, other))
            bx_batch_add(&batch, other);
    bx_seats_share(seats, batch.count, bx_batch_follow, &batch);
}

/* Right beside a site, rounding can let Newton's method land where no step can be taken. The site's
 * audit says if a curve is then missing. */
static bool is_stillborn(bx_atlas *atlas, const bx_seed *seed) {
    const bx_curve *curve = seed->ahead;
    if (seed->site < 0 || !curve->stalls[0] || !curve->stalls[1] || curve->visit_count > 0)
        return false;
    BX_COPY(atlas->floor, curve->floor, atlas->m);
    for (int k = 0; k < curve->count; k++)
        if (bx_atlas_distance(atlas, seed->u, curve->knots[k].u, atlas->n + 2) >
            2 * fabs(seed->offset))
            return false;
    return strcmp(curve->ends[0], "step floor") == 0 && strcmp(curve->ends[1], "step floor") == 0;
}

/* A curve that ends at a kink may go on beyond it in another direction. */
static void enter(bx_seats *seats, bx_curve *followed) {
    bx_atlas *atlas = seats->atlas;
    bx_ledger *ledger = atlas->ledger;
    if (!BX_RESERVE(ledger->curves, ledger->curve_capacity, ledger->curve_count + 1)) {
        bx_atlas_check_memory(atlas, false);
        return;
    }
    bx_curve *curve = &ledger->curves[ledger->curve_count++];
    *curve = *followed;
    *followed = (bx_curve){0};
    bx_messages_absorb(atlas->doubts, &curve->doubts);
    bx_sites_enter(atlas, curve);
    for (int end = 0; end < 2 && atlas->status == BX_OK; end++)
        if (strcmp(curve->ends[end], "kink") == 0)
            bx_curves_survey_round(seats, curve->knots[end * (curve->count - 1)].u);
}

static bx_seed *waiting_fold(bx_atlas *atlas) {
    const bx_notes *notes = atlas->notes;
    for (bx_seed *seed = notes->seeds; seed < notes->seeds + notes->seed_count; seed++)
        if (!seed->done && seed->on_line && seed->condition == BX_ZERO_ROOT &&
            !bx_curves_plainly_known(atlas, seed))
            return seed;
    return NULL;
}

static void turn_round(bx_curve *curve, int m) {
    bx_curve old = *curve;
    bx_curve_reverse_knots(curve, m);
    for (int end = 0; end < 2; end++) {
        curve->ends[end] = old.ends[1 - end];
        curve->stalls[end] = old.stalls[1 - end];
    }
}

/* A site's seed for crossing branches jumps the queue, and mostly lands on a fold. If that is the
 * one next in the queue, which may have been followed already, it is entered as if followed from
 * where the atlas has landed. */
static void borrow_fold(bx_seats *seats) {
    bx_atlas *atlas = seats->atlas;
    const bx_place *from = &atlas->tracer.from;
    bx_seed landed = {BX_ZERO_ROOT, BX_DUP(&atlas->arena, double, from->u, atlas->m),
                      BX_DUP(&atlas->arena, double, from->tangent, atlas->m), .site = -1};
    bx_seed *other = waiting_fold(atlas);
    bx_branch_kind kind;
    if (!bx_atlas_check_memory(atlas, true) || !other || !is_wanted(atlas, other) ||
        bx_curves_land(&kind, atlas, other) != BX_LANDED)
        return;
    if (!other->ahead)
        follow(seats, other, kind);
    if (!other->ahead || !bx_curve_passes_through(atlas, other->ahead, &landed))
        return;
    if (bx_scaled_dot(atlas->direction, landed.direction, atlas->scale, atlas->m) > 0)
        turn_round(other->ahead, atlas->m);
    other->done = true;
    enter(seats, other->ahead);
}

static void take_turn(bx_seats *seats, bx_seed *seed) {
    bx_atlas *atlas = seats->atlas;
    bx_branch_kind kind;
    seed->done = true;
    if (!is_wanted(atlas, seed))
        return;
    bx_landing landing = bx_curves_land(&kind, atlas, seed);
    seed->failed = landing == BX_LANDING_FAILED;
    if (landing != BX_LANDED)
        return;
    if (seed->site >= 0 && seed->condition == BX_CROSSING_BRANCHES && kind == BX_FOLD_CURVE &&
        !seed->yielded) {
        seed->yielded = true;
        seed->done = false;
        borrow_fold(seats);
        return;
    }
    if (!seed->ahead)
        follow(seats, seed, kind);
    if (seed->ahead && !is_stillborn(atlas, seed))
        enter(seats, seed->ahead);
}

void bx_curves_follow_seeds(bx_seats *seats) {
    bx_atlas *atlas = seats->atlas;
    bx_seed *next;
    for (int k = 0; (next = next_seed(seats)) && bx_atlas_running(atlas); k++) {
        bx_progress_report(atlas->progress, "following curves",
                           (double)k / atlas->notes->seed_count);
        take_turn(seats, next);
    }
}
