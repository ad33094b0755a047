#include "continuation/tracer.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/vector.h"
#include "continuation/hermite.h"

enum { VECTORS = 11, MAX_CORRECTIONS = 12 };

/* A correction that stops shrinking within this factor of the tolerance is rounding. */
static const double ROUNDING_ALLOWANCE = 1e3;
/* An old factorisation is kept while each correction is at most this part of the last. */
static const double CHORD_CONTRACTION = 0.2;
/* The chord may leave the mean of the two tangents by this part of max_turn. More means an S-bend
 * inside the step, or a jump to a neighbouring curve. */
static const double MAX_SWERVE = 0.05;
static const double STEP_SAFETY = 0.8, MAX_GROWTH = 2, MAX_CUT = 0.1, CUT_ON_FAILURE = 0.4;

void bx_tracer_init(bx_tracer *tracer, const bx_problem *problem, void *self,
                    bx_tracer_settings settings) {
    *tracer = (bx_tracer){
        .problem = problem, .self = self, .settings = settings, .step = settings.first_step};
}

void bx_tracer_clear(bx_tracer *tracer) {
    free(tracer->memory);
    bx_tracer_init(tracer, tracer->problem, tracer->self, tracer->settings);
}

static bool lay_out(bx_tracer *tracer, int m) {
    if (!BX_RESERVE(tracer->memory, tracer->capacity, VECTORS * m))
        return false;
    double **vectors[VECTORS] = {&tracer->from.u,     &tracer->from.tangent, &tracer->to.u,
                                 &tracer->to.tangent, &tracer->probe.u,      &tracer->probe.tangent,
                                 &tracer->scale,      &tracer->border,       &tracer->pin,
                                 &tracer->change,     &tracer->bend};
    for (int k = 0; k < VECTORS; k++)
        *vectors[k] = tracer->memory + (size_t)k * m;
    tracer->m = m;
    return true;
}

static double length(const bx_tracer *tracer, const double *v) {
    return bx_scaled_length(v, tracer->scale, tracer->m);
}

double bx_tracer_distance(const bx_tracer *tracer, const double *u, const double *v) {
    return bx_scaled_distance(u, v, tracer->scale, tracer->m);
}

double bx_tracer_distance_along(const bx_tracer *tracer, const double *u) {
    double sum = 0;
    for (int i = 0; i < tracer->m; i++)
        sum += tracer->border[i] * (u[i] - tracer->from.u[i]);
    return sum;
}

/* Takes new scales at `from`, and makes its tangent the unit normal of the corrector's planes. */
static bool rescale(bx_tracer *tracer) {
    tracer->problem->scale(tracer->self, tracer->scale, tracer->from.u);
    double size = length(tracer, tracer->from.tangent);
    for (int i = 0; i < tracer->m; i++) {
        tracer->from.tangent[i] /= size;
        tracer->border[i] = tracer->from.tangent[i] / tracer->scale[i] / tracer->scale[i];
        tracer->bend[i] /= size * size;
    }
    tracer->from.s = 0;
    tracer->stretch = 1 / size;
    return size > 0 && isfinite(size);
}

/* One Newton correction of u at right angles to the border. Returns its length, or NaN. */
static double correct_once(bx_tracer *tracer, double *u, const double *border, bool refactor) {
    const bx_problem *problem = tracer->problem;
    double *change = tracer->change;
    if (refactor ? !problem->linearise(tracer->self, change, u, border, tracer->scale)
                 : !problem->residual(tracer->self, change, u))
        return NAN;
    change[tracer->m - 1] = 0;
    problem->solve(tracer->self, change);
    for (int i = 0; i < tracer->m; i++)
        u[i] -= change[i];
    return length(tracer, change);
}

