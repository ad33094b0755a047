#include "continuation/eliminate/triangle.h"

#include <math.h>

#include "base/random.h"
#include "models/graph/ops.h"

enum { MAX_TERMS = 64, ROUNDS = 3, MAX_SHEETS = 4 };
/* In terms that the other equations gain. A pivot that is a sum may vanish, and tends to leave a
 * false factor in them; an equation that is not linear in the other unknowns tends to leave none
 * that is; roots are dearer than a quotient. */
static const double COST_OF_A_SUM = 4, COST_OF_A_DEGREE = 6, COST_OF_ROOTS = 0.5, BLUR = 15;

/* How the symbols enter an equation. */
typedef struct {
    uint8_t degree[BX_MAX_SYMBOLS], terms[BX_MAX_SYMBOLS];
    unsigned unknowns, tied; /* those in it, and those that are there in an exponential or power */
    int height;              /* the degree in all but the last unknown */
} shape;

/* A sum that is not 0 at a solution, unless one of some symbols is. */
typedef struct {
    bx_poly poly;
    unsigned unless;
} nonzero;

typedef struct {
    bx_ring *ring;
    bx_triangle *triangle;
    bx_equations left;
    shape shapes[BX_MAX_SYMBOLS];
    int unknown_count;
    bool untouched; /* the equations are as they were given */
    unsigned last;  /* the unknown that is left while there are others, if any */
    double blur;
    bx_random random;
    bool divides; /* equations are divided by these, which may cost digits: */
    nonzero factors[2 * BX_MAX_SYMBOLS];
    int factor_count;
} elimination;

static shape shape_of(bx_poly p, const elimination *e) {
    shape made = {0};
    unsigned all = 0;
    for (int k = 0; k < p.count; k++) {
        int height = 0;
        all |= p.terms[k].symbols;
        BX_EACH_SYMBOL (j, p.terms[k].symbols) {
            uint8_t power = p.terms[k].powers.of[j];
            made.degree[j] = power > made.degree[j] ? power : made.degree[j];
            made.terms[j]++;
            height += (e->left.unknowns & ~e->last) >> j & 1 ? power : 0;
        }
        made.height = height > made.height ? height : made.height;
    }
    BX_EACH_SYMBOL (j, all) {
        if (e->left.symbols[j].kind != BX_UNKNOWN_SYMBOL)
            made.tied |= 1u << e->left.symbols[j].variable;
        else
            made.unknowns |= 1u << j;
    }
    made.unknowns |= made.tied;
    return made;
}

static bool is_linear(const shape *s, int symbol) {
    return s->degree[symbol] == 1 && !(s->tied >> symbol & 1);
}

static void assume(elimination *e, unsigned symbols) {
    e->triangle->assumed |= symbols & ((1u << e->left.variable_count) - 1);
}

/* Divides by the powers that all terms share, which takes those variables not to be 0. */
static bx_poly strip(elimination *e, bx_poly p) {
    unsigned shared;
    p = bx_poly_strip(&shared, e->ring, p);
    assume(e, shared);
    e->ring->failed |= p.count > MAX_TERMS;
    return p;
}

static void drop(elimination *e, int k) {
    e->left.polys[k] = e->left.polys[--e->left.count];
    e->shapes[k] = e->shapes[e->left.count];
}

static void replace(elimination *e, int k, bx_poly p) {
    p = strip(e, p);
    for (int j = 0; j < e->factor_count; j++)
        while (bx_poly_divide(&p, e->ring, e->factors[j].poly))
            assume(e, e->factors[j].unless);
    e->untouched = false;
    e->left.polys[k] = p;
    e->shapes[k] = shape_of(e->left.polys[k], e);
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
                (a > 1 ? COST_OF_A_SUM : 0) + (e->last ? COST_OF_A_DEGREE * (own->height - 1) : 0);
    }
    return linear ? cost : COST_OF_ROOTS;
}

static bx_link *take(elimination *e, int k, int symbol) {
    bx_link *link = &e->triangle->links[e->triangle->count++];
    *link = (bx_link){.poly = e->left.polys[k],
                      .symbol = symbol,
                      .linear = symbol >= 0 && is_linear(&e->shapes[k], symbol)};
    if (symbol >= 0) {
        e->left.unknowns &= ~(1u << symbol);
        e->unknown_count--;
        link->cuts[0] = bx_poly_part(e->ring, link->poly, symbol, 0);
        link->cuts[1] = bx_poly_part(e->ring, link->poly, symbol, e->shapes[k].degree[symbol]);
    }
    drop(e, k);
    return link;
}

static bx_poly substitute(elimination *e, bx_poly p, const bx_link *link) {
    return link->linear ? bx_poly_resultant(e->ring, p, link->symbol, link->cuts[1], link->cuts[0])
                        : bx_poly_eliminate(e->ring, link->poly, p, link->symbol);
}

