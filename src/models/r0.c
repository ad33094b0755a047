#include "models/r0.h"

#include <math.h>
#include <stdlib.h>

#include "models/evaluate/program.h"
#include "models/r0/generation.h"
#include "models/r0/split.h"

/* A present and a delayed flow that differ by no more than this, relatively, are the same flow. */
static const double SAME_FLOW = 1e-14;

struct bx_r0 {
    bx_split split;
    int parameter_count;
    bool infects, delayed; /* some term is an infection; some has a lag */
    double *parameters;
    bx_program *program;
    double *parts, *lags; /* [kind * split.count + entry]; by slot, with 0 for the present */
    int *cell;            /* of each entry */
    bool *integral, *matters;
    bx_generation generation;
    bx_arena arena;
};

static void lay_out_cells(bx_r0 *r0) {
    const bx_split *split = &r0->split;
    bx_generation *g = &r0->generation;
    for (int i = 0; i < split->size; i++)
        g->row[i] = g->column[i] = i;
    g->size = g->count = split->size;
    for (int e = 0; e < split->count; e++) {
        int row = split->row[e], column = split->column[e], last = g->count - 1;
        if (row != column && (g->row[last] != row || g->column[last] != column)) {
            last = g->count++;
            g->row[last] = row;
            g->column[last] = column;
        }
        r0->cell[e] = row == column ? row : last;
        r0->delayed |= split->slot[e] > 0;
        r0->infects |= split->parts[BX_INFECTION][e] != BX_ZERO_EXPR;
    }
}

static bool set_up(bx_r0 *r0, const bx_model *model) {
    bx_split *split = &r0->split;
    if (!bx_split_init(split, model))
        return false;
    bx_arena *arena = &r0->arena;
    bx_generation *g = &r0->generation;
    int parts = BX_FLOW_KINDS * split->count, cells = split->size + split->count;
    r0->parameter_count = model->parameter_count;
    r0->parameters = BX_DUP(arena, double, model->values, model->parameter_count);
    r0->parts = BX_NEW(arena, double, parts);
    r0->lags = BX_NEW(arena, double, 1 + model->lag_count);
    r0->cell = BX_NEW(arena, int, split->count);
    r0->integral = BX_NEW(arena, bool, split->size);
    r0->matters = BX_NEW(arena, bool, split->size);
    g->row = BX_NEW(arena, int, cells);
    g->column = BX_NEW(arena, int, cells);
    g->f = BX_NEW(arena, double, cells);
    g->v = BX_NEW(arena, double, cells);
    bx_expr *formulas = BX_NEW(arena, bx_expr, parts + model->lag_count);
    if (arena->failed)
        return false;
    lay_out_cells(r0);
    for (int kind = 0; kind < BX_FLOW_KINDS; kind++)
        BX_COPY(formulas + kind * split->count, split->parts[kind], split->count);
    for (int k = 0; k < model->lag_count; k++)
        formulas[parts + k] = model->lags[k];
    r0->program =
        bx_program_new(&split->graph, formulas, (int[BX_PROGRAM_SECTIONS]){parts, model->lag_count},
                       model->n, r0->parameters);
    return r0->program != NULL;
}

bx_status bx_r0_new(bx_r0 **r0, const bx_model *model, bx_error *error) {
    *r0 = NULL;
    bool any = false;
    for (int i = 0; i < model->n; i++)
        any |= model->variables[i].infected;
    if (!any)
        return BX_OK;
    *r0 = calloc(1, sizeof **r0);
    if (*r0 && set_up(*r0, model))
        return BX_OK;
    bx_r0_free(*r0);
    *r0 = NULL;
    return bx_no_memory(error);
}

void bx_r0_free(bx_r0 *r0) {
    if (!r0)
        return;
    bx_generation_clear(&r0->generation);
    bx_program_free(r0->program);
    bx_split_clear(&r0->split);
    bx_arena_clear(&r0->arena);
    free(r0);
}

/* The sum of an entry's parts of the kinds from `first` up to but not including `end`. */
static double parts_of(const bx_r0 *r0, int entry, int first, int end) {
    double sum = 0;
    for (int kind = first; kind < end; kind++)
        sum += r0->parts[kind * r0->split.count + entry];
    return sum;
}

/* A class whose only outflow is its own inflow, delayed, is the integral of that inflow: in its
 * row, the infections cancel over the slots, and so does the rest. */
static void find_integral_rows(bx_r0 *r0) {
    const bx_split *split = &r0->split;
    const int bounds[] = {BX_INFECTION, BX_GROWTH, BX_FLOW_KINDS};
    BX_ZERO(r0->integral, split->size);
    for (int e = 0; e < split->count; e++)
        r0->integral[split->row[e]] |= split->slot[e] > 0;
    for (int side = 0; side < 2; side++) {
        for (int first = 0, e; first < split->count; first = e) {
            double sum = 0, size = 0;
            for (e = first; e < split->count && r0->cell[e] == r0->cell[first]; e++) {
                double flow = parts_of(r0, e, bounds[side], bounds[side + 1]);
                sum += flow;
                size += fabs(flow);
            }
            r0->integral[split->row[first]] &= fabs(sum) <= SAME_FLOW * size;
        }
    }
}

/* An integral row of the characteristic matrix vanishes at z = 0, and is replaced by its derivative
 * there: z becomes 1 and exp(-z lag) becomes -lag. */
static double ratio(bx_r0 *r0, int first_in_v) {
    const bx_split *split = &r0->split;
    bx_generation *g = &r0->generation;
    BX_ZERO(g->f, g->count);
    BX_ZERO(g->v, g->count);
    for (int e = 0; e < split->count; e++) {
        double weight = r0->integral[split->row[e]] ? -r0->lags[split->slot[e]] : 1;
        g->f[r0->cell[e]] += weight * parts_of(r0, e, BX_INFECTION, first_in_v);
        g->v[r0->cell[e]] -= weight * parts_of(r0, e, first_in_v, BX_FLOW_KINDS);
    }
    BX_ZERO(r0->matters, g->size);
    for (int c = 0; c < g->count; c++) {
        if (c >= g->size && g->v[c] > 0) { /* one class harms another */
            g->f[c] -= g->v[c];
            g->v[c] = 0;
        }
        r0->matters[g->column[c]] |= g->f[c] != 0 || g->v[c] != 0;
    }
    /* A class that is never left and has no effect may as well be left at rate 1. */
    for (int i = 0; i < g->size; i++)
        g->v[i] += r0->integral[i] || !r0->matters[i];
    return bx_generation_ratio(g);
}

double bx_r0_value(bx_r0 *r0, const double *state, const double *parameters) {
    for (int k = 0; k < r0->parameter_count; k++) {
        if (r0->parameters[k] != parameters[k]) {
            r0->parameters[k] = parameters[k];
            bx_program_touch(r0->program, k);
        }
    }
    bx_program_run((double *[BX_PROGRAM_SECTIONS]){r0->parts, r0->lags + 1}, r0->program, 0, state);
    if (r0->delayed)
        find_integral_rows(r0);
    /* Where other gains sustain the infected by themselves, they must count for R0 to exceed 1. */
    double value = NAN;
    for (int kind = r0->infects ? BX_GROWTH : BX_TRANSITION; kind <= BX_LOSS && isnan(value);
         kind++)
        value = ratio(r0, kind);
    /* Without infections the loop may be closed by what looks like a transition, as among pairs. */
    return value == 0 && !r0->infects ? ratio(r0, BX_LOSS) : value;
}
