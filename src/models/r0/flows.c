#include "models/r0/flows.h"

#include <stdlib.h>

#include "models/graph/ops.h"
#include "models/r0/infected.h"

typedef struct {
    bx_flow *first;
    int count;
} group;

typedef struct {
    bx_flows *all;
    bx_graph *graph;
    bx_monomials *monomials;
    group own_rates;         /* of the uninfected variables */
    group diagonal, outside; /* of the present column: its own row, and the uninfected rows */
    int *row_start;          /* in the Jacobian */
    const bx_polynomial **curvatures; /* by row, when needed: d entry / d the row's variable */
    bx_arena arena;
} judge;

static bool uses(const judge *j, bx_monomial m, unsigned what) {
    BX_EACH_FACTOR (factor, j->monomials, m)
        if (bx_graph_uses(j->graph, factor.atom) & what)
            return true;
    return false;
}

static bx_monomial state_part(judge *j, bx_monomial m) {
    bx_monomial part = BX_UNIT_MONOMIAL;
    BX_EACH_FACTOR (factor, j->monomials, m)
        if (bx_graph_uses(j->graph, factor.atom) & BX_USES_STATE)
            part = bx_monomial_times(j->monomials, part, bx_monomial_of(j->monomials, factor.atom),
                                     factor.power);
    return part;
}

/* Whether m has every factor of `stem`. Numbers may be changes of unit, so they count only where
 * there are no parameters to go by; and the bare rate 1 is the stem of no other rate. */
static bool is_multiple(judge *j, bx_monomial m, bx_monomial stem) {
    if (stem == BX_UNIT_MONOMIAL)
        return m == state_part(j, m);
    bool named = uses(j, stem, BX_USES_PARAMETER);
    BX_EACH_FACTOR (factor, j->monomials, stem)
        if ((!named || bx_graph_uses(j->graph, factor.atom)) &&
            bx_monomial_power(j->monomials, m, factor.atom) / factor.power < 1)
            return false;
    return true;
}

static bool are_related(judge *j, bx_monomial a, bx_monomial b) {
    return is_multiple(j, a, b) || is_multiple(j, b, a);
}

/* Whether the flow grows with some uninfected variable. */
static bool needs_susceptibles(const judge *j, const bx_flow *flow) {
    BX_EACH_FACTOR (factor, j->monomials, flow->state) {
        bx_op op = j->graph->terms[factor.atom].op;
        if (factor.power > 0 && op != BX_OP_IF && !bx_op_is_step(op))
            return true;
    }
    return false;
}

static bx_expr one_for_variable(void *user, bx_graph *graph, bx_expr leaf) {
    const bx_term *term = &graph->terms[leaf];
    return term->op == BX_OP_STATE && term->a == *(int *)user ? BX_ONE_EXPR : BX_ZERO_EXPR;
}

static const bx_polynomial *curvature(judge *j, const bx_flow *flow) {
    int row = flow->row, first = j->row_start[row], count = j->row_start[row + 1] - first;
    if (!j->curvatures[row]) {
        bx_expr *slopes = BX_NEW(&j->arena, bx_expr, count);
        if (!slopes)
            return NULL;
        bx_graph_derive_along(slopes, j->graph, j->all->jacobian->entries + first, count,
                              one_for_variable, &row);
        j->curvatures[row] =
            bx_expand(j->all->expansion, slopes, count, bx_without_infection, j->all->infected);
    }
    return j->curvatures[row] ? &j->curvatures[row][flow->entry - first] : NULL;
}

/* Whether the gain falls as the class that it fills grows, as with susceptibles written N - I. The
 * rate of that fall is then the stem of the other classes' shares in N - I - V. */
static bool uses_up_hosts(judge *j, bx_flow *flow) {
    const bx_polynomial *slope = curvature(j, flow);
    bx_monomial own = flow->term.monomial;
    for (int k = 0; slope && k < slope->count; k++) {
        bx_monomial fall = slope->summands[k].monomial;
        if (slope->summands[k].coefficient.value > 0 ||
            (uses(j, own, BX_USES_PARAMETER) && !are_related(j, own, fall)))
            continue;
        if (uses(j, fall, BX_USES_PARAMETER) && is_multiple(j, own, fall))
            flow->stem = fall;
        flow->self_limited = flow->row == flow->column && !uses(j, fall, BX_USES_STATE);
        return true;
    }
    return false;
}