static void add_factor(elimination *e, bx_poly p, unsigned unless) {
    unsigned shared;
    if (p.count > 1)
        e->factors[e->factor_count++] = (nonzero){bx_poly_strip(&shared, e->ring, p), unless};
}

/* Where a x + b = 0 and one of the two is a single term, the other is not 0 either. */
static void learn_factors(elimination *e, bx_poly a, bx_poly b, int symbol) {
    if (b.count == 1)
        add_factor(e, a, b.terms->symbols);
    else if (a.count == 1)
        add_factor(e, b, a.terms->symbols | 1u << symbol);
}

/* Substitution multiplies them by the pivot, so that must not be 0 itself. */
static void carry_factors(elimination *e, const bx_link *link) {
    bx_poly a = link->cuts[1], b = link->cuts[0], single = a.count == 1 ? a : b;
    int count = e->factor_count;
    e->factor_count = 0;
    for (int k = 0; k < count; k++) {
        nonzero old = e->factors[k];
        if (!(shape_of(old.poly, e).unknowns >> link->symbol & 1))
            e->factors[e->factor_count++] = old;
        else if (single.count == 1 && link->linear)
            add_factor(e, substitute(e, old.poly, link), old.unless | single.terms->symbols);
    }
    if (link->linear)
        learn_factors(e, a, b, link->symbol);
    if (link->linear && single.count == 1)
        e->triangle->divisors[e->triangle->divisor_count++] = single.terms->coefficient;
}

static void pivot_on(elimination *e, int pivot, int symbol) {
    const bx_link *link = take(e, pivot, symbol);
    if (e->divides)
        carry_factors(e, link);
    for (int k = e->left.count - 1; k >= 0; k--)
        if (e->shapes[k].degree[symbol] > 0)
            replace(e, k, substitute(e, e->left.polys[k], link));
}

static bool eliminate_one(elimination *e) {
    unsigned allowed = e->left.unknowns & ~e->last ? ~e->last : e->last;
    double least = INFINITY;
    int pivot = -1, symbol = -1;
    for (int k = 0; k < e->left.count; k++) {
        BX_EACH_SYMBOL (j, e->shapes[k].unknowns & allowed) {
            double cost = cost_of(e, k, j);
            if (cost != 0 && e->blur > 0)
                cost += bx_random_uniform(&e->random, 0, e->blur);
            if (cost < least || (cost == least && k == pivot)) {
                least = cost;
                pivot = k;
                symbol = j;
            }
        }
    }
    if (pivot < 0)
        return false;
    pivot_on(e, pivot, symbol);
    return true;
}

/* The one variable that multiplies a reciprocal in all the rates, or -1. */
static int numerator_of(const elimination *e, int reciprocal) {
    unsigned shared = (1u << e->left.variable_count) - 1;
    for (int k = e->left.divisor_count; k < e->left.count; k++)
        for (int j = 0; j < e->left.polys[k].count; j++)
            if (e->left.polys[k].terms[j].symbols >> reciprocal & 1)
                shared &= e->left.polys[k].terms[j].symbols;
    return __builtin_popcount(shared) == 1 ? __builtin_ctz(shared) : -1;
}

/* Given a force of infection I / N, the other unknowns tend to enter linearly. So where the last
 * unknown is such a 1 / N, the quotient takes its place. Returns the equation that defines that. */
static int add_quotient(elimination *e, int reciprocal) {
    bx_equations *left = &e->left;
    int numerator = left->symbols[reciprocal].divisor.count > 0 ? numerator_of(e, reciprocal) : -1;
    if (numerator < 0 || left->symbol_count == BX_MAX_SYMBOLS)
        return -1;
    int quotient = left->symbol_count++;
    e->triangle->symbol_count++;
    e->unknown_count++;
    left->unknowns |= e->last = 1u << quotient;
    assume(e, 1u << numerator);
    bx_poly product = bx_poly_product(e->ring, bx_poly_single(e->ring, 1, numerator),
                                      bx_poly_single(e->ring, 1, reciprocal));
    left->polys[left->count] =
        bx_poly_add(e->ring, product, -1, bx_poly_single(e->ring, 1, quotient));
    return left->count++;
}

/* An equation of one term holds only where a variable is 0. */
static bool is_contradicted(elimination *e) {
    int best = -1;
    for (int k = 0; k < e->left.count; k++)
        if (e->left.polys[k].count == 1 && (best < 0 || bx_poly_is_constant(e->left.polys[k])))
            best = k;
    if (best < 0)
        return false;
    /* If that is one of the model's own, and has only variables, no other 0 can mend it. */
    if (e->untouched && e->left.polys[best].terms->symbols >> e->left.variable_count == 0)
        e->triangle->assumed = 0;
    replace(e, best, e->left.polys[best]);
    e->triangle->count = 0;
    take(e, best, -1);
    return true;
}

