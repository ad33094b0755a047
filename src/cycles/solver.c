#include "cycles/solver.h"

#include <float.h>

#include "base/arithmetic.h"
#include "cycles/face.h"
#include "cycles/vectors.h"

/* Beyond this, the dense maps between the ends of intervals cost more than marching. */
enum { LARGEST_CONDENSED = 24 };
/* The count of work takes the blocks of so many variables as dense. */
enum { LARGEST_DENSE = 12 };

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
    bx_room_clear(&solver->room);
    bx_scratch_clear(&solver->unmasked);
    *solver = (bx_cycle_solver){
        .work = solver->work, .growth = solver->growth, .out_of_memory = solver->out_of_memory};
}

static bool is_condensed(const bx_collocation *c) {
    return c->lag_count == 0 && c->n <= LARGEST_CONDENSED;
}

/* The multiplications of a solve with one block, taken as dense or banded. */
static double block_cost(const bx_collocation *c) {
    double order = c->n * BX_DEGREE, band = 2.0 * BX_DEGREE * (c->pattern->count + c->n) / c->n;
    return order * (c->n <= LARGEST_DENSE ? order / 4 : bx_smaller(order, band));
}

static double factor_cost(const bx_collocation *c) {
    double order = c->n * BX_DEGREE, solve = block_cost(c);
    return solve * (c->n <= LARGEST_DENSE ? order : solve / order / 2);
}

static void count_solves(bx_cycle_solver *solver, double count) {
    const bx_collocation *c = &solver->collocation;
    double reads = c->lag_count > 0 ? BX_BASIS * c->pattern->count : 0;
    solver->work += count * (c->mesh->intervals * 2 * block_cost(c) + c->nodes * reads);
}

static bool reserve(bx_cycle_solver *solver) {
    const bx_collocation *c = &solver->collocation;
    solver->is_direct =
        c->lag_count > 0 && c->n <= LARGEST_CONDENSED && !(solver->growth <= MAX_GROWTH);
    return bx_blocks_prepare(&solver->blocks, c) &&
           (!solver->is_direct || bx_direct_prepare(&solver->direct, c)) &&
           (is_condensed(c) ? bx_condensed_prepare(&solver->condensed, c, &solver->blocks)
                            : bx_monodromy_prepare(&solver->monodromy, c, &solver->blocks));
}

static bool factor(bx_cycle_solver *solver) {
    const bx_collocation *c = &solver->collocation;
    if (!reserve(solver)) {
        solver->out_of_memory = true;
        return false;
    }
    solver->response_tolerance = INFINITY;
    solver->work += c->mesh->intervals * factor_cost(c);
    if (is_condensed(c)) {
        count_solves(solver, c->n + 2);
        return bx_condensed_factor(&solver->condensed, c, &solver->blocks);
    }
    if (!bx_march_factor(&solver->monodromy.march))
        return false;
    if (!solver->is_direct)
        return true;
    solver->work += DIRECT_COST * solver->direct.count;
    return bx_sparse_factor(solver->direct.matrix, solver->direct.values);
}

