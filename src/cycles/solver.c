#include "cycles/solver.h"

#include <float.h>

#include "cycles/face.h"
#include "cycles/vectors.h"

/* Beyond this, the dense maps between the ends of intervals cost more than marching. */
enum { LARGEST_CONDENSED = 24 };

/* Relative residuals of the iterative solves: Newton's method mends its own corrections, while the
 * tangent locates folds. */
static const double CORRECTION_RESIDUAL = 1e-5, TANGENT_RESIDUAL = 1e-11;
/* Marching loses as many digits as disturbances grow. Beyond this growth, a small system is solved
 * whole. */
static const double MAX_GROWTH = 1e4;
/* Past this growth, the iterative solves make up for it with a smaller residual. */
static const double HARMLESS_GROWTH = 30;
/* The cost of evaluating one entry of the Jacobian, in multiplications. */
static const double ENTRY_COST = 30;
/* That of each entry of the whole matrix, with its ordering and fill. */
static const double DIRECT_COST = 300;

void bx_cycle_solver_clear(bx_cycle_solver *solver) {
    bx_collocation_clear(&solver->collocation);
    bx_blocks_clear(&solver->blocks);
    bx_condensed_clear(&solver->condensed);
    bx_monodromy_clear(&solver->monodromy);
    bx_direct_clear(&solver->direct);
    bx_floquet_clear(&solver->floquet);
    bx_scratch_clear(&solver->memory);
    bx_scratch_clear(&solver->unmasked);
    *solver = (bx_cycle_solver){.work = solver->work, .growth = solver->growth};
}

static bool is_condensed(const bx_collocation *c) {
    return c->lag_count == 0 && c->n <= LARGEST_CONDENSED;
}

static void count_solves(bx_cycle_solver *solver, double count) {
    const bx_collocation *c = &solver->collocation;
    double reads = c->lag_count > 0 ? BX_BASIS * c->pattern->count : 0;
    solver->work += count * (c->mesh->intervals * 2 * solver->blocks.solve_cost + c->nodes * reads);
}

/* Multiplies a vector's entries by their units. */
static void apply_units(double *out, const double *v, const bx_collocation *c) {
    int n = c->n, count = c->nodes * n;
    for (int k = 0; k < count; k += n)
        for (int i = 0; i < n; i++)
            out[k + i] = v[k + i] * c->size[i];
    out[count] = v[count];
    out[count + 1] = v[count + 1] * c->parameter_size;
    out[count + 2] = v[count + 2];
}

static bool reserve(bx_cycle_solver *solver) {
    const bx_collocation *c = &solver->collocation;
    solver->is_direct =
        c->lag_count > 0 && c->n <= LARGEST_CONDENSED && !(solver->growth <= MAX_GROWTH);
    return bx_blocks_reserve(&solver->blocks, c) &&
           (!solver->is_direct || bx_direct_prepare(&solver->direct, c)) &&
           (is_condensed(c) ? bx_condensed_reserve(&solver->condensed, c)
                            : bx_monodromy_prepare(&solver->monodromy, c, &solver->blocks));
}

static bool factor(bx_cycle_solver *solver) {
    const bx_collocation *c = &solver->collocation;
    if (!reserve(solver)) {
        solver->out_of_memory = true;
        return false;
    }
    solver->has_response = false;
    solver->work += c->mesh->intervals * solver->blocks.factor_cost;
    if (!bx_blocks_factor(&solver->blocks, c))
        return false;
    if (solver->is_direct) {
        solver->work += DIRECT_COST * solver->direct.count;
        return bx_sparse_factor(solver->direct.matrix, solver->direct.values);
    }
    if (!is_condensed(c))
        return true;
    count_solves(solver, c->n + 2);
    return bx_condensed_factor(&solver->condensed, c, &solver->blocks);
}

