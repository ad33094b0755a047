#include "cycles/solver.h"

#include "cycles/vectors.h"

/* Beyond this, the dense maps between the ends of intervals cost more than marching. */
enum { LARGEST_CONDENSED = 24 };

/* Relative residuals of the iterative solves: Newton's method mends its own corrections, while the
 * tangent locates folds. */
static const double CORRECTION_RESIDUAL = 1e-5, TANGENT_RESIDUAL = 1e-11;
/* The cost of evaluating one entry of the Jacobian, in multiplications. */
static const double ENTRY_COST = 30;

void bx_cycle_solver_clear(bx_cycle_solver *solver) {
    bx_collocation_clear(&solver->collocation);
    bx_blocks_clear(&solver->blocks);
    bx_condensed_clear(&solver->condensed);
    bx_monodromy_clear(&solver->monodromy);
    bx_floquet_clear(&solver->floquet);
    bx_scratch_clear(&solver->border);
    *solver = (bx_cycle_solver){.work = solver->work};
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
}

static bool reserve(bx_cycle_solver *solver) {
    const bx_collocation *c = &solver->collocation;
    return BX_RESERVE(solver->border.data, solver->border.capacity, bx_orbit_length(c->mesh)) &&
           bx_blocks_reserve(&solver->blocks, c) &&
           (is_condensed(c) ? bx_condensed_reserve(&solver->condensed, c)
                            : bx_monodromy_prepare(&solver->monodromy, c, &solver->blocks,
                                                   solver->border.data));
}

bool bx_cycle_solver_linearise(bx_cycle_solver *solver, double *f, const double *u,
                               const double *border) {
    bx_collocation *c = &solver->collocation;
    solver->work += ENTRY_COST * c->nodes * (c->pattern->count + c->n);
    if (!bx_collocation_linearise(f, c, u))
        return false;
    if (!reserve(solver)) {
        solver->out_of_memory = true;
        return false;
    }
    apply_units(solver->border.data, border, c);
    solver->work += c->mesh->intervals * solver->blocks.factor_cost;
    if (!bx_blocks_factor(&solver->blocks, c))
        return false;
    if (!is_condensed(c))
        return true;
    count_solves(solver, c->n + 2);
    return bx_condensed_factor(&solver->condensed, c, &solver->blocks, solver->border.data);
}

bool bx_cycle_solver_residual(bx_cycle_solver *solver, double *f, const double *u) {
    solver->work += ENTRY_COST * solver->collocation.nodes * solver->collocation.n;
    return bx_collocation_residual(f, &solver->collocation, u);
}

void bx_cycle_solver_solve(bx_cycle_solver *solver, double *b) {
    const bx_collocation *c = &solver->collocation;
    bx_monodromy *monodromy = &solver->monodromy;
    /* The border measures the distance along the step, with which the mesh moves. */
    double distance = b[bx_orbit_parameter_index(c->mesh)];
    if (distance != 0)
        bx_add_multiple(b, -distance, c->columns[2], c->nodes * c->n);
    if (is_condensed(c)) {
        bx_condensed_solve(b, &solver->condensed, c, &solver->blocks, solver->border.data);
        count_solves(solver, 1);
    } else {

        monodromy->marches = 0;
        bx_monodromy_solve(b, monodromy, distance == 0 ? CORRECTION_RESIDUAL : TANGENT_RESIDUAL);
        count_solves(solver, monodromy->marches);
        solver->work += 3.0 * monodromy->marches * monodromy->pair_count * monodromy->length;
    }
    apply_units(b, b, c);
}

void bx_cycle_solver_multipliers(bx_multipliers *multipliers, bx_cycle_solver *solver) {
    const bx_collocation *c = &solver->collocation;
    solver->monodromy.marches = 0;
    solver->floquet.work = 0;
    if (is_condensed(c)
            ? !bx_floquet_of_maps(multipliers, &solver->floquet, c, &solver->condensed)
            : !bx_floquet_of_monodromy(multipliers, &solver->floquet, &solver->monodromy)) {
        solver->out_of_memory = true;
        *multipliers = (bx_multipliers){.error = INFINITY};
    }
    count_solves(solver, solver->monodromy.marches);
    solver->work += solver->floquet.work;
}
