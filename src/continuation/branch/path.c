#include "continuation/branch/path.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/vector.h"
#include "continuation/branch/kinks.h"

enum { MAX_CORRECTIONS = 25 };
static const double TOLERANCE = 1e-10;
/* Below these parts of its typical size a variable is measured absolutely. One that cannot be
 * negative gets more room, since much happens close to an invariant face. */
static const double FLOOR_NONNEGATIVE = 0.01, FLOOR_SIGNED = 0.1;
/* No step is longer than BX_MAX_STEP times this part of the range. */
static const double RANGE_PART = 0.125;
/* A range narrower than this, relative to the parameter, is measured as if it were this wide. */
static const double NARROWEST = 1e-5;
static const double AVOIDABLE = 1e-5; /* the shortest step that is retaken for want of roots */
static const double BORDER = 1e-7;    /* the step that passes where the derivatives cease */
/* What the corrector leaves of the state's error, as a distance along the branch. */
static const double STATE_ROUNDING = 1e-14;
static const double STRIDE_SHAPE = 1.5; /* how much straighter the branch must be for a stride */
static const double LAST_BITS = 4 * DBL_EPSILON;

void bx_path_scale(double *scale, const bx_path *path, const double *u) {
    int n = path->n;
    /* With many variables the mean change counts, not the sum. */
    double crowd = n > 4 ? sqrt(n / 4.0) : 1;
    for (int i = 0; i < n; i++) {
        double floor =
            path->steady->model->variables[i].nonnegative ? FLOOR_NONNEGATIVE : FLOOR_SIGNED;
        scale[i] = crowd * bx_larger(fabs(u[i]), floor * path->typical[i]);
    }
    double relative = bx_larger(2 * fabs(u[n]), path->parameter_floor);
    scale[n] = bx_larger(bx_smaller(RANGE_PART * (path->high - path->low), relative),
                         NARROWEST * fabs(u[n]));
}

bool bx_path_linearise(bx_path *path, const double *u, const bool *active, const double *border,
                       const double *scale) {
    bx_steady_evaluate(path->steady, u);
    return bx_face_matrix_factor(&path->matrix, active, scale, border, 0);
}

static bool linearise(void *self, double *f, const double *u, const double *border,
                      const double *scale) {
    bx_path *path = self;
    path->sound = bx_steady_evaluate(path->steady, u);
    for (int i = 0; i < path->n; i++) {
        f[i] = path->steady->f[i];
        path->linearised[i] = u[i];
    }
    path->linearised[path->n] = u[path->n];
    return bx_face_matrix_factor(&path->matrix, path->active, scale, border, 0);
}

static void solve(void *self, double *b) {
    bx_face_matrix_solve(&((bx_path *)self)->matrix, b);
}

static void scale_at(void *self, double *scale, const double *u) {
    bx_path_scale(scale, self, u);
}

bool bx_path_turns(const bx_path *path) {
    return !path->vertical &&
           (path->tracer.from.tangent[path->n] < 0) != (path->tracer.to.tangent[path->n] < 0);
}

/* As bx_path_spectrum, where the steady has been evaluated. */
static bool find_roots(bx_spectrum *spectrum, bx_path *path, const bx_place *place, bool carry) {
    bx_linear_slope slope = bx_steady_slope(path->steady, place->tangent);
    bx_status status =
        bx_roots_watch(spectrum, path->roots, &path->steady->linear, &slope, carry, &path->error);
    if (status != BX_OK) {
        path->trouble = status;
        return false;
    }
    int resting = path->vertical ? bx_smallest_real_root(spectrum) : -1;
    spectrum->unstable = spectrum->neutral = 0;
    for (int k = 0; k < spectrum->count; k++) {
        bx_root *root = &spectrum->roots[k];
        if (k == resting)
            root->value = root->slope = 0;
        if (isfinite(creal(root->slope)))
            root->error += STATE_ROUNDING * fabs(creal(root->slope));
        spectrum->unstable += creal(root->value) > root->error;
        spectrum->neutral += k != resting && fabs(creal(root->value)) <= root->error;
    }
    return true;
}

bool bx_path_spectrum(bx_spectrum *spectrum, bx_path *path, const bx_place *place, bool carry) {
    bx_steady_evaluate(path->steady, place->u);
    return find_roots(spectrum, path, place, carry);
}

/* Whether the corrector's last evaluation will do for u: its last correction was only rounding. */
static bool is_evaluated(const bx_path *path, const double *u) {
    int n = path->n;
    if (!path->sound || path->switch_count > 0 ||
        (u[n] != path->linearised[n] && (u[n] == path->low || u[n] == path->high)))
        return false;
    for (int i = 0; i <= n; i++)
        if (fabs(u[i] - path->linearised[i]) > LAST_BITS * fabs(u[i]))
            return false;
    return true;
}

static double judge(void *self, const bx_place *from, const bx_place *to) {
    bx_path *path = self;
    double verdict =
        bx_larger(bx_kinks_verdict(path), bx_features_verdict(&path->features, from, to));
    if (!path->wants_roots || (verdict > 1 && to->s > path->tracer.settings.min_step))
        return verdict;
    path->loses_roots = false;
    if (!path->smooth)
        return bx_steady_evaluate(path->steady, to->u) && to->s > BORDER ? 2 : verdict;
    if (!is_evaluated(path, to->u))
        bx_steady_evaluate(path->steady, to->u);
    if (!find_roots(&path->to, path, to, true)) {
        path->loses_roots = path->trouble == BX_FAILED && !bx_steady_evaluate(path->steady, to->u);
        if (path->loses_roots) {
            path->trouble = BX_OK;
            return to->s > BORDER ? 2 : 0;
        }
        /* A shorter step may stay clear of what went wrong; else the branch ends on its trouble. */
        bool avoidable = path->trouble == BX_FAILED && to->s > AVOIDABLE;
        path->trouble = avoidable ? BX_OK : path->trouble;
        return avoidable ? 2 : 0;
    }
    verdict = bx_larger(verdict, bx_crossings_find(&path->crossings, &path->from, &path->to, to->s,
                                                   bx_path_turns(path)));
    if (!path->request->bare)
        return verdict;
    /* Beyond the usual longest step, all must be smooth. */
    double roughness = bx_larger(path->crossings.roughness, STRIDE_SHAPE * path->tracer.shape);
    return bx_larger(verdict, bx_smaller(roughness, BX_STEP_SAFETY * to->s / BX_MAX_STEP));
}

