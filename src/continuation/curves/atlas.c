#include "continuation/curves/atlas.h"

#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/vector.h"
#include "results/table.h"

const double BX_EDGE_SLACK = 1e-9, BX_CLOSE_BY = 1e-5, BX_PLAIN_STEP = 0.1, BX_LONG_STEP = 0.4,
             BX_MAX_CONTRACTION = 0.02;

/* At an edge of 0 the scale is a hundredth of the width at most, so this is as close by. */
static const double CLOSE_TO_ZERO = 1e-3;
/* A part of the way along an edge at which nothing special is likely. */
static const double ELSEWHERE = 0.618;

/* Floors, as parts of the natural size. A population matters over more decades than a quantity
 * that takes both signs. */
static const double NONNEGATIVE_FLOOR = 1e-3, SIGNED_FLOOR = 0.1;

/* The longest step is set as the curve goes. */
static const bx_tracer_settings SETTINGS = {
    .first_step = 0.01, .min_step = 1e-8, .max_turn = 0.12, .tolerance = 1e-10};

/* The most that a step may turn a phase or a null vector, in radians; and a step so short, scaled,
 * that a null vector is let off. */
static const double MAX_PHASE = 0.5, MAX_SWING = 0.5, SHORT_STEP = 1e-4;

/* Where Newton's method contracts more slowly than this, the guess may be nearer to another curve.
 * The guess of a step as short as this is too good for that. */
static const double MAX_PLAIN_CONTRACTION = 0.1, SURE_STEP = 3e-3;

/* After a scaled correction as small as this, the factors are good for the next, and the tangent.
 */
static const double NEARLY_THERE = 3e-6;

static bool linearise(void *self, double *f, const double *u, const double *border,
                      const double *scale) {
    bx_atlas *atlas = self;
    return bx_defining_evaluate(&atlas->system, f, u, scale) &&
           bx_defining_factor(&atlas->system, border);
}

bool bx_atlas_linearise(bx_atlas *atlas, const double *u) {
    return linearise(atlas, atlas->residual, u, atlas->tracer.border, atlas->tracer.scale);
}

/* Of a value that should be 0, each correction leaves the rounding, until its powers underflow. */
static void clear_remnants(const bx_atlas *atlas, double *u) {
    static const double REMNANT = 1e-60;
    for (int i = 0; i < atlas->n; i++)
        if (fabs(u[i]) < REMNANT * atlas->floor[i] &&
            !atlas->diagram->model->variables[i].nonnegative)
            u[i] = 0;
}

/* Newton's method. Where the curve is smooth, a step ends on a look with the last factors. Crossing
 * branches need an exact tangent, along which a test can stay at 0. */
static bool correct(void *self, bx_place *place, const double *border) {
    enum { MAX_CORRECTIONS = 12 };
    bx_atlas *atlas = self;
    bx_defining *system = &atlas->system;
    const double *scale = atlas->tracer.scale;
    double *change = atlas->change, last = INFINITY, tolerance = SETTINGS.tolerance;
    bool light = false, smooth = place == &atlas->tracer.to &&
                                 atlas->tracer.settings.max_step > BX_PLAIN_STEP &&
                                 system->condition != BX_CROSSING_BRANCHES;
    atlas->contraction = 0;
    for (int k = 0; k < MAX_CORRECTIONS; k++) {
        if (light ? !bx_defining_evaluate_lightly(system, change, place->u, scale)
                  : !linearise(atlas, change, place->u, border, scale))
            return false;
        change[atlas->m - 1] = 0;
        bx_defining_solve(system, change);
        for (int j = 0; j < atlas->m; j++)
            place->u[j] -= change[j];
        clear_remnants(atlas, place->u);
        double size = bx_scaled_length(change, scale, atlas->m);
        if (size <= tolerance ||
            (!light && size > last / 2 && size <= BX_ROUNDING_ALLOWANCE * tolerance))
            return true;
        if (!isfinite(size) || (!light && size > last && (k > 1 || size > 2 * last)))
            return false;
        if (k == 1)
            atlas->contraction = size / last;
        light = smooth && !light && size <= NEARLY_THERE && size <= BX_MAX_CONTRACTION * last;
        last = size;
    }
    return false;
}

void bx_atlas_set_pace(bx_atlas *atlas, double longest, double last) {
    bool striding = last > BX_PLAIN_STEP && longest > BX_PLAIN_STEP;
    atlas->tracer.settings.max_step = longest;
    atlas->tracer.settings.max_turn = (striding ? 2 : 1) * SETTINGS.max_turn;
}