bool bx_cycle_solver_linearise(bx_cycle_solver *solver, double *f, const double *u,
                               const double *border) {
    bx_collocation *c = &solver->collocation;
    int length = bx_orbit_length(c->mesh);
    solver->work += ENTRY_COST * c->nodes * (c->pattern->count + c->n);
    solver->masked = false;
    if (!bx_collocation_linearise(f, c, u))
        return false;
    if (!BX_RESERVE(solver->memory.data, solver->memory.capacity, 2 * length) ||
        !bx_face_mask(&solver->masked, c, &solver->unmasked)) {
        solver->out_of_memory = true;
        return false;
    }
    solver->border = solver->memory.data;
    solver->response = solver->border + length;
    apply_units(solver->border, border, c);
    return factor(solver);
}

void bx_cycle_solver_unmask(bx_cycle_solver *solver) {
    if (!solver->masked)
        return;
    solver->masked = false;
    bx_face_unmask(&solver->collocation, &solver->unmasked);
    factor(solver); /* the multipliers need the blocks alone, even if the whole is singular */
}

bool bx_cycle_solver_residual(bx_cycle_solver *solver, double *f, const double *u) {
    solver->work += ENTRY_COST * solver->collocation.nodes * solver->collocation.n;
    return bx_collocation_residual(f, &solver->collocation, u);
}

static void solve_at_fixed_drift(bx_cycle_solver *solver, double *b, double tolerance) {
    const bx_collocation *c = &solver->collocation;
    bx_monodromy *monodromy = &solver->monodromy;
    if (is_condensed(c)) {
        bx_condensed_solve(b, &solver->condensed, c, &solver->blocks);
        count_solves(solver, 1);
        return;
    }
    if (solver->is_direct) {
        bx_sparse_solve(solver->direct.matrix, b, false);
        return;
    }
    monodromy->marches = 0;
    bx_monodromy_solve(b, monodromy,
                       fmax(DBL_EPSILON, tolerance / fmax(1, solver->growth / HARMLESS_GROWTH)));
    count_solves(solver, monodromy->marches);
    solver->work += 3.0 * monodromy->marches * monodromy->pair_count * monodromy->length;
}

static void find_response(bx_cycle_solver *solver, double tolerance) {
    const bx_collocation *c = &solver->collocation;
    int count = c->nodes * c->n;
    for (int k = 0; k < count; k++)
        solver->response[k] = -c->columns[2][k];
    solver->response[count] = 0;
    solver->response[count + 1] = -c->tie[count + 2];
    solve_at_fixed_drift(solver, solver->response, tolerance);
    solver->response[count + 2] = 1;
    solver->has_response = true;
}

void bx_cycle_solver_solve(bx_cycle_solver *solver, double *b) {
    const bx_collocation *c = &solver->collocation;
    int m = bx_orbit_length(c->mesh);
    double last = b[m - 1], tolerance = last == 0 ? CORRECTION_RESIDUAL : TANGENT_RESIDUAL;
    if (!solver->has_response || (last != 0 && !is_condensed(c)))
        find_response(solver, tolerance);
    b[m - 1] = 0;

    if (bx_inner(b, b, m) != 0)
        solve_at_fixed_drift(solver, b, tolerance);
    double drift =
        (last - bx_inner(solver->border, b, m)) / bx_inner(solver->border, solver->response, m);
    bx_add_multiple(b, drift, solver->response, m);
    if (solver->masked)
        bx_face_project(b, c);
    apply_units(b, b, c);
}

void bx_cycle_solver_multipliers(bx_multipliers *multipliers, bx_cycle_solver *solver) {
    const bx_collocation *c = &solver->collocation;
    solver->monodromy.marches = 0;
    solver->floquet.work = 0;
    bx_cycle_solver_unmask(solver);
    if (solver->out_of_memory) {
        *multipliers = (bx_multipliers){.error = INFINITY};
        return;
    }
    if (is_condensed(c)
            ? !bx_floquet_of_maps(multipliers, &solver->floquet, c, &solver->condensed)
            : !bx_floquet_of_monodromy(multipliers, &solver->floquet, &solver->monodromy)) {
        solver->out_of_memory = true;
        *multipliers = (bx_multipliers){.error = INFINITY};
    }
    if (!is_condensed(c) && !solver->out_of_memory)
        solver->growth = bx_monodromy_growth(&solver->monodromy, solver->response);
    solver->has_response = false;
    count_solves(solver, solver->monodromy.marches);
    solver->work += solver->floquet.work;
}
