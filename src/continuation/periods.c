#include "continuation/periods.h"

#include <math.h>

#include "base/random.h"

static const double SAME = 1e-9; /* of the terms of a rate */
/* The listed period starts this part of it late, so that pi is listed and never -pi. */
static const double LATE = 1e-6;

void bx_periods_init(bx_periods *periods, bx_arena *arena, bx_steady *steady, bx_outline *outline) {
    const bx_graph *graph = &steady->model->graph;
    *periods = (bx_periods){.steady = steady, .outline = outline};
    double **vectors[] = {&periods->period, &periods->u, &periods->rates, &periods->sizes};
    for (int k = 0; k < BX_COUNT(vectors); k++)
        *vectors[k] = BX_NEW(arena, double, steady->n + BX_MAX_VARIED);
    periods->angles = BX_NEW(arena, bx_expr, outline->count);
    periods->values = BX_NEW(arena, double, outline->count);
    for (int k = 0; !arena->failed && k < outline->count; k++) {
        const bx_term *term = &graph->terms[outline->nodes[k]];
        if ((term->op == BX_OP_SIN || term->op == BX_OP_COS || term->op == BX_OP_TAN) &&
            (bx_graph_uses(graph, term->a) & BX_USES_STATE))
            periods->angles[periods->angle_count++] = term->a;
    }
}

/* The change of variable i that takes the slowest angle once round, or 0. */
static double slowest_turn(bx_periods *periods, int i) {
    double old = periods->u[i], longest = 0;
    periods->u[i] += 1;
    bx_outline_evaluate_at(periods->outline, bx_system_parameters(periods->steady->system),
                           periods->u);
    periods->u[i] = old;
    for (int k = 0; k < periods->angle_count; k++) {
        double change = periods->outline->value[periods->angles[k]] - periods->values[k];
        if (fabs(change) > SAME * fabs(periods->values[k]))
            longest = fmax(longest, 2 * M_PI / fabs(change));
    }
    return longest;
}

static void drop_false_periods(bx_periods *periods) {
    bx_steady *steady = periods->steady;
    bx_steady_rates(steady, periods->u);
    BX_COPY(periods->rates, steady->f, steady->n);
    bx_system_sizes(periods->sizes, steady->system, 0, steady->x);
    for (int i = 0; i < steady->n; i++) {
        if (periods->period[i] == 0)
            continue;
        double old = periods->u[i];
        periods->u[i] += periods->period[i];
        bx_steady_rates(steady, periods->u);
        periods->u[i] = old;
        for (int j = 0; j < steady->n; j++)
            if (!(fabs(steady->f[j] - periods->rates[j]) <= SAME * periods->sizes[j]))
                periods->period[i] = 0;
    }
}

void bx_periods_find(bx_periods *periods, const double *sizes, const double *varied) {
    bx_steady *steady = periods->steady;
    int n = steady->n;
    if (periods->angle_count == 0)
        return;
    bx_random random = {1};
    for (int i = 0; i < n; i++)
        periods->u[i] = sizes[i] * bx_random_uniform(&random, 0.5, 1);
    for (int k = 0; k < steady->varied_count; k++)
        periods->u[n + k] = varied[k] != 0 ? varied[k] * bx_random_uniform(&random, 0.8, 0.9) : 1;
    bx_steady_move(steady, periods->u);
    bx_outline_evaluate_at(periods->outline, bx_system_parameters(steady->system), periods->u);
    for (int k = 0; k < periods->angle_count; k++)
        periods->values[k] = periods->outline->value[periods->angles[k]];
    for (int i = 0; i < n; i++)
        periods->period[i] = slowest_turn(periods, i);
    drop_false_periods(periods);
    BX_COPY(periods->u + n, varied, steady->varied_count);
    drop_false_periods(periods);
}

void bx_periods_align(const bx_periods *periods, double *state, const double *other) {
    for (int i = 0; periods->angle_count > 0 && i < periods->steady->n; i++)
        if (periods->period[i] > 0)
            state[i] -= periods->period[i] * round((state[i] - other[i]) / periods->period[i]);
}

bool bx_periods_wrap(const bx_periods *periods, double *state) {
    bool moved = false;
    for (int i = 0; periods->angle_count > 0 && i < periods->steady->n; i++) {
        double start = periods->steady->model->variables[i].nonnegative ? -LATE : LATE - 0.5;
        double turns = periods->period[i] > 0 ? floor(state[i] / periods->period[i] - start) : 0;
        state[i] -= turns * periods->period[i];
        moved |= turns != 0;
    }
    return moved;
}