bool bx_atlas_is_striding(const bx_atlas *atlas) {
    return atlas->tracer.settings.max_turn > SETTINGS.max_turn;
}

static void solve(void *self, double *b) {
    bx_defining_solve(&((bx_atlas *)self)->system, b);
}

static void scale_of(void *self, double *scale, const double *u) {
    bx_atlas_scale(self, scale, u);
}

/* l1 goes round with twice the phase that a lag gives the critical root. */
static double phase_verdict(bx_atlas *atlas, const bx_place *from, const bx_place *to) {
    bx_steady *steady = &atlas->steady;
    int y = atlas->m - 1;
    double phase = 0;
    bx_steady_move(steady, from->u);
    const double *lags = bx_system_lags(steady->system);
    for (int k = 0; k < steady->model->lag_count; k++)
        phase = bx_larger(phase, fabs(to->u[y] * steady->lags[k] - from->u[y] * fmax(lags[k], 0)));
    return phase / MAX_PHASE;
}

/* The signs of the tests of a zero root are those of its null vectors, which must not swing round
 * unseen. Where a second root passes through 0 the sign changes however short the step. */
static double swing_verdict(bx_atlas *atlas, double length) {
    const bx_border *border = &atlas->system.border;
    if (length < SHORT_STEP || !bx_defining_has_root(&atlas->system) ||
        bx_curve_is_multiple(atlas->curve))
        return 0;
    /* The thresholds of weakly coupled groups all but cross, and a step can leap to the other. */
    if (atlas->system.leaves_face && bx_defining_sign(&atlas->system) * atlas->system_sign < 0)
        return 2;
    return bx_border_sign(border) * atlas->border_sign < 0 ? 2 : bx_border_turn(border) / MAX_SWING;
}

/* The cubic of a long step is not good enough to find an end on, and beside another curve it could
 * leap across. */
static double long_step_verdict(const bx_atlas *atlas, const bx_place *to) {
    bool ends = !bx_atlas_contains(atlas, to->u) ||
                (atlas->system.condition == BX_IMAGINARY_PAIR && to->u[atlas->m - 1] <= 0);
    return ends || atlas->contraction > BX_MAX_CONTRACTION ? to->s / BX_PLAIN_STEP : 0;
}

/* All else that is watched is left to the scan, which splits a step and need not retake it. */
static double judge(void *self, const bx_place *from, const bx_place *to) {
    bx_atlas *atlas = self;
    double verdict = atlas->system.condition == BX_IMAGINARY_PAIR ? phase_verdict(atlas, from, to)
                                                                  : swing_verdict(atlas, to->s);
    /* The contraction grows as the cube of the step. */
    if (to->s > SURE_STEP)
        verdict = bx_larger(verdict, cbrt(atlas->contraction / MAX_PLAIN_CONTRACTION));
    if (to->s > BX_PLAIN_STEP)
        verdict = bx_larger(verdict, long_step_verdict(atlas, to));
    verdict = fmax(verdict, bx_features_verdict(&atlas->features, from, to));
    bx_steady_move(&atlas->steady, to->u);
    return verdict;
}

static const bx_problem PROBLEM = {
    .correct = correct, .solve = solve, .scale = scale_of, .judge = judge};

bx_status bx_atlas_init(bx_atlas *atlas, bx_ledger *ledger, const bx_progress *progress,
                        bx_error *error) {
    const bx_diagram *diagram = ledger->diagram;
    int n = diagram->model->n, m = n + 3;
    *atlas = (bx_atlas){
        .ledger = ledger, .diagram = diagram, .progress = progress, .error = error, .n = n, .m = m};
    bx_atlas_report_to(atlas, &ledger->notes);
    bx_tracer_init(&atlas->tracer, &PROBLEM, atlas, SETTINGS);
    BX_TRY(bx_steady_init(&atlas->steady, diagram->model, diagram->varied, 2, error));
    BX_TRY(bx_defining_init(&atlas->system, &atlas->steady, error));
    BX_TRY(bx_search_new(&atlas->search, &atlas->steady, progress, error));
    bx_features_init(&atlas->features, &atlas->arena, &atlas->steady);
    atlas->roots = bx_roots_new(&atlas->steady.linear, progress);
    atlas->charmat = bx_charmat_new(&atlas->steady.linear);
    for (int k = 0; k < 2; k++) {
        atlas->axes[k] = (bx_axis){diagram->low[k], diagram->high[k],
                                   diagram->model->values[diagram->varied[k]]};
        atlas->modes[k].p = BX_NEW(&atlas->arena, double complex, n);
        atlas->modes[k].q = BX_NEW(&atlas->arena, double complex, n);
    }
    double **vectors[] = {&atlas->floor,     &atlas->scale,    &atlas->guess,
                          &atlas->direction, &atlas->residual, &atlas->change};
    for (int k = 0; k < BX_COUNT(vectors); k++)
        *vectors[k] = BX_NEW(&atlas->arena, double, m);
    return atlas->roots && atlas->charmat && !atlas->arena.failed ? BX_OK : bx_no_memory(error);
}

