#include "cycles/drift.h"

#include "cycles/vectors.h"

/* The normal equations for the speeds of the mesh points: symmetric and tridiagonal. The first
 * point and the last are one, which `solve_ring` sees to. */
typedef struct {
    double *diagonal, *beside, *side, *ends;
} ring;

/* Quantities at the nodes, by group. */
typedef struct {
    bx_lanes *slopes, *tangent, *tie;
    ring ring;
} workspace;

static bool lay_out(workspace *w, const bx_collocation *c, bx_room *room) {
    int vector = c->n * c->rows, points = (c->groups + 1) * BX_LANES;
    const bx_part parts[] = {BX_PART(w->slopes, vector),      BX_PART(w->tangent, vector),
                             BX_PART(w->tie, vector),         BX_PART(w->ring.diagonal, points),
                             BX_PART(w->ring.beside, points), BX_PART(w->ring.side, points),
                             BX_PART(w->ring.ends, points)};
    return bx_room_divide(room, parts, BX_COUNT(parts));
}

/* One over the widths, and 0 for the intervals that only fill the group. */
BX_INLINE void invert_widths(bx_lanes *inverse, const bx_collocation *c, int group) {
    const bx_lanes *widths = c->widths + group;
    BX_EACH_LANE (l)
        (*inverse)[l] = (*widths)[l] > 0 ? 1 / (*widths)[l] : 0;
}

/* The derivatives in time of a cycle that is laid out by item. */
BX_FOR_EACH_PROCESSOR static void find_slopes(bx_lanes *slopes, const bx_collocation *c,
                                              const bx_lanes *cycle) {
    for (int g = 0; g < c->groups; g++) {
        bx_lanes rapidity, own[BX_DEGREE];
        invert_widths(&rapidity, c, g);
        for (int i = 0; i < c->n; i++, slopes += BX_DEGREE) {
            bx_collocation_slopes(own, c, cycle + i * c->rows, g, 1, BX_DEGREE);
            BX_EACH_POINT(at) slopes[at] = own[at] * rapidity;
        }
    }
}

/* Adds factor * (the nodes' speed) * x' to the tangent. */
BX_FOR_EACH_PROCESSOR static void carry_nodes(const workspace *w, const bx_collocation *c,
                                              const double *speeds, double factor) {
    for (int g = 0, k = 0; g < c->groups; g++) {
        bx_lanes left = factor * BX_LANES_AT(speeds + g * BX_LANES), speed[BX_DEGREE];
        bx_lanes rise = factor * BX_LANES_AT(speeds + g * BX_LANES + 1) - left;
        BX_EACH_POINT(at) speed[at] = left + bx_radau_nodes[at + 1] * rise;
        for (int i = 0; i < c->n; i++, k += BX_DEGREE) {
            bx_lanes *tangent = w->tangent + k;
            const bx_lanes *slopes = w->slopes + k;
            BX_EACH_POINT(at) tangent[at] += speed[at] * slopes[at];
        }
    }
}

/* The period and the parameter are kept from what unpacking may touch. */
static void unpack_tangent(bx_orbit *orbit, const workspace *w, const bx_collocation *c) {
    double *rest = orbit->tangent + bx_orbit_period_index(orbit), kept[] = {rest[0], rest[1]};
    bx_lanes_unpack(orbit->tangent, w->tangent, &c->by_group);
    BX_COPY(rest, kept, 2);
}

bool bx_drift_end(const bx_collocation *collocation, bx_orbit *orbit, bx_room *room) {
    const bx_collocation *c = collocation;
    int index = bx_orbit_drift_index(orbit);
    workspace w;
    if (!lay_out(&w, c, room))
        return false;
    bx_lanes *cycle = w.tie;
    bx_lanes_pack(cycle, orbit->u, &c->by_item, false);
    find_slopes(w.slopes, c, cycle);
    bx_lanes_pack(w.tangent, orbit->tangent, &c->by_group, true);
    carry_nodes(&w, c, c->speeds, -orbit->tangent[index]);
    unpack_tangent(orbit, &w, c);
    orbit->u[index] = orbit->tangent[index] = 0;
    return true;
}

