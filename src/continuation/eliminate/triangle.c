#include "continuation/eliminate/triangle.h"

#include <math.h>

#include "models/graph/ops.h"

enum { MAX_TERMS = 200 };
/* In terms that the other equations gain. A pivot that is a sum may vanish, and tends to leave a
 * false factor in them; roots are dearer than a quotient. */
static const double COST_OF_A_SUM = 4, COST_OF_ROOTS = 0.5;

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
    int unknown_count;
} elimination;

static shape shape_of(bx_poly p, const bx_equations *e) {
    shape made = {0};
    for (int k = 0; k < p.count; k++) {
        bx_powers powers = p.terms[k].powers;
        for (int j = 0; j < BX_MAX_SYMBOLS; j++) {
            made.degree[j] = powers.of[j] > made.degree[j] ? powers.of[j] : made.degree[j];
            made.terms[j] += powers.of[j] > 0;
        }
    }
    for (int j = 0; j < e->symbol_count; j++) {
        if (made.degree[j] > 0 && e->symbols[j].kind != BX_UNKNOWN_SYMBOL)
            made.tied |= 1u << e->symbols[j].variable;
        else if (made.degree[j] > 0)
            made.unknowns |= 1u << j;
    }
    made.unknowns |= made.tied;
    return made;
}

static bool is_linear(const shape *s, int symbol) {
    return s->degree[symbol] == 1 && !(s->tied >> symbol & 1);
}

/* Divides by the powers that all terms share, which takes those variables not to be 0. */
static bx_poly strip(elimination *e, bx_poly p) {
    unsigned shared;
    p = bx_poly_strip(&shared, e->ring, p);
    e->triangle->assumed |= shared & ((1u << e->left.variable_count) - 1);
    e->ring->failed |= p.count > MAX_TERMS;
    return p;
}

static void drop(elimination *e, int k) {
    e->left.polys[k] = e->left.polys[--e->left.count];
    e->shapes[k] = e->shapes[e->left.count];
}

static void replace(elimination *e, int k, bx_poly p) {
    e->left.polys[k] = strip(e, p);
    e->shapes[k] = shape_of(e->left.polys[k], &e->left);
    if (p.count == 0)
        drop(e, k);
}

/* About how many terms the other equations gain if equation k gives the symbol. */
static double cost_of(const elimination *e, int k, int symbol) {
    const shape *own = &e->shapes[k];
    double a = own->terms[symbol], b = e->left.polys[k].count - a, cost = 0;
    bool linear = is_linear(own, symbol);
    if (!linear && e->left.count < e->unknown_count)
        return INFINITY;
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
    return linear ? cost : COST_OF_ROOTS;
}

static const bx_link *take(elimination *e, int k, int symbol) {
    bx_link *link = &e->triangle->links[e->triangle->count++];
    *link = (bx_link){.poly = e->left.polys[k],
                      .symbol = symbol,
                      .linear = symbol >= 0 && is_linear(&e->shapes[k], symbol)};
    if (symbol >= 0) {
        e->left.unknowns &= ~(1u << symbol);
        e->unknown_count--;
    }
    for (int power = 0; link->linear && power < 2; power++)
        link->cuts[power] = bx_poly_part(e->ring, link->poly, symbol, power);
    drop(e, k);
    return link;
}

static bx_poly substitute(elimination *e, bx_poly p, const bx_link *link) {
    return bx_poly_resultant(e->ring, p, link->symbol, link->cuts[1], link->cuts[0]);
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
    const bx_link *link = take(e, pivot, symbol);
    for (int k = e->left.count - 1; k >= 0; k--)
        if (e->shapes[k].degree[symbol] > 0)
            replace(e, k, substitute(e, e->left.polys[k], link));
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

/* Takes the two parts of each link, in turn, down to the free variable. */
static bool find_cuts(elimination *e) {
    bx_triangle *triangle = e->triangle;
    for (int k = 0; k < triangle->count; k++) {
        for (int power = 0; power < 2; power++) {
            bx_poly cut = strip(e, triangle->links[k].cuts[power]);
            for (int j = k + 1; j < triangle->count && cut.count > 1; j++)
                cut = strip(e, substitute(e, cut, &triangle->links[j]));
            if (cut.count == 0 || shape_of(cut, &e->left).unknowns & ~(1u << triangle->free))
                return false;
            triangle->links[k].cuts[power] = cut;
        }
    }
    return true;
}

static bool eliminate(elimination *e, unsigned last, bool curves) {
    for (int k = e->left.count - 1; k >= 0; k--)
        replace(e, k, e->left.polys[k]);
    while (!e->ring->failed && eliminate_one(e, last))
        if (is_contradicted(e))
            return true;
    if (e->unknown_count != 1)
        return e->unknown_count == 0;
    int symbol = 0;
    while (!(e->left.unknowns >> symbol & 1))
        symbol++;
    if (e->left.count == 0) {
        bool linear = true;
        for (int k = 0; k < e->triangle->count; k++)
            linear &= e->triangle->links[k].linear;
        e->triangle->free = symbol;
        return curves && linear && symbol < e->left.variable_count && !e->left.partial &&
               find_cuts(e);
    }
    /* Several equations in one unknown: the last gives it, and the others are checked. */
    while (e->left.count > 0)
        take(e, 0, e->left.count > 1 ? -1 : symbol);
    return true;
}

bool bx_triangulate(bx_triangle *triangle, bx_ring *ring, const bx_equations *equations,
                    bool curves) {
    int used = ring->used, operations = ring->coefficients->count;
    *triangle = (bx_triangle){.variable_count = equations->variable_count,
                              .symbol_count = equations->symbol_count,
                              .partial = equations->partial};
    BX_COPY(triangle->symbols, equations->symbols, BX_MAX_SYMBOLS);
    /* The first order is the cheapest at each step; the others keep one unknown for the last. */
    for (int last = -1; last < equations->symbol_count && !ring->coefficients->failed; last++) {
        if (last >= 0 && !(equations->unknowns >> last & 1))
            continue;
        ring->failed = false;
        ring->used = used;
        ring->coefficients->count = operations;
        triangle->count = 0;
        triangle->free = -1;
        triangle->assumed = equations->assumed;
        elimination e = {.ring = ring, .triangle = triangle, .left = *equations};
        for (int k = 0; k < equations->symbol_count; k++)
            e.unknown_count += (equations->unknowns >> k & 1) != 0;
        if ((is_contradicted(&e) || eliminate(&e, last < 0 ? 0 : 1u << last, curves)) &&
            !ring->failed)
            return !ring->coefficients->failed;
    }
    return false;
}