void bx_atlas_clear(bx_atlas *atlas) {
    for (int k = 0; k < BX_FORM_COUNT; k++)
        bx_form_free(atlas->forms[k]);
    bx_features_clear(&atlas->features);
    if (atlas->charmat)
        bx_charmat_free(atlas->charmat);
    if (atlas->roots)
        bx_roots_free(atlas->roots);
    bx_search_free(atlas->search);
    bx_tracer_clear(&atlas->tracer);
    bx_defining_clear(&atlas->system);
    bx_steady_clear(&atlas->steady);
    bx_arena_clear(&atlas->arena);
}

void bx_atlas_report_to(bx_atlas *atlas, bx_notes *notes) {
    atlas->notes = notes;
    atlas->doubts = &notes->doubts;
}

bool bx_atlas_check(bx_atlas *atlas, bx_status status) {
    if (atlas->status == BX_OK)
        atlas->status = status == BX_NO_MEMORY ? bx_no_memory(atlas->error) : status;
    return atlas->status == BX_OK;
}

bool bx_atlas_check_memory(bx_atlas *atlas, bool allocated) {
    return bx_atlas_check(atlas, allocated && !atlas->arena.failed ? BX_OK : BX_NO_MEMORY);
}

bool bx_atlas_running(bx_atlas *atlas) {
    return bx_atlas_check(atlas, bx_progress_cancelled(atlas->progress) ? BX_CANCELLED : BX_OK);
}

bool bx_atlas_roots(bx_spectrum *spectrum, bx_atlas *atlas, const bx_linear_slope *slope,
                    bool carry) {
    const bx_linear *linear = &atlas->steady.linear;
    bx_error error;
    bx_status status = slope ? bx_roots_watch(spectrum, atlas->roots, linear, slope, carry, &error)
                             : bx_roots_leading(spectrum, atlas->roots, linear, &error);
    if (status == BX_NO_MEMORY || status == BX_CANCELLED)
        bx_atlas_check(atlas, status);
    return status == BX_OK;
}

void bx_atlas_doubt(bx_atlas *atlas, const double *u, const char *words) {
    const bx_diagram *diagram = atlas->diagram;
    const bx_parameter *parameters = diagram->model->parameters;
    bx_messages_add(atlas->doubts, "%s near %s = %s, %s = %s", words,
                    parameters[diagram->varied[0]].name, bx_rounded(u[atlas->n], 6).text,
                    parameters[diagram->varied[1]].name, bx_rounded(u[atlas->n + 1], 6).text);
}

void bx_atlas_set_floors(bx_atlas *atlas, const double *u) {
    /* A parameter that passes through 0 does not take the sizes with it. */
    double varied[2];
    for (int k = 0; k < 2; k++) {
        double value = u[atlas->n + k];
        varied[k] =
            copysign(fmax(fabs(value), SIGNED_FLOOR * bx_axis_scale(atlas->axes[k], value)), value);
    }
    const double *natural = bx_search_sizes(atlas->search, varied);
    const bx_variable *variables = atlas->diagram->model->variables;
    for (int i = 0; i < atlas->n; i++)
        atlas->floor[i] =
            natural[i] * (variables[i].nonnegative ? NONNEGATIVE_FLOOR : SIGNED_FLOOR);
    atlas->floor[atlas->m - 1] = 1;
}

static double scale_at(const bx_atlas *atlas, const double *u, int j) {
    int k = j - atlas->n;
    return k == 0 || k == 1 ? bx_axis_scale(atlas->axes[k], u[j])
                            : bx_larger(atlas->floor[j], fabs(u[j]));
}

void bx_atlas_scale(const bx_atlas *atlas, double *scale, const double *u) {
    for (int j = 0; j < atlas->m; j++)
        scale[j] = scale_at(atlas, u, j);
}

double bx_atlas_distance(const bx_atlas *atlas, const double *u, const double *v, int count) {
    double sum = 0;
    for (int j = 0; j < count; j++) {
        double scaled = (u[j] - v[j]) / scale_at(atlas, u, j);
        sum += scaled * scaled;
    }
    return sqrt(sum);
}

