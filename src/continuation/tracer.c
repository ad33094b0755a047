#include "continuation/tracer.h"

#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/long_vector.h"
#include "base/memory.h"
#include "base/vector.h"

enum { VECTORS = 12, MAX_CORRECTIONS = 12 };

/* The chord may leave the mean of the two tangents by this part of max_turn. More means an S-bend
 * inside the step, or a jump to a neighbouring curve. */
static const double MAX_SWERVE = 0.05;
/* Within this part of the step, a probe is near the last. */
static const double NEAR_PROBE = 0.02;
static const double MAX_GROWTH = 2, MAX_CUT = 0.1, CUT_ON_FAILURE = 0.4;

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
    int stride = bx_long_reserve(&tracer->memory, &tracer->capacity, VECTORS, m);
    if (stride < 0)
        return false;
    double **vectors[VECTORS] = {&tracer->from.u,     &tracer->from.tangent, &tracer->to.u,
                                 &tracer->to.tangent, &tracer->probe.u,      &tracer->probe.tangent,
                                 &tracer->scale,      &tracer->border,       &tracer->pin,
                                 &tracer->change,     &tracer->bend,         &tracer->unit};
    for (int k = 0; k < VECTORS; k++)
        *vectors[k] = tracer->memory + (size_t)k * stride;
    tracer->m = m;
    return true;
}

static double length(const bx_tracer *tracer, const double *v) {
    return bx_long_length(v, tracer->unit, tracer->m);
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
    int m = tracer->m;
    bx_long_reciprocal(tracer->unit, tracer->scale, m);
    double size = length(tracer, tracer->from.tangent);
    bx_long_multiply(tracer->from.tangent, 1 / size, m);
    bx_long_multiply(tracer->bend, 1 / (size * size), m);
    bx_long_product(tracer->border, tracer->from.tangent, tracer->unit, m);
    bx_long_product(tracer->border, tracer->border, tracer->unit, m);
    tracer->from.s = 0;
    tracer->stretch = 1 / size;
    return size > 0 && isfinite(size);
}

static bool newton(bx_tracer *tracer, double *u, const double *border) {
    const bx_problem *problem = tracer->problem;
    double tolerance = tracer->settings.tolerance, last = INFINITY, *change = tracer->change;
    for (int k = 0; k < MAX_CORRECTIONS; k++) {
        if (!problem->linearise(tracer->self, change, u, border, tracer->scale))
            return false;
        change[tracer->m - 1] = 0;
        problem->solve(tracer->self, change);
        bx_long_combine(u, 1, u, -1, change, tracer->m);
        double size = length(tracer, change);
        if (size <= tolerance || (size > last / 2 && size <= BX_ROUNDING_ALLOWANCE * tolerance))
            return true;
        if (!isfinite(size) || (size > last && (k > 1 || size > 2 * last)))
            return false;
        last = size;
    }
    return false;
}

/* Brings place->u onto the curve and finds the tangent with border . tangent = 1. */
static bool correct(bx_tracer *tracer, bx_place *place, const double *border) {
    const bx_problem *problem = tracer->problem;
    if (problem->correct ? !problem->correct(tracer->self, place, border)
                         : !newton(tracer, place->u, border))
        return false;
    BX_ZERO(place->tangent, tracer->m);
    place->tangent[tracer->m - 1] = 1;
    problem->solve(tracer->self, place->tangent);
    return isfinite(length(tracer, place->tangent));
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
    double along = bx_long_dot(tracer->border, tracer->bend, tracer->m);
    double weight =
        h * length(tracer, tracer->bend) < 2 * tracer->settings.max_turn ? h * h / 2 : 0;
    bx_long_combine(tracer->to.u, h - weight * along, from->tangent, weight, tracer->bend,
                    tracer->m);
    bx_long_combine(tracer->to.u, 1, tracer->to.u, 1, from->u, tracer->m);
    tracer->to.s = h;
}

/* The step's length over the longest that the curve's shape allows. */
static double shape_verdict(bx_tracer *tracer) {
    const bx_place *from = &tracer->from, *to = &tracer->to;
    double *change = tracer->change;
    int m = tracer->m;
    bx_long_combine(change, 1, to->tangent, -1, from->tangent, m);
    double turn = atan(length(tracer, change));
    bx_long_combine(change, 1, to->u, -1, from->u, m);
    bx_long_combine(change, 1 / to->s, change, -0.5, from->tangent, m);
    bx_long_combine(change, 1, change, -0.5, to->tangent, m);
    double noise = tracer->settings.tolerance / to->s;
    double swerve = bx_larger(0, length(tracer, change) - noise);
    double max_turn = tracer->settings.max_turn;
    return bx_larger(turn / max_turn, sqrt(swerve / (MAX_SWERVE * max_turn)));
}

/* The monitors are asked only about a step that may be taken. */
static double full_verdict(bx_tracer *tracer, bool taken_anyway) {
    double verdict = tracer->shape = shape_verdict(tracer);
    if (!tracer->problem->judge || (verdict > 1 && !taken_anyway))
        return verdict;
    return bx_larger(verdict, tracer->problem->judge(tracer->self, &tracer->from, &tracer->to));
}

bool bx_tracer_step(bx_tracer *tracer) {
    const bx_tracer_settings *settings = &tracer->settings;
    double h = bx_smaller(settings->max_step, tracer->step), growth = MAX_GROWTH;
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
                h *
                (tracer->forced ? 1 : bx_smaller(growth, BX_STEP_SAFETY / bx_larger(0.1, verdict)));
            return true;
        }
        h *= fmax(MAX_CUT, BX_STEP_SAFETY / verdict);
    }
}

void bx_tracer_accept(bx_tracer *tracer) {
    bx_place old = tracer->from;
    double rate = tracer->forced ? 0 : 1 / tracer->to.s;
    bx_long_combine(tracer->bend, rate, tracer->to.tangent, -rate, old.tangent, tracer->m);
    tracer->from = tracer->to;
    tracer->to = old;
    rescale(tracer);
}

void bx_tracer_interpolate(double *u, const bx_tracer *tracer, double s) {
    const bx_place *from = &tracer->from, *to = &tracer->to;
    double h = to->s, t = s / h;
    int m = tracer->m;
    bx_long_combine(u, 1, to->u, -1, from->u, m);
    bx_long_combine(u, t * t * (3 - 2 * t), u, h * t * (1 - t) * (1 - t), from->tangent, m);
    bx_long_combine(u, 1, u, -h * t * t * (1 - t), to->tangent, m);
    bx_long_combine(u, 1, u, 1, from->u, m);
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
    double speed = bx_long_dot(tracer->border, place->tangent, tracer->m);
    bx_long_multiply(place->tangent, 1 / speed, tracer->m);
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
    tracer->step = fmin(tracer->step, h * fmax(MAX_CUT, BX_STEP_SAFETY / fmax(verdict, 0.9)));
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

/* Close to the last probe, its tangent is a better guess than the cubic. */
static bool probe_again(bx_tracer *tracer, double s) {
    bx_place *probe = &tracer->probe;
    if (!(fabs(s - probe->s) < NEAR_PROBE * fabs(tracer->to.s)))
        return bx_tracer_probe(tracer, s);
    bx_long_combine(probe->u, 1, probe->u, s - probe->s, probe->tangent, tracer->m);
    probe->s = s;
    return correct(tracer, probe, tracer->border) || bx_tracer_probe(tracer, s);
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
        bool found =
            k > 1 && tracer->problem->correct ? probe_again(tracer, s) : bx_tracer_probe(tracer, s);
        double value = found ? monitor(user, &tracer->probe) : NAN;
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
