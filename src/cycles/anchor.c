/* The part of collocation.h that holds for a whole step: memory, sizes and the phase condition. */
#include "base/arithmetic.h"
#include "cycles/collocation.h"
#include "cycles/vectors.h"

/* A variable that hardly moves takes this part of its magnitude, times the relative amplitude of
 * the liveliest variable, as its size. */
static const double QUIET_SIZE = 0.1;
/* A variable that falls by this factor at once is rounding about 0, and keeps its size. */
static const double COLLAPSE = 1e-7;

void bx_collocation_init(bx_collocation *collocation, bx_system *system, int parameter,
                         double *size) {
    const bx_model *model = bx_system_model(system);
    *collocation = (bx_collocation){.system = system,
                                    .pattern = bx_system_pattern(system),
                                    .n = model->n,
                                    .lag_count = model->lag_count,
                                    .parameter = parameter,
                                    .size = size};
    for (int at = 0; at < BX_BASIS; at++) {
        double values[BX_BASIS];
        bx_radau_basis(values, collocation->derivative[at], bx_radau_nodes[at]);
    }
}

void bx_collocation_clear(bx_collocation *collocation) {
    bx_arena_clear(&collocation->arena);
    bx_room_clear(&collocation->room);
    collocation->is_read = NULL;
}

/* The Jacobian's pattern does not tell what is read: a step function has no derivative. */
static bool study_model(bx_collocation *c) {
    const bx_model *model = bx_system_model(c->system);
    bool *used = BX_NEW(&c->arena, bool, model->graph.count);
    bool *is_read = BX_NEW(&c->arena, bool, (c->lag_count + 1) * c->n);
    c->dormant = BX_NEW(&c->arena, bool, c->n);
    c->low = BX_NEW(&c->arena, double, c->n);
    c->high = BX_NEW(&c->arena, double, c->n);
    if (c->arena.failed)
        return false;
    for (int i = 0; i < c->n; i++)
        used[model->variables[i].rate] = true;
    for (bx_expr id = model->graph.count - 1; id >= 0; id--) {
        bx_term term = model->graph.terms[id];
        bx_expr operands[] = {term.a, term.b, term.c};
        for (int k = 0; used[id] && k < BX_COUNT(operands) && k < bx_op_arity(term.op); k++)
            used[operands[k]] = true;
        if (used[id] && term.op == BX_OP_STATE)
            is_read[term.b * c->n + term.a] = true;
    }
    c->is_read = is_read;
    return true;
}

static bool lay_out(bx_collocation *c, int intervals) {
    c->nodes = intervals * BX_DEGREE;
    c->groups = bx_groups_of(intervals);
    c->rows = c->groups * BX_DEGREE;
    c->points = c->rows * BX_LANES;
    c->by_item = (bx_layout){c->n, intervals, c->rows, BX_DEGREE};
    c->by_group = (bx_layout){c->n, intervals, BX_DEGREE, c->n * BX_DEGREE};
    size_t vector = (size_t)c->n * c->rows, length = (size_t)c->n * (c->nodes + 1) + BX_LANES;
    int padded = c->groups * BX_LANES;
    const bx_part parts[] = {BX_PART(c->moved.times, padded + 1),
                             BX_PART(c->speeds, padded + 1),
                             BX_PART(c->stretch, padded),
                             BX_PART(c->widths, c->groups),
                             BX_PART(c->width_rates, c->groups),
                             BX_PART(c->slopes, length),
                             BX_PART(c->tie, length),
                             BX_PART(c->scratch, length),
                             BX_PART(c->origin, vector),
                             BX_PART(c->phase, vector),
                             BX_PART(c->packed_tie, vector),
                             BX_PART(c->x, (c->lag_count + 1) * vector),
                             BX_PART(c->x_slope, c->lag_count * vector),
                             BX_PART(c->f, vector),
                             BX_PART(c->fp, vector),
                             BX_PART(c->residual, vector),
                             BX_PART(c->columns[0], vector),
                             BX_PART(c->columns[1], vector),
                             BX_PART(c->columns[2], vector),
                             BX_PART(c->entries, (size_t)c->pattern->count * c->rows),
                             BX_PART(c->lookbacks, c->lag_count * c->rows)};
    return bx_room_divide(&c->room, parts, BX_COUNT(parts));
}