bool bx_path_correct(bx_path *path, double *u, const double *direction, const double *scale) {
    int m = path->n + 1;
    bx_search_face(path->face, path->search, u);
    for (int i = 0; i < m; i++)
        path->border[i] = direction[i] / scale[i] / scale[i];
    double last = INFINITY;
    for (int k = 0; k < MAX_CORRECTIONS; k++) {
        if (!bx_path_linearise(path, u, path->face, path->border, scale))
            return false;
        BX_COPY(path->step, path->steady->f, path->n);
        path->step[path->n] = 0;
        bx_face_matrix_solve(&path->matrix, path->step);
        double length = bx_scaled_length(path->step, scale, m);
        if (!(length < 10))
            return false;
        for (int i = 0; i < m; i++)
            u[i] -= path->step[i];
        if (length <= TOLERANCE || (length > last / 2 && length <= 100 * TOLERANCE))
            return true;
        last = length;
    }
    return false;
}

bool bx_path_holds(const bx_path *path, const double *u) {
    for (int i = 0; i < path->n; i++)
        if (path->steady->model->variables[i].nonnegative &&
            u[i] < -BX_ON_EDGE * FLOOR_NONNEGATIVE * path->typical[i])
            return false;
    return u[path->n] >= path->low && u[path->n] <= path->high;
}

int bx_path_unstable(const bx_path *path, const bx_spectrum *spectrum) {
    return path->smooth ? spectrum->unstable : -1;
}

const char *bx_path_parameter(const bx_path *path) {
    return path->steady->model->parameters[path->steady->varied[0]].name;
}

bool bx_is_meeting(bx_point_type type, int multiplicity) {
    return type == BX_BP || (type == BX_LP && multiplicity > 1);
}

double bx_path_distance_to(bx_path *path, const bx_point *point, const double *u) {
    BX_COPY(path->point, point->state, path->n);
    path->point[path->n] = point->parameters[0];
    bx_periods_align(path->periods, path->point, u);
    return bx_tracer_distance(&path->tracer, path->point, u);
}

void bx_path_add_seed(bx_path *path, const double *u, bool vertical) {
    bx_seeds *seeds = &path->seeds;
    int width = path->n + 2;
    if (!BX_RESERVE(seeds->values, seeds->capacity, (seeds->count + 1) * width)) {
        path->trouble = BX_NO_MEMORY;
        return;
    }
    double *seed = seeds->values + (size_t)seeds->count++ * width;
    BX_COPY(seed, u, path->n + 1);
    seed[path->n + 1] = vertical;
}

bx_status bx_path_init(bx_path *path, bx_steady *steady, const bx_progress *progress,
                       bx_error *error) {
    static const bx_problem problem = {linearise, NULL, solve, scale_at, judge};
    *path = (bx_path){.steady = steady,
                      .n = steady->n,
                      .progress = progress,
                      .switch_count = bx_system_switch_count(steady->system)};
    bx_tracer_init(&path->tracer, &problem, path,
                   (bx_tracer_settings){.first_step = BX_MAX_STEP / 4,
                                        .max_step = BX_MAX_STRIDE,
                                        .min_step = BX_MIN_STEP,
                                        .max_turn = 0.3,
                                        .tolerance = TOLERANCE});
    bx_arena *arena = &path->arena;
    double **vectors[] = {&path->typical, &path->largest,   &path->plausible,
                          &path->scale,   &path->step,      &path->border,
                          &path->point,   &path->direction, &path->linearised};
    for (int k = 0; k < BX_COUNT(vectors); k++)
        *vectors[k] = BX_NEW(arena, double, path->n + 1);
    path->active = BX_NEW(arena, bool, path->n);
    path->face = BX_NEW(arena, bool, path->n);
    path->switches = BX_NEW(arena, double, path->switch_count);
    path->switches_ahead = BX_NEW(arena, double, path->switch_count);
    bx_features_init(&path->features, arena, steady);
    bx_settler_init(&path->settler, arena, steady, path->typical);
    bx_face_matrix_init(&path->matrix, arena, steady, true);
    path->roots = bx_roots_new(&steady->linear, progress);
    if (arena->failed || !path->roots)
        return bx_no_memory(error);
    BX_TRY(bx_search_new(&path->search, steady, progress, error));
    path->periods = bx_search_periods(path->search);
    return bx_critical_new(&path->critical, steady, error);
}

void bx_path_clear(bx_path *path) {
    bx_search_free(path->search);
    if (path->critical)
        bx_critical_free(path->critical);
    if (path->roots)
        bx_roots_free(path->roots);
    bx_features_clear(&path->features);
    bx_settler_clear(&path->settler);
    bx_face_matrix_clear(&path->matrix);
    bx_tracer_clear(&path->tracer);
    bx_spectrum_clear(&path->from);
    bx_spectrum_clear(&path->to);
    bx_spectrum_clear(&path->probe);
    bx_crossings_clear(&path->crossings);
    free(path->seeds.values);
    bx_arena_clear(&path->arena);
}
