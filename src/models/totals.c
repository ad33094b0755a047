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
    int count, capacity;
} total;

/* totals[i] has members if variable i is the one that the total determines. */
typedef struct {
    total *totals;
    int length, count; /* of the array, and of the totals in it */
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
        const bx_combination *value = bx_nullspace_value(space, i);
        for (int k = 0; !space->unknowns[i].is_free && k < value->count; k++)
            if (!chosen[value->shares[k].unknown])
                bx_nullspace_exchange(space, i, k);
        chosen[i] = space->unknowns[i].is_free;
    }
}

static void list_members(total_list *list, bx_nullspace *space, const bool *wrong, int n) {
    for (int i = 0; i < n; i++) {
        const bx_combination *value = bx_nullspace_value(space, i);
        for (int k = 0; k < value->count; k++) {
            int carrier = value->shares[k].unknown;
            total *in = &list->totals[carrier];
            if (wrong[carrier])
                continue;
            if (!BX_RESERVE(in->members, in->capacity, in->count + 1)) {
                list->arena.failed = true;
                return;
            }
            list->count += in->count == 0;
            in->members[in->count++] = (member){i, (double)value->shares[k].coefficient.value};
        }
    }
}

static void clear_totals(total_list *list) {
    for (int i = 0; list->totals && i < list->length; i++)
        free(list->totals[i].members);
    bx_arena_clear(&list->arena);
}

/* Keeps the totals if they are more than the list has. Returns whether any may be missing. */
static bool solve(total_list *list, const bx_balance *balance, const bx_model *model) {
    total_list found = {.length = balance->unknown_count};
    bx_nullspace space;
    bx_nullspace_init(&space, found.length, balance->equations, balance->equation_count);
    bool *wrong = BX_NEW(&found.arena, bool, found.length), doubtful = space.doubtful;
    found.totals = BX_NEW(&found.arena, total, found.length);
    if (!found.arena.failed && !space.arena.failed && space.free_count > 0) {
        choose_basis(&space, model, balance->consumed);
        bx_nullspace_check(wrong, &space, balance->equations, balance->equation_count);
        list_members(&found, &space, wrong, model->n);
        for (int i = 0; i < model->n; i++)
            doubtful |= wrong[i];
    }
    found.arena.failed |= space.arena.failed;
    bx_nullspace_clear(&space);
    bool better = !list->totals || found.arena.failed || found.count > list->count;
    clear_totals(better ? list : &found);
    if (better)
        *list = found;
    return doubtful && !list->arena.failed;
}

static bool find_totals(total_list *list, const bx_model *model, const int *varied,
                        int varied_count, bool steady) {
    *list = (total_list){0};
    bx_arena arena = {0};
    bx_balance balance;
    bool done = bx_balance_init(&balance, &arena, model, varied, varied_count, steady);
    /* Along a chain with a drift, rounding grows in one direction and dies out in the other. */
    if (done && solve(list, &balance, model)) {
        for (int low = 0, high = balance.equation_count - 1; low < high; low++, high--) {
            bx_combination moved = balance.equations[low];
            balance.equations[low] = balance.equations[high];
            balance.equations[high] = moved;
        }
        solve(list, &balance, model);
    }
    bx_arena_clear(&arena);
    return done && !list->arena.failed;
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
    clear_totals(&steady);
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
    clear_totals(&list);
    if (done)
        return BX_OK;
    if (*fixed)
        bx_model_free(*fixed);
    *fixed = NULL;
    return bx_no_memory(error);
}