/* Whether the flow is a multiple of a birth rate, or of a death rate, of an uninfected class. */
static bool has_vital_rate(judge *j, const bx_flow *flow, bool birth) {
    for (int k = 0; k < j->own_rates.count; k++) {
        const bx_flow *rate = &j->own_rates.first[k];
        if (rate->gain == birth && rate->state == BX_UNIT_MONOMIAL &&
            is_multiple(j, flow->term.monomial, rate->term.monomial))
            return true;
    }
    return false;
}

/* Whether the class of the column loses the same flow or, unless `whole`, one other than death of
 * which this is a share. */
static bool is_paid_for(judge *j, const bx_flow *flow, bool whole) {
    for (int k = 0; k < j->diagonal.count; k++) {
        const bx_flow *loss = &j->diagonal.first[k];
        if (loss == flow) /* those after it are not yet judged */
            break;
        if (loss->kind != BX_LOSS)
            continue;
        if (whole ? flow->row != flow->column && loss->term.monomial == flow->term.monomial
                  : is_multiple(j, flow->term.monomial, loss->term.monomial) &&
                        (!needs_susceptibles(j, flow) || loss->state == flow->state) &&
                        !has_vital_rate(j, loss, false))
            return true;
    }
    return false;
}

/* Whether the same cause changes an uninfected class: any related flow or, if `opposite`, this. */
static bool touches_uninfected(judge *j, const bx_flow *flow, bool opposite) {
    for (int k = 0; k < j->outside.count; k++) {
        const bx_flow *other = &j->outside.first[k];
        if (opposite ? other->gain != flow->gain && other->term.monomial == flow->term.monomial
                     : are_related(j, flow->term.monomial, other->term.monomial))
            return true;
    }
    return false;
}

/* The kind of the gain in the same place that this flow corrects, else BX_LOSS. */
static bx_flow_kind inherited_kind(judge *j, const bx_flow *flow, group place) {
    bx_flow_kind kind = BX_LOSS;
    for (const bx_flow *gain = place.first; gain < place.first + place.count; gain++) {
        if (!gain->gain || gain->kind >= kind || gain->kind == BX_TRANSITION)
            continue;
        bool same_hosts = !flow->gain && gain->kind == BX_INFECTION && gain->state == flow->state &&
                          gain->state != BX_UNIT_MONOMIAL;
        if (is_multiple(j, flow->term.monomial, gain->stem) ||
            (same_hosts && (flow->slot > 0 || touches_uninfected(j, flow, true))))
            kind = gain->kind;
    }
    return kind;
}

static bx_flow_kind kind_of_gain(judge *j, bx_flow *flow, group place) {
    if (inherited_kind(j, flow, place) == BX_INFECTION)
        return BX_INFECTION;
    if (is_paid_for(j, flow, true))
        return BX_TRANSITION;
    bool share = is_paid_for(j, flow, false);
    if (needs_susceptibles(j, flow))
        return share ? BX_TRANSITION : BX_INFECTION;
    if (uses_up_hosts(j, flow))
        return BX_INFECTION;
    if (share)
        return BX_TRANSITION;
    return touches_uninfected(j, flow, false) || has_vital_rate(j, flow, true) ? BX_INFECTION
                                                                               : BX_GROWTH;
}

/* The flows come by rising degree, so that each meets its stems already judged. */
static void judge_place(judge *j, group place) {
    bx_flow *end = place.first + place.count;
    for (bx_flow *flow = place.first; flow < end; flow++)
        flow->kind = flow->gain ? kind_of_gain(j, flow, place) : inherited_kind(j, flow, place);
    bool leaves = false;
    for (bx_flow *flow = place.first; flow < end; flow++) {
        if (!flow->gain) {
            flow->kind = inherited_kind(j, flow, place);
            leaves |= flow->kind == BX_LOSS || flow->slot > 0;
        }
    }
    /* A class must have a way out, even if its rate is written beta/R0. */
    for (bx_flow *flow = place.first; flow < end && !leaves; flow++)
        if (!flow->gain && flow->row == flow->column && flow->state == BX_UNIT_MONOMIAL)
            flow->kind = BX_LOSS;
}

