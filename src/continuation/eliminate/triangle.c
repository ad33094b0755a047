#include "continuation/eliminate/triangle.h"

#include <math.h>

#include "models/graph/ops.h"

enum { MAX_TERMS = 200 };
/* A pivot that is a sum may vanish, and tends to leave a false factor in the other equations. It
 * counts as this many more terms. */
static const double COST_OF_A_SUM = 4;

/* How the symbols enter an equation. */
typedef struct {
    uint8_t degree[BX_MAX_SYMBOLS], terms[BX_MAX_SYMBOLS];
    unsigned unknowns, tied; /* those in it, and those that are there in an exponential or power */
} shape;

typedef struct {
    bx_ring *ring;
    bx_triangle *triangle;
    bx_equations left;
    shape shapes[BX_MAX_SYMBOLS];
    int n;
} elimination;

static void measure(shape *s, bx_poly p, const bx_equations *e, int n) {
    shape made = {0};
    for (int k = 0; k < p.count; k++) {
        bx_powers powers = p.terms[k].powers;
        for (int j = 0; j < BX_MAX_SYMBOLS; j++) {
            made.degree[j] = powers.of[j] > made.degree[j] ? powers.of[j] : made.degree[j];
            made.terms[j] += powers.of[j] > 0;
        }
    }
    for (int j = 0; j < e->symbol_count; j++) {
        if (made.degree[j] > 0 && j >= n && e->symbols[j].kind != BX_UNKNOWN_SYMBOL)
            made.tied |= 1u << e->symbols[j].variable;
        else if (made.degree[j] > 0)
            made.unknowns |= 1u << j;
    }
    made.unknowns |= made.tied;
    *s = made;
}

static void drop(elimination *e, int k) {
    e->left.polys[k] = e->left.polys[--e->left.count];
    e->shapes[k] = e->shapes[e->left.count];
}

static void replace(elimination *e, int k, bx_poly p) {
    unsigned shared;
    e->left.polys[k] = p = bx_poly_strip(&shared, e->ring, p);
    e->triangle->assumed |= shared & ((1u << e->n) - 1);
    e->ring->failed |= p.count > MAX_TERMS;
    measure(&e->shapes[k], p, &e->left, e->n);
    if (p.count == 0)
        drop(e, k);
}

/* About how many terms the other equations gain if equation k gives the symbol. */
static double cost_of(const elimination *e, int k, int symbol) {
    const shape *own = &e->shapes[k];
    double a = own->terms[symbol], b = e->left.polys[k].count - a, cost = 0;
    bool linear = own->degree[symbol] == 1 && !(own->tied >> symbol & 1);
    for (int j = 0; j < e->left.count; j++) {
        const shape *other = &e->shapes[j];
        if (j == k || !(other->unknowns >> symbol & 1))
            continue;
        if (!linear || other->tied >> symbol & 1)
            return INFINITY;
        double with = other->terms[symbol], without = e->left.polys[j].count - with;
        cost += with * bx_power(b, other->degree[symbol]) - with +
                without * bx_power(a, other->degree[symbol]) - without +
                (a > 1 ? COST_OF_A_SUM : 0);
    }
    return linear ? cost : cost + 0.5;
}

static void take(elimination *e, int k, int symbol) {
    const shape *own = &e->shapes[k];
    bool linear = symbol >= 0 && own->degree[symbol] == 1 && !(own->tied >> symbol & 1);
    e->triangle->links[e->triangle->count++] = (bx_link){e->left.polys[k], symbol, linear};
    e->left.unknowns &= symbol >= 0 ? ~(1u << symbol) : ~0u;
    drop(e, k);
}

/* Takes the cheapest pivot, but leaves the `last` unknowns while there are others. */
static bool eliminate_one(elimination *e, unsigned last) {
    unsigned allowed = e->left.unknowns & ~last ? ~last : last;
    double least = INFINITY;
    int pivot = -1, symbol = -1;
    for (int k = 0; k < e->left.count; k++) {
        for (int j = e->left.symbol_count - 1; j >= 0; j--) {
            double cost = (e->shapes[k].unknowns & allowed) >> j & 1 ? cost_of(e, k, j) : INFINITY;
            if (cost < least) {
                least = cost;
                pivot = k;
                symbol = j;
            }
        }
    }
    if (pivot < 0)
        return false;
    bx_poly a = bx_poly_part(e->ring, e->left.polys[pivot], symbol, 1);
    bx_poly b = bx_poly_part(e->ring, e->left.polys[pivot], symbol, 0);
    take(e, pivot, symbol);
    for (int k = e->left.count - 1; k >= 0; k--)
        if (e->shapes[k].degree[symbol] > 0)
            replace(e, k, bx_poly_resultant(e->ring, e->left.polys[k], symbol, a, b));
    return true;
}

/* An equation of one term holds only where a variable is 0. */
static bool is_contradicted(elimination *e) {
    int best = -1;
    for (int k = 0; k < e->left.count; k++)
        if (e->left.polys[k].count == 1 && (best < 0 || bx_poly_is_constant(e->left.polys[k])))
            best = k;
    if (best < 0)
        return false;
    replace(e, best, e->left.polys[best]);
    e->triangle->count = 0;
    take(e, best, -1);
    return true;
}

static bool eliminate(elimination *e, unsigned last) {
    for (int k = e->left.count - 1; k >= 0; k--)
        replace(e, k, e->left.polys[k]);
    while (!e->ring->failed && eliminate_one(e, last))
        if (is_contradicted(e))
            return true;
    unsigned left = e->left.unknowns;
    if (left == 0 || (left & (left - 1)) != 0 || e->left.count == 0)
        return left == 0;
    /* Several equations in one unknown: the last gives it, and the others are checked. */
    int symbol = 0;
    while (!(left >> symbol & 1))
        symbol++;
    while (e->left.count > 0)
        take(e, 0, e->left.count > 1 ? -1 : symbol);
    return true;
}

bool bx_triangulate(bx_triangle *triangle, bx_ring *ring, const bx_equations *equations, int n) {
    int used = ring->used, operations = ring->coefficients->count;
    /* The first order is the cheapest at each step; the others keep one unknown for the last. */
    for (int last = -1; last < equations->symbol_count && !ring->coefficients->failed; last++) {
        if (last >= 0 && !(equations->unknowns >> last & 1))
            continue;
        ring->failed = false;
        ring->used = used;
        ring->coefficients->count = operations;
        *triangle = (bx_triangle){.symbol_count = equations->symbol_count,
                                  .assumed = equations->assumed,
                                  .partial = equations->partial};
        BX_COPY(triangle->symbols, equations->symbols, BX_MAX_SYMBOLS);
        elimination e = {.ring = ring, .triangle = triangle, .left = *equations, .n = n};
        if ((is_contradicted(&e) || eliminate(&e, last < 0 ? 0 : 1u << last)) && !ring->failed)
            return !ring->coefficients->failed;
    }
    return false;
}