bool bx_atlas_at_edge(const bx_atlas *atlas, const double *u) {
    for (int k = 0; k < 2; k++) {
        double value = u[atlas->n + k];
        bool zero = bx_axis_nearer_end(atlas->axes[k], value) == 0;
        if (bx_axis_at_end(atlas->axes[k], value, zero ? CLOSE_TO_ZERO : BX_CLOSE_BY))
            return true;
    }
    return false;
}

bool bx_atlas_contains(const bx_atlas *atlas, const double *u) {
    for (int j = 0; j < atlas->n + 2; j++) {
        double slack = BX_EDGE_SLACK * scale_at(atlas, u, j);
        int k = j - atlas->n;
        if (k < 0 ? atlas->diagram->model->variables[j].nonnegative && u[j] < -slack
                  : u[j] < atlas->axes[k].low - slack || u[j] > atlas->axes[k].high + slack)
            return false;
    }
    return true;
}

void bx_atlas_snap(const bx_atlas *atlas, double *u) {
    double *varied = u + atlas->n;
    for (int k = 0; k < 2; k++)
        if (bx_axis_at_end(atlas->axes[k], varied[k], BX_EDGE_SLACK))
            varied[k] = bx_axis_nearer_end(atlas->axes[k], varied[k]);
}

static bool has_continuum(bx_atlas *atlas, const double *varied, const double *guess) {
    bx_equilibria found = {0};
    bx_atlas_check(atlas, bx_search_run(&found, atlas->search, varied, guess, 1, BX_SEARCH_FULL));
    bool met = found.not_isolated || found.overflowed;
    bx_equilibria_clear(&found);
    return met;
}

/* At u itself a continuum may hide behind the critical root, so its edge is tried elsewhere too. */
bool bx_atlas_is_degenerate(bx_atlas *atlas, const double *u) {
    BX_COPY(atlas->residual, u, atlas->m);
    bx_atlas_snap(atlas, atlas->residual);
    const double *varied = atlas->residual + atlas->n;
    for (int k = 0; k < 2; k++) {
        if (!bx_axis_at_end(atlas->axes[k], varied[k], BX_EDGE_SLACK))
            continue;
        double elsewhere[2];
        elsewhere[k] = bx_axis_nearer_end(atlas->axes[k], varied[k]);
        elsewhere[1 - k] = bx_axis_value(atlas->axes[1 - k], ELSEWHERE);
        if (has_continuum(atlas, elsewhere, u) || has_continuum(atlas, varied, u))
            return true;
    }
    return false;
}

void bx_atlas_add_seed(bx_atlas *atlas, bx_seed seed) {
    bx_notes *notes = atlas->notes;
    seed.u = BX_DUP(&atlas->arena, double, seed.u, atlas->m);
    if (seed.direction)
        seed.direction = BX_DUP(&atlas->arena, double, seed.direction, atlas->m);
    if (bx_atlas_check_memory(
            atlas, BX_RESERVE(notes->seeds, notes->seed_capacity, notes->seed_count + 1)))
        notes->seeds[notes->seed_count++] = seed;
}

bx_form *bx_atlas_form(bx_atlas *atlas, bx_form_kind kind) {
    static const struct {
        int pairs, zeros, degree;
    } shapes[] = {[BX_FORM_CUSP] = {0, 1, 3},
                  [BX_FORM_HOPF] = {1, 0, 3},
                  [BX_FORM_BAUTIN] = {1, 0, 5},
                  [BX_FORM_ZERO_HOPF] = {1, 1, 2},
                  [BX_FORM_DOUBLE_HOPF] = {2, 0, 3}};
    if (!atlas->forms[kind])
        bx_atlas_check(atlas, bx_form_new(&atlas->forms[kind], &atlas->steady, atlas->charmat,
                                          shapes[kind].pairs, shapes[kind].zeros,
                                          shapes[kind].degree, atlas->error));
    return atlas->forms[kind];
}

bx_arc bx_atlas_arc(const bx_atlas *atlas, const bx_knot *from) {
    const bx_knot *to = from + 1;
    double chord = 0, first = 0, second = 0;
    for (int j = 0; j < atlas->m; j++) {
        double weight = 1 / scale_at(atlas, from->u, j);
        double step = weight * (to->u[j] - from->u[j]);
        chord += step * step;
        first += step * weight * from->tangent[j];
        second += step * weight * to->tangent[j];
    }
    return (bx_arc){from, to, first > 0 ? chord / first : 0, second > 0 ? chord / second : 0};
}

bx_hermite bx_arc_component(bx_arc arc, int index) {
    return (bx_hermite){arc.from->u[index], arc.to->u[index],
                        arc.from_length * arc.from->tangent[index],
                        arc.to_length * arc.to->tangent[index]};
}