/* Logistic growth looks like incidence. In a class that is filled by shedding and has no other
 * infections, while some other class has, it is the growth of a reservoir. */
static void demote_reservoirs(judge *j) {
    enum { INFECTED_ROW = 1, SHED_INTO = 2 };
    bx_flow *flows = j->all->flows, *end = flows + j->all->count;
    int *marks = BX_NEW(&j->arena, int, j->all->model->n), any = 0;
    for (bx_flow *flow = flows; marks && flow < end; flow++) {
        if (flow->gain && flow->kind == BX_INFECTION && !flow->self_limited)
            any |= marks[flow->row] |= INFECTED_ROW;
        if (flow->gain && (flow->kind == BX_GROWTH || flow->kind == BX_TRANSITION) &&
            flow->row != flow->column)
            marks[flow->row] |= SHED_INTO;
    }
    for (bx_flow *flow = flows; any && flow < end; flow++)
        if (flow->kind == BX_INFECTION && marks[flow->row] == SHED_INTO)
            flow->kind = BX_GROWTH;
}

/* Uninfected columns (-1) come first; in a column, uninfected rows (-2), then the diagonal (-1). */
typedef struct {
    int column, row;
    bx_flow flow;
} sortable;

static int by_place(const void *x, const void *y) {
    const sortable *a = x, *b = y;
    if (a->column != b->column)
        return a->column - b->column;
    if (a->row != b->row)
        return a->row - b->row;
    if (a->flow.degree != b->flow.degree)
        return a->flow.degree < b->flow.degree ? -1 : 1;
    if (a->flow.gain != b->flow.gain)
        return a->flow.gain ? -1 : 1;
    if (a->flow.entry != b->flow.entry)
        return a->flow.entry - b->flow.entry;
    return a->flow.term.monomial - b->flow.term.monomial;
}

static void prepare(judge *j, sortable *sorted) {
    bx_flows *all = j->all;
    for (int k = 0; k < all->count; k++) {
        bx_flow flow = all->flows[k];
        flow.kind = BX_LOSS;
        flow.stem = flow.term.monomial;
        flow.degree = bx_monomial_degree(j->monomials, flow.stem);
        flow.state = state_part(j, flow.stem);
        int row = !all->infected[flow.row] ? -2 : flow.row == flow.column ? -1 : flow.row;
        sorted[k] = (sortable){all->infected[flow.column] ? flow.column : -1, row, flow};
    }
    qsort(sorted, (size_t)all->count, sizeof *sorted, by_place);
    for (int k = 0; k < all->count; k++)
        all->flows[k] = sorted[k].flow;
    for (int e = 0; e < all->jacobian->count; e++)
        j->row_start[all->jacobian->row[e] + 1]++;
    for (int row = 0; row < all->model->n; row++)
        j->row_start[row + 1] += j->row_start[row];
}

static void judge_all(judge *j, const sortable *sorted) {
    for (int first = 0, end; first < j->all->count; first = end) {
        int column = sorted[first].column, row = sorted[first].row;
        for (end = first + 1; end < j->all->count; end++)
            if (sorted[end].column != column || sorted[end].row != row)
                break;
        group place = {j->all->flows + first, end - first};
        if (first > 0 && sorted[first - 1].column != column)
            j->outside = j->diagonal = (group){0};
        if (row == -2)
            *(column < 0 ? &j->own_rates : &j->outside) = place;
        if (row == -1)
            j->diagonal = place;
        if (row != -2)
            judge_place(j, place);
    }
}

void bx_flows_classify(bx_flows *flows) {
    judge j = {
        .all = flows, .graph = flows->expansion->graph, .monomials = &flows->expansion->monomials};
    sortable *sorted = BX_NEW(&j.arena, sortable, flows->count);
    j.row_start = BX_NEW(&j.arena, int, flows->model->n + 1);
    j.curvatures = BX_NEW(&j.arena, const bx_polynomial *, flows->model->n);
    if (!j.arena.failed) {
        prepare(&j, sorted);
        judge_all(&j, sorted);
        demote_reservoirs(&j);
    }
    j.graph->failed |= j.arena.failed || j.monomials->table.failed;
    bx_arena_clear(&j.arena);
}