/* Brings place->u onto the curve and finds the tangent with border . tangent = 1. */
static bool correct(bx_tracer *tracer, bx_place *place, const double *border) {
    double tolerance = tracer->settings.tolerance, last = INFINITY;
    bool refactor = true, last_was_newton = false;
    int budget = tracer->problem->residual ? 2 * MAX_CORRECTIONS : MAX_CORRECTIONS;
    for (int k = 0; k < budget; k++) {
        double size = correct_once(tracer, place->u, border, refactor);
        if (!isfinite(size))
            return false;
        bool stalled = size > last / 2 && size <= ROUNDING_ALLOWANCE * tolerance;
        if (refactor && (size <= tolerance || stalled)) {
            BX_ZERO(place->tangent, tracer->m);
            place->tangent[tracer->m - 1] = 1;
            tracer->problem->solve(tracer->self, place->tangent);
            return isfinite(length(tracer, place->tangent));
        }
        if (size > last && (k > 1 || size > 2 * last) && (last_was_newton || !refactor) && !stalled)
            return false;
        /* The last correction is always a full one, since the tangent needs its factors. */
        bool nearly_done = k > 0 ? size * size / last <= tolerance : size <= tolerance * 100;
        last_was_newton = refactor;
        refactor = !tracer->problem->residual || nearly_done || size > CHORD_CONTRACTION * last;
        last = size;
    }
    return false;
}

bx_status bx_tracer_start(bx_tracer *tracer, int m, const double *u, const double *direction,
                          bool correct_first) {
    if (!lay_out(tracer, m))
        return BX_NO_MEMORY;
    BX_COPY(tracer->from.u, u, m);
    BX_COPY(tracer->from.tangent, direction, m);
    BX_ZERO(tracer->bend, m);
    tracer->forced = false;
    if (!rescale(tracer))
        return BX_FAILED;
    if (correct_first && !(correct(tracer, &tracer->from, tracer->border) && rescale(tracer)))
        return BX_FAILED;
    return BX_OK;
}

/* The last step's bend improves the guess, unless it would take it far from the tangent. */
static void predict(bx_tracer *tracer, double h) {
    const bx_place *from = &tracer->from;
    double along = bx_dot(tracer->border, tracer->bend, tracer->m);
    double weight =
        h * length(tracer, tracer->bend) < 2 * tracer->settings.max_turn ? h * h / 2 : 0;
    for (int i = 0; i < tracer->m; i++)
        tracer->to.u[i] =
            from->u[i] + (h - weight * along) * from->tangent[i] + weight * tracer->bend[i];
    tracer->to.s = h;
}

/* The step's length over the longest that the curve's shape allows. */
static double shape_verdict(bx_tracer *tracer) {
    const bx_place *from = &tracer->from, *to = &tracer->to;
    double turn = atan(bx_tracer_distance(tracer, to->tangent, from->tangent));
    for (int i = 0; i < tracer->m; i++)
        tracer->change[i] =
            (to->u[i] - from->u[i]) / to->s - (from->tangent[i] + to->tangent[i]) / 2;
    double noise = tracer->settings.tolerance / to->s;
    double swerve = fmax(0, length(tracer, tracer->change) - noise);
    double max_turn = tracer->settings.max_turn;
    return fmax(turn / max_turn, sqrt(swerve / (MAX_SWERVE * max_turn)));
}

/* The monitors are asked only about a step that may be taken. */
static double full_verdict(bx_tracer *tracer, bool taken_anyway) {
    double verdict = shape_verdict(tracer);
    if (!tracer->problem->judge || (verdict > 1 && !taken_anyway))
        return verdict;
    return fmax(verdict, tracer->problem->judge(tracer->self, &tracer->from, &tracer->to));
}

bool bx_tracer_step(bx_tracer *tracer) {
    const bx_tracer_settings *settings = &tracer->settings;
    double h = fmin(tracer->step, settings->max_step), growth = MAX_GROWTH;
    for (;; growth = 1) {
        bool shortest = !(h > settings->min_step);
        if (shortest)
            h = settings->min_step;
        predict(tracer, h);
        if (!correct(tracer, &tracer->to, tracer->border)) {
            if (shortest)
                return false;
            h *= CUT_ON_FAILURE;
            continue;
        }
        double verdict = full_verdict(tracer, shortest);
        if (verdict <= 1 || shortest) {
            tracer->forced = verdict > 1;
            tracer->step =
                h * (tracer->forced ? 1 : fmin(growth, STEP_SAFETY / fmax(verdict, 0.1)));
            return true;
        }
        h *= fmax(MAX_CUT, STEP_SAFETY / verdict);
    }
}

void bx_tracer_accept(bx_tracer *tracer) {
    bx_place old = tracer->from;
    for (int i = 0; i < tracer->m; i++)
        tracer->bend[i] =
            tracer->forced ? 0 : (tracer->to.tangent[i] - old.tangent[i]) / tracer->to.s;
    tracer->from = tracer->to;
    tracer->to = old;
    rescale(tracer);
}

