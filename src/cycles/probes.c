/* The part of walker.h that finds cycles inside a step. */
#include "continuation/hermite.h"
#include "cycles/footing.h"
#include "cycles/vectors.h"

/* A cycle that comes back this closely part way round is a shorter one, gone round again. */
static const double REPEATS = 1e-4;
/* The step's cubic is a safe guess at a level if the slopes at its ends are within this factor, and
 * the correction then is within this part of its length. Otherwise a fold may be near. */
static const double EVEN_SLOPES = 4, SLIGHT_CORRECTION = 0.05;
enum { MAX_POLISHES = 3 };

bool bx_walker_keep_probe(bx_orbit *orbit, bx_walker *walker) {
    const bx_collocation *c = &walker->solver.collocation;
    const bx_place *probe = &walker->tracer.probe;
    return bx_walker_allocated(walker, bx_orbit_copy(orbit, c->mesh, probe->u, probe->tangent));
}

/* Corrects the orbit of a walker that has been lent, with one unknown fixed. Returns the scaled
 * distance that it moves; NaN on failure. */
static double correct_pinned(bx_walker *aside, int from_end, double value) {
    bx_orbit *orbit = &aside->orbit;
    int m = bx_orbit_length(orbit);
    BX_ZERO(orbit->tangent, m);
    orbit->tangent[m - from_end] = 1;
    orbit->u[m - from_end] = value;
    if (!bx_footing_take(aside, false, BX_FOR_POINT))
        return NAN;
    double *guess = aside->tracer.to.u;
    BX_COPY(guess, orbit->u, m);
    if (!bx_footing_correct(aside))
        return NAN;
    orbit->u[m - from_end] = value;
    bx_add_multiple(guess, -1, orbit->u, m - 1);
    return bx_long_length(guess, aside->tracer.unit, m - 1);
}

/* From the tracer's probe, finds the cycle with u[index] at `value` on a fine mesh of its own. */
static bool polish(bx_orbit *orbit, bx_sample *sample, bx_walker *walker, int index, double value) {
    bx_walker *aside = bx_walker_lend(walker);
    const bx_place *probe = &walker->tracer.probe;
    bx_collocation_move(&walker->solver.collocation, probe->u[walker->tracer.m - 1]);
    BX_ZERO(probe->tangent, walker->tracer.m);
    if (!aside || !bx_walker_keep_probe(orbit, walker))
        return false;
    bool found = false;
    for (int round = 0; round < MAX_POLISHES && !(found && bx_footing_is_fine(aside)); round++) {
        found = bx_footing_adapt(&aside->orbit, found ? aside : walker, orbit, BX_FOR_POINT, 1) &&
                correct_pinned(aside, walker->tracer.m - index, value) <=
                    SLIGHT_CORRECTION * walker->tracer.to.s &&
                bx_walker_allocated(walker, bx_orbit_copy(orbit, &aside->orbit, aside->orbit.u,
                                                          aside->orbit.tangent));
        if (!found)
            break;
    }
    walker->solver.work = aside->solver.work;
    if (!bx_walker_is_running(aside))
        walker->status = aside->status;
    *sample = aside->here;
    return found;
}

bool bx_walker_find_level(bx_orbit *orbit, bx_sample *sample, bx_walker *walker, bx_level level,
                          const bx_sample *a, const bx_sample *b) {
    bx_tracer *tracer = &walker->tracer;
    int index = bx_orbit_period_index(&walker->orbit) + !level.of_period;
    double h = b->s - a->s;
    bx_hermite cubic =
        level.of_period
            ? (bx_hermite){a->log_period, b->log_period, h * a->period_slope, h * b->period_slope}
            : (bx_hermite){a->parameter, b->parameter, h * a->slope, h * b->slope};
    double s = a->s + h * bx_hermite_solve(cubic, level.value);
    double ratio = cubic.end_slope / cubic.start_slope;
    bool coarse =
        !bx_footing_is_fine(walker) && (level.is_point || walker->survey.worst > walker->tolerance);
    bx_tracer_interpolate(tracer->probe.u, tracer, s);
    if (coarse && 1 / EVEN_SLOPES < ratio && ratio < EVEN_SLOPES &&
        polish(orbit, sample, walker, index, level.value))
        return true;
    /* Beside a fold the pinned system is nearly singular, and has a second solution. */
    if (!(bx_tracer_pin(tracer, index, level.value) &&
          fabs(tracer->probe.s - s) <= fmin(s - a->s, b->s - s) / 2) &&
        !bx_tracer_probe_between(tracer, index, level.value, a->s, cubic.start, b->s, cubic.end))
        return false;
    if (coarse && polish(orbit, sample, walker, index, level.value))
        return true;
    bx_walker_sample(sample, walker, &tracer->probe);
    return bx_walker_keep_probe(orbit, walker);
}

bool bx_walker_repeats(bx_walker *walker, const bx_orbit *orbit, int laps) {
    double *later = walker->coordinates.rates;
    for (int node = 0; node < bx_orbit_nodes(orbit); node++) {
        bx_orbit_at(later, orbit, orbit->u, bx_orbit_time(orbit, node) + 1.0 / laps);
        for (int i = 0; i < orbit->n; i++)
            if (fabs(later[i] - orbit->u[node * orbit->n + i]) > REPEATS * walker->size[i])
                return false;
    }
    return true;
}