/* Takes the cuts of each link, in turn, down to the free unknown. */
static bool find_cuts(elimination *e) {
    bx_triangle *triangle = e->triangle;
    for (int k = 0; k < triangle->count; k++) {
        for (int kind = 0; kind < (triangle->links[k].linear ? 2 : 3); kind++) {
            bx_poly cut = strip(e, triangle->links[k].cuts[kind]);
            for (int j = k + 1; j < triangle->count && cut.count > 1; j++)
                cut = strip(e, substitute(e, cut, &triangle->links[j]));
            if (cut.count == 0 || shape_of(cut, e).unknowns & ~(1u << triangle->free))
                return false;
            triangle->links[k].cuts[kind] = cut;
        }
    }
    return true;
}

/* One equation is left in two unknowns and is linear in neither, so one has several values. */
static void take_sheets(elimination *e) {
    const shape *own = &e->shapes[0];
    int best = -1;
    BX_EACH_SYMBOL (j, own->unknowns & ~own->tied)
        best = best < 0 || own->degree[j] <= own->degree[best] ? j : best;
    if (best < 0 || own->degree[best] > MAX_SHEETS)
        return;
    bx_link *link = take(e, 0, best);
    if (!link->linear)
        link->cuts[2] = substitute(e, bx_poly_derivative(e->ring, link->poly, best), link);
}

/* No equation is left, and one unknown is. */
static bool finish_curve(elimination *e) {
    bx_triangle *triangle = e->triangle;
    triangle->free = __builtin_ctz(e->left.unknowns);
    for (int k = 0; k < triangle->count - 1; k++)
        if (!triangle->links[k].linear)
            return false;
    return !triangle->partial && find_cuts(e);
}

static bool eliminate(elimination *e, bool curves) {
    int reciprocal = e->last && !curves ? __builtin_ctz(e->last) : -1;
    int definition = reciprocal >= 0 ? add_quotient(e, reciprocal) : -1;
    for (int k = e->left.count - 1; k >= 0; k--)
        replace(e, k, e->left.polys[k]);
    for (int k = e->left.variable_count; e->divides && k < e->left.symbol_count; k++)
        add_factor(e, e->left.symbols[k].divisor, 0);
    if (definition >= 0 && !e->ring->failed)
        pivot_on(e, definition, reciprocal);
    do {
        if (is_contradicted(e))
            return true;
    } while (!e->ring->failed && eliminate_one(e));
    if (curves && e->unknown_count == 2 && e->left.count == 1)
        take_sheets(e);
    if (e->unknown_count != 1)
        return e->unknown_count == 0;
    if (e->left.count == 0)
        return curves && finish_curve(e);
    int symbol = __builtin_ctz(e->left.unknowns);
    /* Several equations in one unknown: the last gives it, and the others are checked. */
    while (e->left.count > 0)
        take(e, 0, e->left.count > 1 ? -1 : symbol);
    return true;
}

int bx_order_count(const bx_equations *equations) {
    return ROUNDS * (1 + __builtin_popcount(equations->unknowns));
}

bool bx_triangulate(bx_triangle *triangle, bx_ring *ring, const bx_equations *equations, int order,
                    bool curves) {
    *triangle = (bx_triangle){.variable_count = equations->variable_count,
                              .symbol_count = equations->symbol_count,
                              .free = -1,
                              .zeros = equations->zeros,
                              .nonnegative = equations->nonnegative,
                              .assumed = equations->assumed,
                              .partial = equations->partial};
    BX_COPY(triangle->symbols, equations->symbols, BX_MAX_SYMBOLS);
    elimination e = {.ring = ring,
                     .triangle = triangle,
                     .left = *equations,
                     .untouched = true,
                     .random = {order}};
    /* In each round every unknown has a turn at being the last; later rounds divide by factors that
     * cannot be 0, and the last blurs the costs. */
    int turns = bx_order_count(equations) / ROUNDS;
    e.divides = order >= turns;
    e.blur = order < 2 * turns ? 0 : BLUR;
    BX_EACH_SYMBOL (symbol, equations->unknowns)
        e.last |= (unsigned)(++e.unknown_count == order % turns) << symbol;
    bool done = is_contradicted(&e) || eliminate(&e, curves);
    for (int k = 0; k < triangle->count; k++)
        for (int j = 0; j < BX_COUNT(triangle->links[k].cuts); j++)
            if (triangle->free < 0 || triangle->links[k].cuts[j].count == 1)
                triangle->links[k].cuts[j].count = 0;
    return done && !ring->failed && !ring->coefficients->failed;
}
