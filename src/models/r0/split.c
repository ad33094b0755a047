#include "models/r0/split.h"

#include <stdlib.h>

#include "models/graph/algebra.h"
#include "models/graph/ops.h"
#include "models/r0/flows.h"
#include "models/r0/infected.h"

typedef struct {
    bx_split *split;
    bx_expansion expansion;
    bx_jacobian jacobian;
    bx_flows flows;
    bx_arena scratch;
} splitter;

/* Parameters and variables are taken to be positive, but a function of parameters such as log(1-p)
 * has the sign of its present value. */
static bool is_gain(splitter *s, bx_summand term) {
    const bx_graph *graph = &s->split->graph;
    bool gain = term.coefficient.value > 0;
    BX_EACH_FACTOR (factor, &s->expansion.monomials, term.monomial) {
        const bx_term *atom = &graph->terms[factor.atom];
        double value = atom->op == BX_OP_PARAMETER ? s->flows.model->values[atom->a] : 1;
        if (!bx_op_is_leaf(atom->op) && !(atom->uses & BX_USES_STATE))
            s->scratch.failed |=
                !bx_graph_evaluate(&value, graph, &factor.atom, 1, 0, NULL, s->flows.model->values);
        gain ^= value < 0 && fmod(factor.power, 2) != 0;
    }
    return gain;
}

static void list_flows(splitter *s) {
    const bx_jacobian *jacobian = &s->jacobian;
    bx_flows *flows = &s->flows;
    bx_expr *wanted = BX_NEW(&s->scratch, bx_expr, jacobian->count);
    if (!wanted)
        return;
    for (int e = 0; e < jacobian->count; e++)
        if (flows->infected[jacobian->column[e]] || jacobian->row[e] == jacobian->column[e])
            wanted[e] = jacobian->entries[e];
    const bx_polynomial *sums =
        bx_expand(&s->expansion, wanted, jacobian->count, bx_without_infection, flows->infected);
    size_t count = 0;
    for (int e = 0; sums && e < jacobian->count; e++)
        count += (size_t)sums[e].count;
    flows->flows = BX_NEW(&s->scratch, bx_flow, count);
    for (int e = 0; sums && flows->flows && e < jacobian->count; e++)
        for (int k = 0; k < sums[e].count; k++)
            flows->flows[flows->count++] = (bx_flow){.row = jacobian->row[e],
                                                     .column = jacobian->column[e],
                                                     .slot = jacobian->slot[e],
                                                     .entry = e,
                                                     .term = sums[e].summands[k],
                                                     .gain = is_gain(s, sums[e].summands[k])};
}

static void write_parts(splitter *s) {
    bx_split *split = s->split;
    const bx_flows *flows = &s->flows;
    int n = flows->model->n, most = 0;
    for (int k = 0; k < flows->count; k++)
        most += flows->infected[flows->flows[k].row];
    int *class_of = BX_NEW(&s->scratch, int, n);
    int *place_after = BX_NEW(&s->scratch, int, s->jacobian.count); /* 0 for none yet */
    split->variables = BX_NEW(&split->arena, int, n);
    split->row = BX_NEW(&split->arena, int, most);
    split->column = BX_NEW(&split->arena, int, most);
    split->slot = BX_NEW(&split->arena, int, most);
    for (int kind = 0; kind < BX_FLOW_KINDS; kind++)
        split->parts[kind] = BX_NEW(&split->arena, bx_expr, most);
    if (s->scratch.failed || split->arena.failed)
        return;
    for (int i = 0; i < n; i++)
        if (flows->infected[i])
            split->variables[class_of[i] = split->size++] = i;
    for (int k = 0; k < flows->count; k++) {
        const bx_flow *flow = &flows->flows[k];
        if (!flows->infected[flow->row])
            continue;
        if (place_after[flow->entry] == 0)
            place_after[flow->entry] = ++split->count;
        int e = place_after[flow->entry] - 1;
        split->row[e] = class_of[flow->row];
        split->column[e] = class_of[flow->column];
        split->slot[e] = flow->slot;
        bx_expr *part = &split->parts[flow->kind][e];
        *part = bx_add(&split->graph, *part, bx_summand_formula(&s->expansion, flow->term));
    }
}

static bool is_sound(const splitter *s) {
    return !s->scratch.failed && !s->split->arena.failed && !s->split->graph.failed;
}

bool bx_split_init(bx_split *split, const bx_model *model) {
    *split = (bx_split){0};
    if (!bx_graph_copy(&split->graph, &model->graph))
        return false;
    splitter s = {.split = split};
    bx_expansion_init(&s.expansion, &split->graph, true);
    s.flows = (bx_flows){.model = model,
                         .infected = BX_NEW(&s.scratch, bool, model->n),
                         .expansion = &s.expansion,
                         .jacobian = &s.jacobian};
    bx_expr *rates = BX_NEW(&s.scratch, bx_expr, model->n);
    if (is_sound(&s)) {
        for (int i = 0; i < model->n; i++)
            rates[i] = model->variables[i].rate;
        bx_find_infected(s.flows.infected, &s.expansion, model, rates);
        bx_graph_jacobian(&s.jacobian, &s.scratch, &split->graph, rates, model->n);
    }
    if (is_sound(&s))
        list_flows(&s);
    if (is_sound(&s))
        bx_flows_classify(&s.flows);
    if (is_sound(&s))
        write_parts(&s);
    bool done = is_sound(&s);
    bx_expansion_clear(&s.expansion);
    bx_arena_clear(&s.scratch);
    return done;
}

void bx_split_clear(bx_split *split) {
    bx_graph_clear(&split->graph);
    bx_arena_clear(&split->arena);
    *split = (bx_split){0};
}
