#include "simulate/solver.h"

#include <cvode/cvode.h>
#include <stdlib.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#include "base/arithmetic.h"
#include "base/sparse.h"
#include "simulate/solver_vector.h"

/* A step this short, against the time since the restart, has lost most of its digits. */
static const double SHORTEST_STEP = 1024 * DBL_EPSILON;
static const double LARGEST_GROWTH = 10;   /* CVODE's bound on the growth of the step */
static const double LARGEST_ENTRY = 1e100; /* of the scaled Newton matrix */
/* CVODE keeps step and order until it can gain 1.5, which one more order seldom gives. */
static const double WORTHWHILE_GROWTH = 1.2;
static const double DIVERGING = 2;
/* Each failure shortens the step up to tenfold; a pulse after a long rest needs many. */
enum { MAX_FAILURES = 60, RECOVERABLE = 1 };

struct bx_solver {
    bx_accuracy *accuracy;
    bx_flow *flow;
    SUNContext context;
    N_Vector y, view;
    void *adams, *bdf, *active;
    SUNNonlinearSolver fixed_point;
    SUNMatrix placeholder; /* CVODE wants one; the factors are in `newton` */
    SUNLinearSolver linear;
    bx_sparse *newton[2]; /* for the state and for the tangent */
    double *values, *factored_scale;
    /* CVODE's time is (t - origin) / unit, so that steps after a restart can be shorter than the
     * rounding of t, and their powers stay in range whatever the model's unit of time. */
    double origin, unit, elapsed, reach;
    double last_change; /* of the fixed-point iteration */
    bx_arena arena;
};

static int rates(double time, N_Vector y, N_Vector f, void *user) {
    bx_solver *solver = user;
    double *out = NV_DATA_S(f);
    if (!bx_flow_rates(out, solver->flow, solver->origin + time * solver->unit, NV_DATA_S(y)))
        return RECOVERABLE;
    for (int i = 0; i < solver->flow->width; i++)
        out[i] *= solver->unit;
    return 0;
}

static int weights(N_Vector y, N_Vector out, void *user) {
    const bx_accuracy *accuracy = ((bx_solver *)user)->accuracy;
    for (sunindextype i = 0; i < NV_LENGTH_S(y); i++)
        NV_DATA_S(out)[i] = 1 / (accuracy->tolerance * accuracy->scale[i]);
    return 0;
}

/* Factors I - gamma J with each variable in units of its scale. Unscaled, pivoting would spill the
 * rounding of large variables into one in a trough. The tangent's dependence on the state is left
 * out, which costs Newton one iteration (Maly and Petzold 1996). */
static int factor(double time, N_Vector y, N_Vector f, SUNMatrix matrix, int may_reuse, int *is_new,
                  double gamma, void *user, N_Vector work1, N_Vector work2, N_Vector work3) {
    (void)f, (void)matrix, (void)may_reuse, (void)work1, (void)work2, (void)work3;
    bx_solver *solver = user;
    bx_flow *flow = solver->flow;
    const bx_pattern *pattern = flow->pattern;
    bx_flow_jacobian(flow, solver->origin + time * solver->unit, NV_DATA_S(y));
    *is_new = 1;
    BX_COPY(solver->factored_scale, solver->accuracy->scale, flow->width);
    for (int block = 0; block * flow->n < flow->width; block++) {
        const double *scale = solver->factored_scale + block * flow->n;
        for (int e = 0; e < pattern->count; e++) {
            double value = -gamma * solver->unit * flow->shares[pattern->slot[e]] *
                           flow->entries[e] * scale[pattern->column[e]] / scale[pattern->row[e]];
            solver->values[e] = copysign(bx_smaller(fabs(value), LARGEST_ENTRY), value);
        }
        if (!bx_sparse_factor(solver->newton[block], solver->values))
            return RECOVERABLE;
    }
    return 0;
}

static int solve(SUNLinearSolver linear, SUNMatrix matrix, N_Vector x, N_Vector b, double goal) {
    (void)matrix, (void)goal;
    bx_solver *solver = linear->content;
    int n = solver->flow->n, width = solver->flow->width;
    double *out = NV_DATA_S(x);
    for (int i = 0; i < width; i++)
        out[i] = NV_DATA_S(b)[i] / solver->factored_scale[i];
    for (int block = 0; block * n < width; block++)
        bx_sparse_solve(solver->newton[block], out + block * n, false);
    for (int i = 0; i < width; i++)
        out[i] *= solver->factored_scale[i];
    return 0;
}

static SUNLinearSolver_Type direct(SUNLinearSolver linear) {
    (void)linear;
    return SUNLINEARSOLVER_DIRECT;
}

