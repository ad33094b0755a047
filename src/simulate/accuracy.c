#include "simulate/accuracy.h"

#include "base/arithmetic.h"
#include "base/random.h"

/* A rate is a sum of terms that may cancel. A variable's scale is at least this part of what the
 * terms would add up to in a step, and never less than their rounding allows. */
static const double TURNOVER_SHARE = 1e-4, ROUNDING = 32 * DBL_EPSILON;
/* Near a change of sign, the scale is what the variable will reach in this many steps. */
static const double STEPS_AHEAD = 5;
/* Errors of single steps add up, so noise is many tolerances. */
static const double NOISE = 1000, LOUDEST_NOISE = 1e-2;
/* The exponent is an average, and needs fewer digits than the state. */
static const double TANGENT_SLACK = 30;
/* A variable at zero is measured against what it will reach in this part of the natural time. */
static const double INFANCY = 0.01;
/* With no Jacobian to go by, the natural time is this part of the run. */
static const double SHARE_OF_RUN = 0.01;
enum { GENERATIONS = 12, SIZES_LAST = 4, SETTLING_POWERS = 4, COUNTED_POWERS = 6 };

void bx_accuracy_init(bx_accuracy *accuracy, bx_flow *flow) {
    bx_arena *arena = &flow->arena;
    int n = flow->n;
    *accuracy = (bx_accuracy){.flow = flow,
                              .scale = BX_NEW(arena, double, 2 * n),
                              .peak = BX_NEW(arena, double, n),
                              .diagonal = BX_NEW(arena, double, n),
                              .sizes = BX_NEW(arena, double, n),
                              .young = BX_NEW(arena, double, n),
                              .remote = BX_NEW(arena, double, n),
                              .f = BX_NEW(arena, double, 2 * n),
                              .probe = BX_NEW(arena, double, 2 * n)};
}

void bx_accuracy_start(bx_accuracy *accuracy) {
    const bx_flow *flow = accuracy->flow;
    accuracy->tolerance = flow->run.tolerance > 0 ? flow->run.tolerance : BX_SIMULATE_TOLERANCE;
    BX_ZERO(accuracy->peak, flow->n);
    BX_ZERO(accuracy->remote, flow->n);
}

/* The growth of a vector under repeated products, which does not depend on the units. */
static double spectral_radius(bx_accuracy *accuracy) {
    const bx_flow *flow = accuracy->flow;
    const bx_pattern *pattern = flow->pattern;
    int n = flow->n;
    double *v = accuracy->probe, *product = v + n, log_growth = 0;
    bx_random random = {1};
    for (int i = 0; i < n; i++)
        v[i] = bx_random_uniform(&random, -1, 1);
    for (int power = 0; power < SETTLING_POWERS + COUNTED_POWERS; power++) {
        BX_ZERO(product, n);
        for (int e = 0; e < pattern->count; e++)
            product[pattern->row[e]] += flow->entries[e] * v[pattern->column[e]];
        double size = 0;
        for (int i = 0; i < n; i++)
            size = bx_larger(size, fabs(product[i]));
        if (!(size > DBL_MIN) || isinf(size))
            return 0;
        for (int i = 0; i < n; i++)
            v[i] = product[i] / size;
        if (power >= SETTLING_POWERS)
            log_growth += log(size);
    }
    return exp(log_growth / COUNTED_POWERS);
}

void bx_accuracy_linearise(bx_accuracy *accuracy, double h) {
    bx_flow *flow = accuracy->flow;
    const bx_pattern *pattern = flow->pattern;
    bx_flow_jacobian(flow, flow->now, flow->y);
    BX_ZERO(accuracy->diagonal, flow->n);
    for (int e = 0; e < pattern->count; e++) {
        if (pattern->slot[e] > 0 && flow->lags[pattern->slot[e] - 1] > h)
            flow->entries[e] = 0;
        if (pattern->row[e] == pattern->column[e])
            accuracy->diagonal[pattern->row[e]] += flow->entries[e];
    }
    accuracy->radius = spectral_radius(accuracy);
}

double bx_accuracy_unit(const bx_accuracy *accuracy, int i) {
    return accuracy->peak[i] > BX_VANISHED ? accuracy->peak[i] : 1;
}

double bx_accuracy_tangent_size(const bx_accuracy *accuracy) {
    const bx_flow *flow = accuracy->flow;
    double size = 0;
    for (int i = 0; i < flow->n; i++)
        size = bx_larger(size, fabs(flow->y[flow->n + i]) / bx_accuracy_unit(accuracy, i));
    return size;
}