static bx_hermite component(const bx_tracer *tracer, int i) {
    const bx_place *from = &tracer->from, *to = &tracer->to;
    return (bx_hermite){from->u[i], to->u[i], to->s * from->tangent[i], to->s * to->tangent[i]};
}

void bx_tracer_interpolate(double *u, const bx_tracer *tracer, double s) {
    for (int i = 0; i < tracer->m; i++)
        u[i] = bx_hermite_at(component(tracer, i), s / tracer->to.s);
}

bool bx_tracer_probe(bx_tracer *tracer, double s) {
    bx_tracer_interpolate(tracer->probe.u, tracer, s);
    tracer->probe.s = s;
    return correct(tracer, &tracer->probe, tracer->border);
}

static bool pin(bx_tracer *tracer, bx_place *place, int index, double value) {
    BX_ZERO(tracer->pin, tracer->m);
    tracer->pin[index] = isfinite(tracer->scale[index]) ? 1 / tracer->scale[index] : 1;
    place->u[index] = value;
    if (!correct(tracer, place, tracer->pin))
        return false;
    place->u[index] = value;
    place->s = bx_tracer_distance_along(tracer, place->u);
    double speed = bx_dot(tracer->border, place->tangent, tracer->m);
    for (int i = 0; i < tracer->m; i++)
        place->tangent[i] /= speed;
    return true;
}

bool bx_tracer_pin(bx_tracer *tracer, int index, double value) {
    return pin(tracer, &tracer->probe, index, value);
}

bool bx_tracer_land(bx_tracer *tracer, int index, double value) {
    double h = (value - tracer->from.u[index]) / tracer->from.tangent[index], verdict = 0;
    predict(tracer, h);
    if (pin(tracer, &tracer->to, index, value) && fabs(tracer->to.s - h) < h / 2) {
        verdict = full_verdict(tracer, false);
        tracer->forced = false;
        if (verdict <= 1)
            return true;
    }
    tracer->step = fmin(tracer->step, h * fmax(MAX_CUT, STEP_SAFETY / fmax(verdict, 0.9)));
    return false;
}

typedef struct {
    int index;
    double value;
} level;

static double above_level(void *user, const bx_place *place) {
    const level *wanted = user;
    return place->u[wanted->index] - wanted->value;
}

bool bx_tracer_probe_between(bx_tracer *tracer, int index, double value, double a, double at_a,
                             double b, double at_b) {
    level wanted = {index, value};
    if (!bx_tracer_locate(tracer, above_level, &wanted, a, at_a - value, b, at_b - value,
                          tracer->settings.tolerance / 100))
        return false;
    tracer->probe.u[index] = value;
    return true;
}

/* Regula falsi with the Anderson-Bjorck weights, and a bisection whenever progress is slow. */
bool bx_tracer_locate(bx_tracer *tracer, bx_monitor *monitor, void *user, double a, double fa,
                      double b, double fb, double tolerance) {
    enum { MAX_PROBES = 120, PROBES_TO_HALVE = 4 };
    double width = fabs(b - a);
    for (int k = 1; k <= MAX_PROBES; k++) {
        double s = fa == fb ? (a + b) / 2 : b - fb * (b - a) / (fb - fa);
        s = fmax(fmin(a, b), fmin(s, fmax(a, b)));
        if (k % PROBES_TO_HALVE == 0 && k > PROBES_TO_HALVE) {
            if (fabs(b - a) > width / 2)
                s = (a + b) / 2;
            width = fabs(b - a);
        }
        double value = bx_tracer_probe(tracer, s) ? monitor(user, &tracer->probe) : NAN;
        if (isnan(value))
            return false;
        /* The secant's next move estimates the distance that is left. */
        double left = fabs(value * (s - b) / (value - fb));
        if (value == 0 || fabs(b - a) <= tolerance || s == a || s == b ||
            (left <= tolerance && fabs(value) < fabs(fb) / 2))
            return true;
        if ((value < 0) != (fb < 0)) {
            a = b;
            fa = fb;
        } else {
            fa *= value / fb < 1 ? 1 - value / fb : 0.5;
        }
        b = s;
        fb = value;
    }
    return false;
}
