#include "cycles/drift.h"

#include "cycles/vectors.h"

/* Adds factor * (the nodes' speed) * x' to the tangent. */
static void carry_nodes(bx_orbit *orbit, const bx_collocation *c, const double *speeds,
                        double factor) {
    for (int j = 0, k = 0; j < orbit->intervals; j++) {
        double unit = factor / bx_orbit_width(orbit, j);
        for (int at = 1; at < BX_BASIS; at++) {
            double speed = speeds[j] + bx_radau_nodes[at] * (speeds[j + 1] - speeds[j]);
            for (int i = 0; i < c->n; i++, k++)
                orbit->tangent[k] += unit * speed * bx_collocation_slope(c, orbit->u, j, at, i);
        }
    }
}

void bx_drift_end(const bx_collocation *collocation, bx_orbit *orbit) {
    int index = bx_orbit_drift_index(orbit);
    carry_nodes(orbit, collocation, collocation->speeds, -orbit->tangent[index]);
    orbit->u[index] = orbit->tangent[index] = 0;
}

/* The normal equations for the speeds of the mesh points: symmetric and tridiagonal. The first
 * point and the last are one, which `solve_ring` sees to. */
typedef struct {
    double *diagonal, *beside, *side, *ends;
} ring;

static void add_interval(ring r, const bx_collocation *c, const bx_orbit *orbit, int j,
                         double weight) {
    double width = bx_orbit_width(orbit, j);
    for (int at = 1, k = j * BX_DEGREE * c->n; at < BX_BASIS; at++) {
        double square = 0, along = 0, late = bx_radau_nodes[at], early = 1 - late;
        for (int i = 0; i < c->n; i++, k++) {
            double slope = bx_collocation_slope(c, orbit->u, j, at, i) / (width * c->size[i]);
            square += weight * slope * slope;
            along += weight * slope * orbit->tangent[k] / c->size[i];
        }
        r.diagonal[j] += square * early * early;
        r.diagonal[j + 1] += square * late * late;
        r.beside[j] += square * early * late;
        r.side[j] -= along * early;
        r.side[j + 1] -= along * late;
    }
    /* The duration changes at the rate (speed_{j+1} - speed_j) / width + d log T. */
    double share = 1 / (width * orbit->intervals);
    double period_slope = orbit->tangent[bx_orbit_period_index(orbit)];
    r.diagonal[j] += share / width;
    r.diagonal[j + 1] += share / width;
    r.beside[j] -= share / width;
    r.side[j] += share * period_slope;
    r.side[j + 1] -= share * period_slope;
}

/* Solves for the inner points twice, with the ends at 0 and at 1, and then for the ends. */
static void solve_ring(ring r, int count) {
    r.ends[1] = -r.beside[0];
    r.ends[count - 1] -= r.beside[count - 1];
    for (int j = 2; j < count; j++) {
        double factor = r.beside[j - 1] / r.diagonal[j - 1];
        r.diagonal[j] -= factor * r.beside[j - 1];
        r.side[j] -= factor * r.side[j - 1];
        r.ends[j] -= factor * r.ends[j - 1];
    }
    for (int j = count - 1; j > 0; j--) {
        double beside = j + 1 < count ? r.beside[j] : 0;
        r.side[j] = (r.side[j] - beside * r.side[j + 1]) / r.diagonal[j];
        r.ends[j] = (r.ends[j] - beside * r.ends[j + 1]) / r.diagonal[j];
    }
    double first = r.beside[0], last = r.beside[count - 1];
    double end = (r.side[0] + r.side[count] - first * r.side[1] - last * r.side[count - 1]) /
                 (r.diagonal[0] + r.diagonal[count] + first * r.ends[1] + last * r.ends[count - 1]);
    bx_add_multiple(r.side + 1, end, r.ends + 1, count - 1);
    r.side[0] = r.side[count] = end;
}

static bool set_rates(bx_collocation *collocation, bx_orbit *orbit, double weight,
                      bx_scratch *memory) {
    int count = orbit->intervals, size = count + 1;
    if (!BX_RESERVE(memory->data, memory->capacity, 4 * size))
        return false;
    BX_ZERO(memory->data, 4 * size);
    ring r = {memory->data, memory->data + size, memory->data + 2 * size, memory->data + 3 * size};
    for (int j = 0; j < count; j++)
        add_interval(r, collocation, orbit, j, weight);
    solve_ring(r, count);
    if (!isfinite(bx_inner(r.side, r.side, size)))
        return true;
    carry_nodes(orbit, collocation, r.side, 1);
    for (int j = 0; j < count; j++)
        collocation->stretch[j] = (r.side[j + 1] - r.side[j]) / bx_orbit_width(orbit, j);
    return true;
}

bool bx_drift_begin(bx_collocation *collocation, bx_orbit *orbit, bool moving, double weight,
                    bx_scratch *memory) {
    bx_collocation *c = collocation;
    int n = c->n, count = c->nodes * n;
    const double *tangent = orbit->tangent;
    for (int k = 0; k < count; k += n)
        for (int i = 0; i < n; i++)
            c->tie[k + i] = weight * tangent[k + i] / c->size[i];
    c->tie[count] = tangent[count];
    c->tie[count + 1] = tangent[count + 1] / c->parameter_size;
    if (moving && !set_rates(c, orbit, weight, memory))
        return false;
    double along =
        c->tie[count] * tangent[count] + c->tie[count + 1] * tangent[count + 1] / c->parameter_size;
    for (int k = 0; k < count; k += n)
        for (int i = 0; i < n; i++)
            along += c->tie[k + i] * tangent[k + i] / c->size[i];
    c->tie[count + 2] = -along;
    double length =
        sqrt(bx_inner(c->tie, c->tie, count) * count + bx_inner(c->tie + count, c->tie + count, 2));
    bx_multiply(c->tie, 1 / length, count + 3);
    orbit->u[count + 2] = orbit->bend[count + 2] = 0;
    orbit->tangent[count + 2] = 1;
    return true;
}