BX_FOR_EACH_PROCESSOR static void form_ring(const workspace *w, const bx_collocation *c,
                                            double weight, double period_slope) {
    ring r = w->ring;
    r.diagonal[0] = r.side[0] = 0;
    for (int g = 0, j = 0; g < c->groups; g++, j += BX_LANES) {
        /* The duration changes at the rate (speed_{j+1} - speed_j) / width + d log T. */
        bx_lanes rapidity;
        invert_widths(&rapidity, c, g);
        bx_lanes share = rapidity * (1.0 / c->mesh->intervals);
        bx_lanes first = share * rapidity, last = first, mixed = -first;
        bx_lanes first_side = share * period_slope, last_side = -first_side;
        for (int i = 0, k = g * c->n * BX_DEGREE; i < c->n; i++, k += BX_DEGREE) {
            double unit = 1 / c->size[i];
            BX_EACH_POINT(at) {
                double late = bx_radau_nodes[at + 1], early = 1 - late;
                bx_lanes slope = w->slopes[k + at] * unit;
                bx_lanes square = weight * slope * slope, along = slope * w->tie[k + at];
                first += square * (early * early);
                last += square * (late * late);
                mixed += square * (early * late);
                first_side -= along * early;
                last_side -= along * late;
            }
        }
        BX_LANES_AT(r.diagonal + j + 1) = last;
        BX_LANES_AT(r.side + j + 1) = last_side;
        BX_LANES_AT(r.beside + j) = mixed;
        BX_LANES_AT(r.diagonal + j) += first;
        BX_LANES_AT(r.side + j) += first_side;
    }
}

/* Solves for the inner points twice, with the ends at 0 and at 1, and then for the ends. */
static void solve_ring(ring r, int count) {
    BX_ZERO(r.ends, count + 1);
    r.ends[1] = -r.beside[0];
    r.ends[count - 1] -= r.beside[count - 1];
    for (int j = 2; j < count; j++) {
        double factor = r.beside[j - 1] / r.diagonal[j - 1];
        r.diagonal[j] -= factor * r.beside[j - 1];
        r.side[j] -= factor * r.side[j - 1];
        r.ends[j] -= factor * r.ends[j - 1];
    }
    double side = 0, ends = 0;
    for (int j = count - 1; j > 0; j--) {
        double inverse = 1 / r.diagonal[j];
        r.side[j] = side = (r.side[j] - r.beside[j] * side) * inverse;
        r.ends[j] = ends = (r.ends[j] - r.beside[j] * ends) * inverse;
    }
    double first = r.beside[0], last = r.beside[count - 1];
    double end = (r.side[0] + r.side[count] - first * r.side[1] - last * r.side[count - 1]) /
                 (r.diagonal[0] + r.diagonal[count] + first * r.ends[1] + last * r.ends[count - 1]);
    bx_add_multiple(r.side + 1, end, r.ends + 1, count - 1);
    r.side[0] = r.side[count] = end;
}

static void set_rates(bx_collocation *c, bx_orbit *orbit, const workspace *w, double weight) {
    int count = orbit->intervals;
    const double *speeds = w->ring.side;
    find_slopes(w->slopes, c, c->origin);
    form_ring(w, c, weight, orbit->tangent[bx_orbit_period_index(orbit)]);
    solve_ring(w->ring, count);
    if (!isfinite(bx_long_dot(speeds, speeds, count + 1)))
        return;
    carry_nodes(w, c, speeds, 1);
    unpack_tangent(orbit, w, c);
    for (int j = 0; j < count; j++)
        c->stretch[j] = (speeds[j + 1] - speeds[j]) / bx_orbit_width(orbit, j);
}

/* out = v * factor / size, by group. */
BX_FOR_EACH_PROCESSOR static void scale_down(bx_lanes *out, const bx_lanes *v,
                                             const bx_collocation *c, double factor) {
    for (int i = 0; i < c->n; i++) {
        double unit = factor / c->size[i];
        for (int k = i * BX_DEGREE; k < c->n * c->rows; k += c->n * BX_DEGREE)
            BX_EACH_POINT(at) out[k + at] = v[k + at] * unit;
    }
}

bool bx_drift_begin(bx_collocation *collocation, bx_orbit *orbit, bool moving, double weight,
                    bx_room *room) {
    bx_collocation *c = collocation;
    int count = c->nodes * c->n, padded = c->points * c->n;
    workspace w;
    if (!lay_out(&w, c, room))
        return false;
    bx_lanes_pack(w.tangent, orbit->tangent, &c->by_group, true);
    scale_down(w.tie, w.tangent, c, weight);
    if (moving)
        set_rates(c, orbit, &w, weight);
    scale_down(w.tangent, w.tangent, c, 1);
    double *tie = (double *)w.tie;
    double period = orbit->tangent[count],
           parameter = orbit->tangent[count + 1] / c->parameter_size;
    double rest = period * period + parameter * parameter;
    double along = rest + bx_long_dot(tie, (double *)w.tangent, padded);
    double unit = 1 / sqrt(bx_long_dot(tie, tie, padded) * count + rest);
    bx_long_multiply(tie, unit, padded);
    bx_lanes_unpack(c->tie, w.tie, &c->by_group);
    c->tie[count] = period * unit;
    c->tie[count + 1] = parameter * unit;
    c->tie[count + 2] = -along * unit;
    orbit->u[count + 2] = orbit->bend[count + 2] = 0;
    orbit->tangent[count + 2] = 1;
    return true;
}