bool bx_cycle_solver_linearise(bx_cycle_solver *solver, double *f, const double *u,
                               const double *border) {
    bx_collocation *c = &solver->collocation;
    int length = bx_orbit_length(c->mesh);
    solver->work += ENTRY_COST * c->nodes * (c->pattern->count + c->n);
    solver->masked = false;
    if (!bx_collocation_linearise(f, c, u))
        return false;
    const bx_part parts[] = {BX_PART(solver->response, length),
                             BX_PART(solver->nodes, (size_t)c->n * c->rows)};
    if (!bx_room_divide(&solver->room, parts, BX_COUNT(parts)) ||
        !bx_face_mask(&solver->masked, c, &solver->unmasked)) {
        solver->out_of_memory = true;
        return false;
    }
    solver->border = border;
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

/* Puts the answer in `nodes`, and in q. `scratch` is as long as a vector. */
static void solve_scaled(double *q, bx_cycle_solver *solver, const bx_lanes *b, double *scratch,
                         double tolerance) {
    const bx_collocation *c = &solver->collocation;
    bx_monodromy *monodromy = &solver->monodromy;
    if (is_condensed(c)) {
        bx_condensed_solve(solver->nodes, q, &solver->condensed, b, c, &solver->blocks);
        count_solves(solver, 1);
    } else if (solver->is_direct) {
        bx_lanes_unpack(scratch, b, &c->by_group);
        BX_COPY(scratch + c->nodes * c->n, q, 2);
        bx_sparse_solve(solver->direct.matrix, scratch, false);
        BX_COPY(q, scratch + c->nodes * c->n, 2);
        bx_lanes_pack(solver->nodes, scratch, &c->by_group, true);
    } else {
        monodromy->march.count = 0;
        bx_monodromy_solve(
            solver->nodes, q, monodromy, b,
            fmax(DBL_EPSILON, tolerance / fmax(1, solver->growth / HARMLESS_GROWTH)));
        solver->out_of_memory |= monodromy->out_of_memory;
        count_solves(solver, monodromy->march.count);
        solver->work +=
            3.0 * monodromy->march.count * monodromy->pairs.count * monodromy->march.length;
    }
}

/* The right-hand side is b and the two values that x has after its nodes. */
static void solve_at_fixed_drift(double *x, bx_cycle_solver *solver, const bx_lanes *b,
                                 double tolerance) {
    const bx_collocation *c = &solver->collocation;
    int count = c->nodes * c->n;
    double q[] = {x[count], x[count + 1]};
    solve_scaled(q, solver, b, x, tolerance);
    bx_lanes_unpack_in_units(x, solver->nodes, &c->by_group, c->size);
    x[count] = q[0];
    x[count + 1] = q[1] * c->parameter_size;
    if (solver->masked)
        bx_face_project(x, c);
}

/* To a drift of -1. */
static void find_response(bx_cycle_solver *solver, double tolerance) {
    const bx_collocation *c = &solver->collocation;
    int count = c->nodes * c->n;
    if (solver->response_tolerance <= tolerance)
        return;
    solver->response[count] = 0;
    solver->response[count + 1] = c->tie[count + 2];
    solver->response[count + 2] = -1;
    solve_at_fixed_drift(solver->response, solver, c->columns[2], tolerance);
    solver->response_along = bx_long_dot(solver->border, solver->response, count + 3);
    solver->response_tolerance = is_condensed(c) || solver->is_direct ? 0 : tolerance;
}

/* For b, the two values that x has after its nodes, and `last` on the border. */
static void solve_with_drift(double *x, bx_cycle_solver *solver, const bx_lanes *b, double last,
                             double tolerance) {
    int m = bx_orbit_length(solver->collocation.mesh);
    solve_at_fixed_drift(x, solver, b, tolerance);
    x[m - 1] = 0;
    last -= bx_long_dot(solver->border, x, m);
    bx_add_multiple(x, last / solver->response_along, solver->response, m);
}

void bx_cycle_solver_solve(bx_cycle_solver *solver, double *b) {
    const bx_collocation *c = &solver->collocation;
    int m = bx_orbit_length(c->mesh);
    double last = b[m - 1];
    double tolerance = last == 0 ? CORRECTION_RESIDUAL : TANGENT_RESIDUAL;
    find_response(solver, tolerance);
    if (last != 0 && bx_long_dot(b, b, m - 1) == 0) {
        bx_long_combine(b, 0, b, last / solver->response_along, solver->response, m);
        return;
    }
    bx_lanes_pack(solver->nodes, b, &c->by_group, true);
    solve_with_drift(b, solver, solver->nodes, last, tolerance);
}

void bx_cycle_solver_correction(double *change, bx_cycle_solver *solver) {
    const bx_collocation *c = &solver->collocation;
    find_response(solver, CORRECTION_RESIDUAL);
    BX_COPY(change + c->nodes * c->n, c->border_residuals, 2);
    solve_with_drift(change, solver, c->residual, 0, CORRECTION_RESIDUAL);
}

void bx_cycle_solver_multipliers(bx_multipliers *multipliers, bx_cycle_solver *solver) {
    const bx_collocation *c = &solver->collocation;
    solver->monodromy.march.count = 0;
    solver->floquet.work = 0;
    bx_cycle_solver_unmask(solver);
    if (solver->out_of_memory) {
        *multipliers = (bx_multipliers){.error = INFINITY};
        return;
    }
    if (is_condensed(c)
            ? !bx_floquet_of_maps(multipliers, &solver->floquet, c, &solver->condensed)
            : !bx_floquet_of_monodromy(multipliers, &solver->floquet, &solver->monodromy.march)) {
        solver->out_of_memory = true;
        *multipliers = (bx_multipliers){.error = INFINITY};
    }
    if (!is_condensed(c) && !solver->out_of_memory)
        solver->growth =
            bx_march_growth(&solver->monodromy.march, solver->nodes, solver->monodromy.answer);
    count_solves(solver, solver->monodromy.march.count);
    solver->work += solver->floquet.work;
}
