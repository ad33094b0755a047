#include "models/totals.h"

#include <stdlib.h>

#include "models/graph/algebra.h"
#include "models/totals/balance.h"

/* A longer total is described by its first terms and its last. */
enum { MOST_TERMS_DESCRIBED = 12 };

typedef struct {
    int variable;
    double weight;
} member;

typedef struct {
    member *members;
    int count;
} total;

/* totals[i] has members if variable i is the one that the total determines. */
typedef struct {
    total *totals;
    int count;
    bx_arena arena;
} total_list;

/* A variable that may give up its equation for a total. */
typedef struct {
    int variable, rank;
    double initial;
} candidate;

static int by_preference(const void *x, const void *y) {
    const candidate *a = x, *b = y;
    if (a->rank != b->rank)
        return a->rank - b->rank;
    return a->initial != b->initial ? (a->initial > b->initial ? -1 : 1)
                                    : a->variable - b->variable;
}

/* What other variables consume comes first: susceptibles and free substrates, which makes the
 * weights positive in the usual models. The infected come last, as their equations keep them at
 * zero. Among equals the largest loses the fewest digits as a total less the others. */
static candidate *list_candidates(bx_arena *arena, const bx_model *model, const bool *consumed) {
    int n = model->n;
    candidate *candidates = BX_NEW(arena, candidate, n);
    bx_expr *formulas = BX_NEW(arena, bx_expr, n);
    double *initial = BX_NEW(arena, double, n);
    for (int i = 0; i < n && !arena->failed; i++)
        formulas[i] = model->variables[i].initial;
    if (arena->failed ||
        !bx_graph_evaluate(initial, &model->graph, formulas, n, 0, NULL, model->values))
        return NULL;
    for (int i = 0; i < n; i++)
        candidates[i] = (candidate){i, model->variables[i].infected ? 2 : !consumed[i],
                                    fmax(fabs(initial[i]), 0)};
    qsort(candidates, (size_t)n, sizeof *candidates, by_preference);
    return candidates;
}

static void choose_basis(bx_nullspace *space, const bx_model *model, const bool *consumed) {
    const candidate *candidates = list_candidates(&space->arena, model, consumed);
    bool *chosen = BX_NEW(&space->arena, bool, space->count);
    space->arena.failed |= !candidates;
    for (int c = 0; c < model->n && candidates && !space->arena.failed; c++) {
        int i = candidates[c].variable;
        const bx_unknown *weight = &space->unknowns[i];
        for (int k = 0; !weight->is_free && k < weight->value.count; k++)
            if (!chosen[weight->value.shares[k].unknown])
                bx_nullspace_exchange(space, i, weight->value.shares[k].unknown);
        chosen[i] = weight->is_free;
    }
}

static void list_members(total_list *list, const bx_nullspace *space, const bool *wrong, int n) {
    for (int i = 0; i < n; i++) {
        if (space->unknowns[i].is_free && !wrong[i]) {
            list->totals[i].members = BX_NEW(&list->arena, member, space->unknowns[i].user_count);
            list->count++;
        }
    }
    for (int i = 0; i < n; i++) {
        const bx_combination *value = &space->unknowns[i].value;
        for (int k = 0; k < value->count; k++) {
            total *in = &list->totals[value->shares[k].unknown];
            if (in->members)
                in->members[in->count++] = (member){i, (double)value->shares[k].coefficient.value};
        }
    }
}

static bool find_totals(total_list *list, const bx_model *model, const int *varied,
                        int varied_count, bool steady) {
    *list = (total_list){0};
    bx_balance balance;
    if (!bx_balance_init(&balance, &list->arena, model, varied, varied_count, steady))
        return false;
    bx_nullspace space;
    bx_nullspace_init(&space, balance.unknown_count, balance.equations, balance.equation_count);
    bool *wrong = BX_NEW(&list->arena, bool, balance.unknown_count);
    list->totals = BX_NEW(&list->arena, total, balance.unknown_count);
    if (!list->arena.failed && !space.arena.failed && space.free_count > 0) {
        choose_basis(&space, model, balance.consumed);
        bx_nullspace_check(wrong, &space, balance.equations, balance.equation_count);
        if (!space.arena.failed)
            list_members(list, &space, wrong, model->n);
    }
    bool done = !list->arena.failed && !space.arena.failed;
    bx_nullspace_clear(&space);
    return done;
}

