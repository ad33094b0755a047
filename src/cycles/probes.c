/* The part of walker.h that finds cycles inside a step. */
#include "continuation/hermite.h"
#include "cycles/footing.h"
#include "cycles/problem.h"
#include "cycles/vectors.h"

/* A cycle that comes back this closely part way round is a shorter one, gone round again. A
 * step has jumped to it if its start was so many times further from that. */
static const double REPEATS = 1e-4, SUDDEN = 10;
/* The step's cubic is a safe guess at a level if the slopes at its ends are within this factor, and
 * the correction then is within this part of its length. Otherwise a fold may be near. */
static const double EVEN_SLOPES = 4, SLIGHT_CORRECTION = 0.05;
enum { MAX_POLISHES = 3 };

bool bx_walker_keep_probe(bx_orbit *orbit, bx_walker *walker) {
    const bx_collocation *c = &walker->solver.collocation;
    const bx_place *probe = &walker->tracer.probe;
    return bx_walker_allocated(walker, bx_orbit_copy(orbit, c->mesh, probe->u, probe->tangent));
}

static bx_grade grade_of(bx_level level) {
    return level.is_point ? BX_FOR_POINT : BX_FOR_ROW;
}

static int level_index(const bx_orbit *orbit, bx_level level) {
    return bx_orbit_period_index(orbit) + !level.of_period;
}

/* Corrects the orbit of a walker that has been lent, with one unknown fixed. Returns the scaled
 * distance that it moves; NaN on failure. */
static double correct_pinned(bx_walker *aside, bx_level level) {
    bx_orbit *orbit = &aside->orbit;
    int m = bx_orbit_length(orbit), index = level_index(orbit, level);
    BX_ZERO(orbit->tangent, m);
    orbit->tangent[index] = 1;
    orbit->u[index] = level.value;
    if (!bx_footing_take(aside, false, grade_of(level)))
        return NAN;
    double *guess = aside->tracer.to.u;
    BX_COPY(guess, orbit->u, m);
    if (!bx_footing_correct(aside))
        return NAN;
    orbit->u[index] = level.value;
    bx_add_multiple(guess, -1, orbit->u, m - 1);
    return bx_long_length(guess, aside->tracer.unit, m - 1);
}

bool bx_walker_polish(bx_walker *aside, bx_level level, double step) {
    for (int round = 1;; round++) {
        if (!(correct_pinned(aside, level) <= SLIGHT_CORRECTION * step))
            return false;
        bool doubtful =
            !bx_multipliers_reliable(&aside->here.multipliers) && bx_problem_has_corners(aside);
        if (round == MAX_POLISHES || (bx_footing_suffices(aside, grade_of(level)) && !doubtful))
            return true;
        bx_orbit kept = aside->orbit;
        aside->orbit = aside->spare;
        aside->spare = kept;
        BX_ZERO(aside->spare.bend, bx_orbit_length(&kept));
        if (!bx_footing_adapt(&aside->orbit, aside, &aside->spare, grade_of(level),
                              doubtful ? 2 : 1))
            return false;
    }
}

/* Lays the tracer's probe on a mesh of its own, by way of `scratch`. */
static bool lay_probe(bx_orbit *laid, bx_orbit *scratch, bx_walker *walker, bx_level level) {
    const bx_place *probe = &walker->tracer.probe;
    bx_collocation_move(&walker->solver.collocation, probe->u[walker->tracer.m - 1]);
    BX_ZERO(probe->tangent, walker->tracer.m);
    return bx_walker_keep_probe(scratch, walker) &&
           bx_footing_adapt(laid, walker, scratch, grade_of(level), 1);
}