BX_FOR_EACH_PROCESSOR static void find_bounds(bx_collocation *c) {
    for (int i = 0; i < c->n; i++) {
        const double *values = (const double *)(c->origin + i * c->rows);
        double low[BX_LANES], high[BX_LANES];
        BX_EACH_LANE (l)
            low[l] = high[l] = values[l];
        for (int k = BX_LANES; k < c->points; k += BX_LANES) {
            BX_EACH_LANE (l) {
                low[l] = bx_smaller(low[l], values[k + l]);
                high[l] = bx_larger(high[l], values[k + l]);
            }
        }
        c->low[i] = c->high[i] = values[0];
        BX_EACH_LANE (l) {
            c->low[i] = bx_smaller(c->low[i], low[l]);
            c->high[i] = bx_larger(c->high[i], high[l]);
        }
    }
}

static void take_sizes(bx_collocation *c, const bx_orbit *orbit) {
    find_bounds(c);
    double liveliest = 0;
    for (int i = 0; i < c->n; i++) {
        double magnitude = orbit->logged[i] ? 1 : bx_larger(c->high[i], -c->low[i]);
        if (magnitude > COLLAPSE * c->size[i])
            liveliest = bx_larger(liveliest, (c->high[i] - c->low[i]) / magnitude);
    }
    for (int i = 0; i < c->n; i++) {
        double magnitude = orbit->logged[i] ? 0 : bx_larger(c->high[i], -c->low[i]);
        double size =
            bx_larger(c->high[i] - c->low[i], QUIET_SIZE * bx_smaller(liveliest, 1) * magnitude);
        if (size > COLLAPSE * c->size[i] && size > 1e-150)
            c->size[i] = size;
        else if (c->size[i] == 0)
            c->size[i] = 1;
    }
}

/* By group: the anchor's slopes, the same over the sizes, and over their squares. */
BX_FOR_EACH_PROCESSOR static void find_slopes(bx_lanes *restrict plain, bx_lanes *restrict scaled,
                                              bx_lanes *restrict weighted,
                                              const bx_collocation *c) {
    for (int g = 0, k = 0; g < c->groups; g++) {
        bx_lanes rapidity = 1 / c->widths[g], slopes[BX_DEGREE];
        for (int l = c->mesh->intervals - g * BX_LANES; l < BX_LANES; l++)
            rapidity[l] = 0;
        for (int i = 0; i < c->n; i++, k += BX_DEGREE) {
            double unit = 1 / c->size[i];
            bx_collocation_slopes(slopes, c, c->origin + i * c->rows, g, 1, BX_DEGREE);
            BX_EACH_POINT(at) {
                plain[k + at] = slopes[at] * rapidity;
                scaled[k + at] = plain[k + at] * unit;
                weighted[k + at] = scaled[k + at] * unit;
            }
        }
    }
}

/* The phase condition keeps a change at right angles to the shift in time. Every node weighs the
 * same, so that the sharp parts of the cycle, where the nodes gather, stay on their mesh. */
static void take_phase(bx_collocation *c, bx_orbit *orbit) {
    int count = c->nodes * c->n, padded = c->points * c->n;
    double *phase = (double *)c->phase;
    find_slopes(c->columns[0], c->phase, c->columns[1], c);
    bx_lanes_unpack(c->slopes, c->columns[0], &c->by_group);
    bx_lanes_unpack(c->scratch, c->columns[1], &c->by_group);
    double square = bx_long_dot(phase, phase, padded);
    double *vectors[] = {orbit->tangent, orbit->bend};
    for (int k = 0; k < BX_COUNT(vectors); k++)
        bx_add_multiple(vectors[k], -bx_long_dot(c->scratch, vectors[k], count) / square, c->slopes,
                        count);
    bx_long_multiply(phase, 1 / sqrt(square * count), padded);
}

bool bx_collocation_anchor(bx_collocation *collocation, bx_orbit *orbit, double parameter_size) {
    bx_collocation *c = collocation;
    if ((!c->is_read && !study_model(c)) || !lay_out(c, orbit->intervals))
        return false;
    c->anchor = orbit;
    c->mesh = &c->moved;
    c->moved.n = orbit->n;
    c->moved.intervals = orbit->intervals;
    c->moved.logged = orbit->logged;
    c->parameter_size = parameter_size;
    c->has_packed_tie = false;
    c->anchorings++;

    int padded = c->groups * BX_LANES;
    BX_COPY(c->moved.times, orbit->times, orbit->intervals);
    for (int j = orbit->intervals; j <= padded; j++)
        c->moved.times[j] = 1;
    for (int j = 0; j < padded; j++)
        ((double *)c->widths)[j] = bx_orbit_width(c->mesh, j);
    BX_ZERO(c->stretch, padded);
    BX_ZERO(c->width_rates, c->groups);
    BX_ZERO(c->speeds, padded + 1);
    bx_lanes_pack(c->origin, orbit->u, &c->by_item, false);
    take_sizes(c, orbit);
    take_phase(c, orbit);
    return true;
}