static void write_sum(bx_text *text, const bx_model *model, const total *sum) {
    for (int k = 0; k < sum->count; k++) {
        if (k == MOST_TERMS_DESCRIBED - 1 && k < sum->count - 1) {
            bx_text_add(text, " + ...");
            k = sum->count - 1;
        }
        double weight = sum->members[k].weight;
        bx_text_add(text, "%s", k == 0 ? (weight < 0 ? "-" : "") : weight < 0 ? " - " : " + ");
        if (fabs(weight) != 1)
            bx_text_add(text, "%.10g*", fabs(weight));
        bx_text_add(text, "%s", model->variables[sum->members[k].variable].name);
    }
}

/* Returns the total at the initial values. */
static bx_expr fix_total(bx_model *model, int variable, const total *sum) {
    bx_graph *graph = &model->graph;
    bx_expr initial = BX_ZERO_EXPR, now = BX_ZERO_EXPR;
    for (int k = 0; k < sum->count; k++) {
        int i = sum->members[k].variable;
        bx_expr weight = bx_graph_number(graph, sum->members[k].weight);
        initial = bx_add(graph, initial, bx_mul(graph, weight, model->variables[i].initial));
        now = bx_add(graph, now, bx_mul(graph, weight, bx_graph_leaf(graph, BX_OP_STATE, i, 0)));
    }
    model->variables[variable].rate = bx_sub(graph, initial, now);
    model->variables[variable].algebraic = true;
    return initial;
}

static bool describe(bx_messages *described, const bx_model *model, const total *sum,
                     bx_expr initial) {
    double value;
    if (!bx_graph_evaluate(&value, &model->graph, &initial, 1, 0, NULL, model->values))
        return false;
    bx_text text = {0};
    write_sum(&text, model, sum);
    bx_messages_add(described, "%s = %.10g", bx_text_get(&text), value);
    bool done = !text.failed && !described->failed;
    bx_text_clear(&text);
    return done;
}

/* A sum that is constant only when delayed values count as present ones is conserved together with
 * an integral over the past, which no equation with point delays can fix. */
static bool warn_of_integral_totals(bx_model *fixed, const bx_model *model, const total_list *plain,
                                    const int *varied, int varied_count) {
    total_list steady;
    bool done = find_totals(&steady, model, varied, varied_count, true);
    if (done && steady.count > plain->count)
        bx_messages_add(&fixed->warnings,
                        "a sum of the variables and of an integral over the delay is conserved, so "
                        "the equilibria depend on the history and are not isolated; add births and "
                        "deaths, or use 'bifex simulate'");
    bx_arena_clear(&steady.arena);
    return done;
}

bx_status bx_model_fix_totals(bx_model **fixed, bx_messages *described, const bx_model *model,
                              const int *varied, int varied_count, bx_error *error) {
    total_list list = {0};
    *fixed = bx_model_copy(model);
    bool done = *fixed && find_totals(&list, model, varied, varied_count, false);
    for (int i = 0; done && i < model->n; i++) {
        if (list.totals[i].count == 0)
            continue;
        bx_expr initial = fix_total(*fixed, i, &list.totals[i]);
        done = !(*fixed)->graph.failed &&
               (!described || describe(described, *fixed, &list.totals[i], initial));
    }
    if (done && model->lag_count > 0)
        done = warn_of_integral_totals(*fixed, model, &list, varied, varied_count);
    bx_arena_clear(&list.arena);
    if (done)
        return BX_OK;
    if (*fixed)
        bx_model_free(*fixed);
    *fixed = NULL;
    return bx_no_memory(error);
}