/* From the tracer's probe, finds the cycle at the level on such a mesh. */
static bool polish(bx_orbit *orbit, bx_sample *sample, bx_walker *walker, bx_level level) {
    bx_walker *aside = bx_walker_lend(walker);
    if (!aside || !lay_probe(&aside->orbit, orbit, walker, level))
        return false;
    bool found = bx_walker_polish(aside, level, walker->tracer.to.s);
    walker->solver.work = aside->solver.work;
    if (!bx_walker_is_running(aside))
        walker->status = aside->status;
    *sample = aside->here;
    return found && bx_walker_allocated(walker, bx_orbit_copy(orbit, &aside->orbit, aside->orbit.u,
                                                              aside->orbit.tangent));
}

static bx_hermite level_cubic(bx_level level, const bx_sample *a, const bx_sample *b) {
    double h = b->s - a->s;
    return level.of_period ? (bx_hermite){a->log_period, b->log_period, h * a->period_slope,
                                          h * b->period_slope}
                           : (bx_hermite){a->parameter, b->parameter, h * a->slope, h * b->slope};
}

static bool is_even(bx_hermite cubic) {
    double ratio = cubic.end_slope / cubic.start_slope;
    return 1 / EVEN_SLOPES < ratio && ratio < EVEN_SLOPES;
}

bool bx_walker_guess_level(bx_orbit *guess, bx_orbit *scratch, bx_walker *walker, bx_level level,
                           const bx_sample *a, const bx_sample *b) {
    bx_hermite cubic = level_cubic(level, a, b);
    if (!is_even(cubic))
        return false;
    bx_tracer_interpolate(walker->tracer.probe.u, &walker->tracer,
                          a->s + (b->s - a->s) * bx_hermite_solve(cubic, level.value));
    return lay_probe(guess, scratch, walker, level);
}

bool bx_walker_find_level(bx_orbit *orbit, bx_sample *sample, bx_walker *walker, bx_level level,
                          const bx_sample *a, const bx_sample *b) {
    bx_tracer *tracer = &walker->tracer;
    int index = level_index(&walker->orbit, level);
    bx_hermite cubic = level_cubic(level, a, b);
    double s = a->s + (b->s - a->s) * bx_hermite_solve(cubic, level.value);
    bool coarse = !bx_footing_suffices(walker, grade_of(level));
    bx_tracer_interpolate(tracer->probe.u, tracer, s);
    if (coarse && is_even(cubic) && polish(orbit, sample, walker, level))
        return true;
    /* Beside a fold the pinned system is nearly singular, and has a second solution. */
    if (!(bx_tracer_pin(tracer, index, level.value) &&
          fabs(tracer->probe.s - s) <= fmin(s - a->s, b->s - s) / 2) &&
        !bx_tracer_probe_between(tracer, index, level.value, a->s, cubic.start, b->s, cubic.end))
        return false;
    if (coarse && polish(orbit, sample, walker, level))
        return true;
    bx_walker_sample(sample, walker, &tracer->probe);
    return bx_walker_keep_probe(orbit, walker);
}

/* How far a cycle is from itself a lap later, in its sizes. The search stops beyond `enough`. */
static double lap_gap(const bx_walker *walker, const bx_orbit *mesh, const double *u, int laps,
                      double enough) {
    double *later = walker->coordinates.rates, gap = 0;
    for (int node = 0; node < bx_orbit_nodes(mesh) && gap <= enough; node++) {
        bx_orbit_at(later, mesh, u, bx_orbit_time(mesh, node) + 1.0 / laps);
        for (int i = 0; i < mesh->n; i++)
            gap = fmax(gap, fabs(later[i] - u[node * mesh->n + i]) / walker->size[i]);
    }
    return gap;
}

bool bx_walker_repeats(const bx_walker *walker, const bx_orbit *orbit, int laps) {
    return lap_gap(walker, orbit, orbit->u, laps, REPEATS) <= REPEATS;
}

bool bx_walker_lands_on_half(const bx_walker *walker) {
    double gap = lap_gap(walker, walker->solver.collocation.mesh, walker->tracer.to.u, 2, REPEATS);
    return gap <= REPEATS &&
           lap_gap(walker, &walker->orbit, walker->orbit.u, 2, SUDDEN * gap) > SUDDEN * gap;
}