/* Failures come back as flags; CVODE must not print them. */
static bool make_context(SUNContext *context) {
#if SUNDIALS_VERSION_MAJOR >= 7
    return SUNContext_Create(SUN_COMM_NULL, context) == 0 &&
           SUNContext_ClearErrHandlers(*context) == 0;
#else
    return SUNContext_Create(NULL, context) == 0;
#endif
}

static bool make_integrator(void **memory, bx_solver *solver, int method) {
    void *cvode = *memory = CVodeCreate(method, solver->context);
    if (!cvode)
        return false;
#if SUNDIALS_VERSION_MAJOR < 7
    CVodeSetErrFile(cvode, NULL);
#endif
#if SUNDIALS_VERSION_MAJOR >= 7 || SUNDIALS_VERSION_MINOR >= 2
    CVodeSetEtaFixedStepBounds(cvode, 0, WORTHWHILE_GROWTH);
#endif
    return (method == CV_BDF || CVodeSetMaxOrd(cvode, BX_MAX_ORDER) == CV_SUCCESS) &&
           CVodeInit(cvode, rates, 0, solver->y) == CV_SUCCESS &&
           CVodeSetUserData(cvode, solver) == CV_SUCCESS &&
           CVodeWFtolerances(cvode, weights) == CV_SUCCESS &&
           CVodeSetMaxHnilWarns(cvode, -1) == CV_SUCCESS &&
           CVodeSetMaxErrTestFails(cvode, MAX_FAILURES) == CV_SUCCESS &&
           CVodeSetMaxConvFails(cvode, MAX_FAILURES) == CV_SUCCESS;
}

/* CVODE may accept the first iterate, but high orders are then stable only for tiny steps: noise
 * builds up and holds the step down. Correct at least twice, as LSODA does. */
static int converged(SUNNonlinearSolver iteration, N_Vector correction, N_Vector change,
                     double goal, N_Vector weight, void *user) {
    (void)correction;
    bx_solver *solver = user;
    int count = 0;
    SUNNonlinSolGetCurIter(iteration, &count);
    double size = N_VWrmsNorm(change, weight), rate = count > 0 ? size / solver->last_change : 1;
    solver->last_change = size;
    if (size == 0 || (count > 0 && size * bx_smaller(1, rate) <= goal))
        return 0;
    return rate > DIVERGING ? SUN_NLS_CONV_RECVR : SUN_NLS_CONTINUE;
}

static bool make_adams(bx_solver *solver) {
    solver->fixed_point = SUNNonlinSol_FixedPoint(solver->y, 0, solver->context);
    return solver->fixed_point && make_integrator(&solver->adams, solver, CV_ADAMS) &&
           CVodeSetNonlinearSolver(solver->adams, solver->fixed_point) == CV_SUCCESS &&
           SUNNonlinSolSetConvTestFn(solver->fixed_point, converged, solver) == 0;
}

/* The entries of the Jacobian, then the ones of the diagonal. */
static bool make_matrices(bx_solver *solver) {
    const bx_pattern *pattern = solver->flow->pattern;
    int n = solver->flow->n, count = pattern->count + n;
    int *row = BX_NEW(&solver->arena, int, count), *column = BX_NEW(&solver->arena, int, count);
    solver->values = BX_NEW(&solver->arena, double, count);
    solver->factored_scale = BX_NEW(&solver->arena, double, solver->flow->width);
    if (solver->arena.failed)
        return false;
    for (int e = 0; e < count; e++) {
        row[e] = e < pattern->count ? pattern->row[e] : e - pattern->count;
        column[e] = e < pattern->count ? pattern->column[e] : e - pattern->count;
        solver->values[e] = 1;
    }
    for (int block = 0; block * n < solver->flow->width; block++) {
        solver->newton[block] = bx_sparse_new(n, count, row, column, false);
        if (!solver->newton[block])
            return false;
    }
    return true;
}

static bool make_bdf(bx_solver *solver) {
    solver->placeholder = SUNMatNewEmpty(solver->context);
    solver->linear = SUNLinSolNewEmpty(solver->context);
    if (!solver->placeholder || !solver->linear || !make_matrices(solver))
        return false;
    solver->linear->content = solver;
    solver->linear->ops->gettype = direct;
    solver->linear->ops->solve = solve;
    return make_integrator(&solver->bdf, solver, CV_BDF) &&
           CVodeSetLinearSolver(solver->bdf, solver->linear, solver->placeholder) == CV_SUCCESS &&
           CVodeSetLinSysFn(solver->bdf, factor) == CV_SUCCESS;
}

