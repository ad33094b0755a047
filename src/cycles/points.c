#include "cycles/points.h"

#include <math.h>

/* A located parameter is 0 if it is so many times below the noise of a row. */
static const double ZERO_RATE = 10;

/* The index of the point that the row is, or -1. */
static int find_listed(const bx_follower *follower, const bx_cycle_row *row, bx_point_type type) {
    for (int k = follower->diagram->point_count - 1; k >= 0; k--) {
        const bx_point *point = &follower->diagram->points[k];
        if (point->type == type && point->kind == BX_CYCLE &&
            (type != BX_AT || point->parameters[0] == row->parameter) &&
            bx_follower_same_cycle(follower, row, point->parameters[0], point->period, point->state,
                                   point->max))
            return k;
    }
    return -1;
}

/* A point that is met twice running is one that the change of mesh has moved. */
static bool was_just_listed(const bx_follower *follower, bx_point_type type) {
    int k = find_listed(follower, bx_follower_last(follower, 0), type);
    return k >= 0 && k >= follower->diagram->point_count - 2 &&
           follower->diagram->points[k].branch == follower->branch;
}

bool bx_points_list_row(bx_follower *follower, const bx_cycle_row *row, bx_point_type type,
                        int multiplicity) {
    bx_diagram *diagram = follower->diagram;
    if (find_listed(follower, row, type) >= 0)
        return false;
    bx_point *point =
        bx_record_point(diagram, type, follower->branch, row, &follower->walker.coordinates);
    if (point)
        point->multiplicity = multiplicity;
    else
        follower->walker.status = BX_NO_MEMORY;
    return point;
}

bool bx_points_list(bx_follower *follower, bx_point_type type, int multiplicity) {
    return bx_points_list_row(follower, bx_follower_last(follower, 0), type, multiplicity);
}

/* The seed of a kind at the last row's cycle, which has gone round it `laps` times; or NULL. */
static bx_seed *seed_at_last_row(const bx_follower *follower, bx_seed_kind kind, int laps) {
    for (int k = 0; k < follower->seed_count; k++) {
        bx_seed *seed = &follower->seeds[k];
        if (seed->kind == kind &&
            bx_follower_same_cycle(follower, bx_follower_last(follower, 0), seed->parameter,
                                   laps * seed->period, seed->mean, seed->max))
            return seed;
    }
    return NULL;
}

static void sow(bx_follower *follower, bx_seed_kind kind, const bx_orbit *orbit, int levels,
                int multiplicity) {
    const bx_cycle_row *row = bx_follower_last(follower, 0);
    bx_seed seed = {
        .kind = kind,
        .parameter = row->parameter,
        .period = bx_orbit_period(orbit),
        .mean = BX_DUP(&follower->diagram->arena, double, row->mean, follower->diagram->model->n),
        .max = BX_DUP(&follower->diagram->arena, double, row->max, follower->diagram->model->n),
        .unstable = row->unstable,
        .multiplicity = multiplicity,
        .growth = follower->walker.solver.growth,
        .level = follower->seeds[follower->origin].level + levels};
    if (kind == BX_SEED_ORBIT)
        seed.parameter = bx_follower_beside(follower->diagram, seed.parameter);
    if (seed.mean && seed.max)
        bx_follower_add_seed(follower, seed, orbit);
    else
        follower->walker.status = BX_NO_MEMORY;
}

/* A doubled branch has come down on a branch of half its period, which may be a new one. */
static void end_at_doubling(bx_follower *follower) {
    follower->end = "period doubling";
    bx_seed *seed = seed_at_last_row(follower, BX_SEED_DOUBLING, 2);
    if (seed) {
        seed->done = true;
    } else if (bx_orbit_halve(&follower->guess, &follower->found)) {
        sow(follower, BX_SEED_ORBIT, &follower->guess,
            follower->seeds[follower->origin].level > 0 ? -1 : 0, 1);
        sow(follower, BX_SEED_DOUBLING, &follower->guess, 0, 1);
        follower->seeds[follower->seed_count - 1].done = true;
    } else {
        follower->walker.status = BX_NO_MEMORY;
    }
}

/* This is the branch that crosses there, so it needs no start of its own. */
static void pass_known_crossing(bx_follower *follower) {
    bx_seed *seed = seed_at_last_row(follower, BX_SEED_BRANCHING, 1);
    if (seed == &follower->seeds[follower->origin])
        follower->end = "closed loop";
    else if (seed && seed->done)
        follower->end = "branch point";
    else if (seed)
        seed->done = true;
}

void bx_points_pass(bx_follower *follower, bx_point_type type, int multiplicity, bool turns) {
    /* A rate that vanishes at an end of the range leaves a total conserved, and a multiplier of 1.
     */
    const bx_walker *walker = &follower->walker;
    if (type == BX_BPC && (walker->low == 0 || walker->high == 0) &&
        bx_walker_is_flat(walker, ZERO_RATE * bx_follower_last(follower, 0)->parameter, 0))
        return;
    if (type == BX_BPC && turns &&
        (seed_at_last_row(follower, BX_SEED_DOUBLING, 2) ||
         bx_walker_repeats(walker, &follower->found, 2))) {
        end_at_doubling(follower);
    } else if (bx_points_list(follower, type, multiplicity)) {
        if (type == BX_BPC || (type == BX_PD && !seed_at_last_row(follower, BX_SEED_DOUBLING, 1)))
            sow(follower, type == BX_PD ? BX_SEED_DOUBLING : BX_SEED_BRANCHING, &follower->found,
                type == BX_PD, multiplicity);
    } else if (type == BX_BPC) {
        pass_known_crossing(follower);
    } else if (follower->walker.status == BX_OK && !was_just_listed(follower, type)) {
        follower->end = "known branch";
    }
}

void bx_points_meet_face(bx_follower *follower, const bool *vanished) {
    bx_walker *walker = &follower->walker;
    bx_orbit *face = &follower->found;
    const bx_orbit *last = &walker->orbit;
    if (!bx_orbit_copy(face, last, last->u, last->tangent)) {
        walker->status = BX_NO_MEMORY;
        return;
    }
    for (int k = 0; k < bx_orbit_period_index(face); k++) {
        if (vanished[walker->coordinates.user[k % face->n]]) {
            face->u[k] = 0;
            face->logged[k % face->n] = BX_UNLOGGED;
        }
    }
    bx_record_drop_last(&follower->record);
    bx_cycle_row *row = bx_record_add(&follower->record, walker, face, &walker->here.multipliers);
    if (!row)
        return;
    for (int i = 0; i < follower->diagram->model->n; i++)
        if (vanished[i])
            row->spread[i] = INFINITY;
    bx_seed *seed = seed_at_last_row(follower, BX_SEED_BRANCHING, 1);
    if (bx_walker_repeats(walker, face, 2))
        end_at_doubling(follower);
    else if (seed)
        seed->done = true;
    else if (bx_points_list(follower, BX_BPC, 1))
        sow(follower, BX_SEED_ORBIT, face, 0, 1);
}
