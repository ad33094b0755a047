#include "cycles/asked.h"

#include <stdlib.h>

#include "base/workers.h"
#include "cycles/points.h"

/* A guess, and what the walker knew when it made that. */
typedef struct order {
    bx_task task;
    bx_asked *asked;
    struct order *before, *next;
    int place; /* of its row, among those that the walk adds */
    bx_orbit guess;
    double value, step, tolerance, growth;
    int dimension;
    double *size;
    bool *is_spared;
} order;

struct bx_asked {
    order *first, *last; /* of those not yet collected */
    bx_arena arena;
    const bx_diagram *diagram;
    const bx_progress *progress;
    /* The orders take turns with these. */
    bx_walker walker;
    bx_record record;
    bool is_ready, failed;
};

static bool take_over(bx_walker *walker, order *o) {
    bool changed = false;
    if (!bx_walker_allocated(
            walker, bx_coordinates_use(&changed, &walker->coordinates, o->guess.logged) == BX_OK))
        return false;
    if (changed)
        bx_cycle_solver_clear(&walker->solver);
    bx_orbit kept = walker->orbit;
    walker->orbit = o->guess;
    o->guess = kept;
    walker->tolerance = o->tolerance;
    walker->work_limit = INFINITY;
    walker->solver.growth = o->growth;
    walker->solver.floquet.dimension = o->dimension;
    BX_COPY(walker->size, o->size, walker->orbit.n);
    BX_COPY(walker->coordinates.is_spared, o->is_spared, walker->orbit.n);
    return true;
}

static void fill(void *context) {
    order *o = context;
    if (o->before)
        bx_task_finish(&o->before->task);
    bx_asked *asked = o->asked;
    bx_walker *walker = &asked->walker;
    const bx_diagram *diagram = asked->diagram;
    if (!asked->is_ready)
        walker->status = bx_walker_init(walker, diagram->model, diagram->varied[0], diagram->low[0],
                                        diagram->high[0], asked->progress, NULL);
    asked->is_ready = true;
    asked->failed =
        asked->failed || walker->status != BX_OK || !take_over(walker, o) ||
        !bx_walker_polish(walker, (bx_level){.value = o->value, .is_point = true}, o->step) ||
        !bx_record_add(&asked->record, walker, &walker->orbit, &walker->here.multipliers);
    bx_orbit_clear(&o->guess);
}

/* Next to a bifurcation, a row takes its stability from later ones. */
bool bx_asked_defer(bx_follower *follower, double value, const bx_sample *a, const bx_sample *b) {
    bx_walker *walker = &follower->walker;
    if (follower->settings.at_in_step || !follower->was_clear)
        return false;
    if (!follower->asked && (follower->asked = malloc(sizeof *follower->asked)))
        *follower->asked = (bx_asked){.diagram = follower->diagram, .progress = walker->progress};
    bx_asked *asked = follower->asked;
    order *o = asked ? BX_NEW(&asked->arena, order, 1) : NULL;
    if (!o)
        return false;
    int n = walker->orbit.n;
    *o = (order){.asked = asked,
                 .before = asked->last,
                 .place = follower->record.count,
                 .value = value,
                 .step = walker->tracer.to.s,
                 .tolerance = walker->tolerance,
                 .growth = walker->solver.growth,
                 .dimension = walker->solver.floquet.dimension,
                 .size = BX_DUP(&asked->arena, double, walker->size, n),
                 .is_spared = BX_DUP(&asked->arena, bool, walker->coordinates.is_spared, n)};
    if (asked->arena.failed ||
        !bx_walker_guess_level(&o->guess, &follower->found, walker,
                               (bx_level){.value = value, .is_point = true}, a, b)) {
        bx_orbit_clear(&o->guess);
        return false;
    }
    *(asked->last ? &asked->last->next : &asked->first) = o;
    asked->last = o;
    bx_task_start(&o->task, walker->progress, fill, o);
    return true;
}

void bx_asked_collect(bx_follower *follower) {
    bx_asked *asked = follower->asked;
    if (!asked || !asked->last)
        return;
    bx_task_finish(&asked->last->task);
    bx_walker *walker = &follower->walker;
    bx_record *record = &follower->record;
    walker->solver.work += asked->walker.solver.work;
    asked->walker.solver.work = 0;
    if (!bx_walker_is_running(&asked->walker) && walker->status == BX_OK)
        walker->status = asked->walker.status;
    const order *o = asked->first;
    for (int k = 0; k < asked->record.count; k++, o = o->next) {
        if (!bx_walker_allocated(walker, bx_record_adopt(record, &asked->record.rows[k])))
            break;
        bx_points_list(follower, BX_AT, 1);
        bx_record_move_last(record,
                            o->place + k < record->count ? o->place + k : record->count - 1);
    }
    bx_record_drop_all(&asked->record);
    asked->first = asked->last = NULL;
}

bool bx_asked_failed(const bx_asked *asked) {
    return asked && asked->failed;
}

void bx_asked_free(bx_asked *asked) {
    if (!asked)
        return;
    if (asked->last)
        bx_task_finish(&asked->last->task);
    bx_record_clear(&asked->record);
    bx_walker_clear(&asked->walker);
    bx_arena_clear(&asked->arena);
    free(asked);
}