static void take_sizes(bx_accuracy *accuracy) {
    bx_flow *flow = accuracy->flow;
    bx_flow_gather(flow, flow->now, flow->y);
    bx_system_sizes(accuracy->sizes, flow->smooth, flow->now, flow->x);
    for (int i = 0; i < flow->n; i++)
        if (!isfinite(accuracy->sizes[i]))
            accuracy->sizes[i] = 0;
    accuracy->age = 0;
}

/* `change` is what each of the `width` values moves in a step of length h. */
static void set_scales(bx_accuracy *accuracy, const double *change, double h) {
    const bx_flow *flow = accuracy->flow;
    int n = flow->n;
    double share = bx_larger(TURNOVER_SHARE, ROUNDING / accuracy->tolerance);
    bool infancy_over = flow->now > accuracy->young_until;
    for (int i = 0; i < n; i++) {
        double size = fabs(flow->y[i]);
        if (infancy_over || size > accuracy->young[i])
            accuracy->young[i] = 0;
        if (size > accuracy->remote[i])
            accuracy->remote[i] = 0;
        /* A variable that relaxes quickly forgets the rounding of its rate as quickly. */
        double memory = h / (1 + h * fabs(accuracy->diagonal[i]));
        accuracy->peak[i] = bx_larger(accuracy->peak[i], bx_larger(size, accuracy->young[i]));
        accuracy->scale[i] = bx_larger(size, STEPS_AHEAD * fabs(change[i])) +
                             share * memory * accuracy->sizes[i] + accuracy->young[i] +
                             accuracy->remote[i] + BX_VANISHED;
    }
    if (flow->width == n)
        return;
    double tangent = bx_accuracy_tangent_size(accuracy);
    for (int i = 0; i < n; i++) {
        double unit = accuracy->peak[i] > BX_VANISHED ? accuracy->scale[i] : 1;
        accuracy->scale[n + i] =
            TANGENT_SLACK *
                (fabs(flow->y[n + i]) + STEPS_AHEAD * fabs(change[n + i]) + tangent * unit) +
            BX_VANISHED;
    }
}

void bx_accuracy_update(bx_accuracy *accuracy, const bx_piece *piece) {
    if (++accuracy->age >= SIZES_LAST)
        take_sizes(accuracy);
    set_scales(accuracy, piece->coefficients + piece->width, piece->h);
}

/* A variable that is g couplings from one that moves starts as t^g, and no first step can be right
 * relative to that. Picard's iteration gives the leading term, a generation at a time. */
static void find_young(bx_accuracy *accuracy, double time) {
    bx_flow *flow = accuracy->flow;
    double *probe = accuracy->probe, *young = accuracy->young, smallest = INFINITY;
    BX_COPY(probe, flow->y, flow->width);
    BX_ZERO(young, flow->n);
    for (int generation = 1; generation <= GENERATIONS; generation++) {
        bool found = generation == 1;
        if (!bx_flow_rates(accuracy->f, flow, flow->now + time, probe))
            return;
        for (int i = 0; i < flow->n; i++) {
            if (young[i] > 0)
                continue;
            double change = time / generation * accuracy->f[i];
            probe[i] = flow->y[i] + change;
            if (fabs(change) > fabs(flow->y[i]) + accuracy->remote[i] + BX_VANISHED) {
                young[i] = fabs(change);
                smallest = bx_smaller(smallest, young[i]);
                found = true;
            }
        }
        if (!found)
            return;
    }
    /* Following the edge of a front down to the last double would cost more than all the rest. */
    for (int i = 0; i < flow->n; i++)
        if (probe[i] == 0)
            accuracy->remote[i] = smallest;
}

double bx_accuracy_restart(bx_accuracy *accuracy, double longest) {
    bx_flow *flow = accuracy->flow;
    bx_accuracy_linearise(accuracy, INFINITY);
    double natural = bx_smaller(longest, SHARE_OF_RUN * (flow->run.end - flow->run.start));
    if (accuracy->radius * natural > 1)
        natural = 1 / accuracy->radius;
    accuracy->natural = natural;
    accuracy->young_until = flow->now + natural;
    double infancy = INFANCY * natural;
    find_young(accuracy, infancy);

    flow->bad_rate = -1;
    bool finite = bx_flow_rates(accuracy->f, flow, flow->now, flow->y);
    take_sizes(accuracy);
    for (int i = 0; i < flow->width; i++)
        accuracy->f[i] = finite ? infancy * accuracy->f[i] : 0;
    set_scales(accuracy, accuracy->f, infancy);
    return finite ? infancy * sqrt(accuracy->tolerance) : NAN; /* the first step is Euler's */
}

double bx_accuracy_noise(const bx_accuracy *accuracy, int variable) {
    return bx_smaller(NOISE * accuracy->tolerance, LOUDEST_NOISE) * accuracy->scale[variable] +
           BX_VANISHED;
}