bx_solver *bx_solver_new(bx_accuracy *accuracy) {
    bx_solver *solver = calloc(1, sizeof *solver);
    if (!solver)
        return NULL;
    solver->accuracy = accuracy;
    solver->flow = accuracy->flow;
    if (make_context(&solver->context))
        solver->y = bx_solver_vector_new(solver->flow->width, solver->context);
    if (solver->y) {
        N_VConst(0, solver->y);
        solver->view = N_VCloneEmpty(solver->y);
    }
    if (solver->view && make_adams(solver) && make_bdf(solver))
        return solver;
    bx_solver_free(solver);
    return NULL;
}

void bx_solver_free(bx_solver *solver) {
    if (!solver)
        return;
    CVodeFree(&solver->adams);
    CVodeFree(&solver->bdf);
    if (solver->fixed_point)
        SUNNonlinSolFree(solver->fixed_point);
    if (solver->linear)
        SUNLinSolFreeEmpty(solver->linear);
    if (solver->placeholder)
        SUNMatFreeEmpty(solver->placeholder);
    if (solver->view)
        N_VDestroy(solver->view);
    if (solver->y)
        N_VDestroy(solver->y);
    if (solver->context)
        SUNContext_Free(&solver->context);
    bx_sparse_free(solver->newton[0]);
    bx_sparse_free(solver->newton[1]);
    bx_arena_clear(&solver->arena);
    free(solver);
}

bool bx_solver_restart(bx_solver *solver, bool stiff, double first_step) {
    bx_flow *flow = solver->flow;
    flow->stiff = stiff;
    solver->active = stiff ? solver->bdf : solver->adams;
    solver->origin = flow->now;
    solver->unit = solver->accuracy->natural;
    solver->elapsed = 0;
    solver->reach = first_step;
    BX_COPY(NV_DATA_S(solver->y), flow->y, flow->width);
    return CVodeReInit(solver->active, 0, solver->y) == CV_SUCCESS &&
           CVodeSetInitStep(solver->active, first_step / solver->unit) == CV_SUCCESS;
}

/* Stands in for the sum by which CVODE interpolates, and keeps the terms, the highest first. */
static int keep_terms(int count, double *factors, N_Vector *terms, N_Vector rows) {
    (void)factors;
    sunindextype width = NV_LENGTH_S(rows);
    for (int k = 1; k < count; k++) {
        const double *term = NV_DATA_S(terms[count - 1 - k]);
        for (sunindextype i = 0; i < width; i++)
            NV_DATA_S(rows)[k * width + i] = term[i];
    }
    return 0;
}

/* The Taylor coefficients at the end of the step are the method's own Nordsieck array. To ask for
 * them as derivatives, one by one, would take a third as long as the step. */
static void take_polynomial(bx_piece *piece, bx_solver *solver) {
    CVodeGetLastOrder(solver->active, &piece->order);
    BX_COPY(piece->coefficients, NV_DATA_S(solver->y), piece->width);
    NV_DATA_S(solver->view) = piece->coefficients;
    solver->view->ops->nvlinearcombination = keep_terms;
    CVodeGetDky(solver->active, solver->elapsed, 0, solver->view);
}

bx_step_result bx_solver_step(bx_solver *solver, double stop) {
    void *cvode = solver->active;
    double local_stop = (stop - solver->origin) / solver->unit, reached = 0, h = 0, next = 0;
    if (CVodeSetStopTime(cvode, local_stop) != CV_SUCCESS)
        return BX_STEP_STALLED;
    int flag = CVode(cvode, local_stop, solver->y, &reached, CV_ONE_STEP);
    CVodeGetLastStep(cvode, &h);
    if (flag < 0 || !(reached - solver->elapsed > SHORTEST_STEP * reached))
        return BX_STEP_STALLED;
    solver->elapsed = reached;

    bx_piece *piece = bx_flow_push(solver->flow);
    if (!piece)
        return BX_STEP_NO_MEMORY;
    piece->from = solver->flow->now;
    piece->anchor = flag == CV_TSTOP_RETURN ? stop : solver->origin + reached * solver->unit;
    piece->to = bx_larger(piece->from, bx_smaller(piece->anchor, stop));
    piece->h = h * solver->unit;
    piece->last = 0;
    take_polynomial(piece, solver);
    CVodeGetCurrentStep(cvode, &next); /* not renewed at a stop */
    solver->reach = solver->unit * (flag == CV_TSTOP_RETURN ? LARGEST_GROWTH * h : next);
    return BX_STEP_TAKEN;
}

double bx_solver_reach(const bx_solver *solver) {
    return solver->reach;
}
