#include "continuation/eliminate/coefficients.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/processor.h"

enum { FIRST_CAPACITY = 128, MAX_OPERATIONS = 1 << 14, PRIME_BITS = 61 };
static const uint64_t PRIME = (UINT64_C(1) << PRIME_BITS) - 1;

static uint64_t reduce(uint64_t x) {
    x = (x & PRIME) + (x >> PRIME_BITS);
    return x >= PRIME ? x - PRIME : x;
}

/* x * 2^bits, which is a rotation since 2^PRIME_BITS is 1. */
static uint64_t shift(uint64_t x, int bits) {
    return ((x << bits) & PRIME) | (x >> (PRIME_BITS - bits));
}

static uint64_t multiply(uint64_t a, uint64_t b) {
    uint64_t a1 = a >> 32, a0 = (uint32_t)a, b1 = b >> 32, b0 = (uint32_t)b;
    return reduce(8 * a1 * b1 + shift(reduce(a1 * b0 + a0 * b1), 32) + reduce(a0 * b0));
}

/* An arbitrary residue, by the mixer of SplitMix64. */
static uint64_t scramble(uint64_t z) {
    z = (z + 1) * 0x9E3779B97F4A7C15u;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9u;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBu;
    return reduce(z ^ (z >> 31));
}

static uint64_t fingerprint(const bx_coefficients *list, bx_coefficient a) {
    uint64_t own = list->operations[abs(a)].fingerprint;
    return a < 0 ? PRIME - own : own;
}

bool bx_coefficients_equal(const bx_coefficients *list, bx_coefficient a, bx_coefficient b) {
    return fingerprint(list, a) == fingerprint(list, b);
}

BX_INLINE bx_bounded compute(const bx_operation *all, const bx_operation *own) {
    bx_bounded a = all[own->a].now, b = all[own->b].now, made;
    switch (own->op) {
    case BX_OP_ADD: made = (bx_bounded){a.value + b.value, a.error + b.error}; break;
    case BX_OP_SUB: made = (bx_bounded){a.value - b.value, a.error + b.error}; break;
    case BX_OP_MUL:
        made = (bx_bounded){a.value * b.value,
                            (fabs(a.value) + a.error) * b.error + fabs(b.value) * a.error};
        break;
    case BX_OP_DIV: /* of 1 */
        made = (bx_bounded){1 / b.value,
                            b.error / fabs(b.value) / bx_larger(0, fabs(b.value) - b.error)};
        break;
    /* The others are the model's own work on its parameters, and round as they do there. */
    default: made = (bx_bounded){bx_op_apply(own->op, a.value, b.value, all[own->c].now.value), 0};
    }
    made.error += DBL_EPSILON * fabs(made.value) + DBL_MIN;
    return made;
}

static bx_coefficient append(bx_coefficients *list, bx_op op, int a, int b, int c, uint64_t print) {
    if (list->count == list->capacity)
        list->failed |= list->count >= MAX_OPERATIONS ||
                        !BX_RESERVE(list->operations, list->capacity, list->count + 1);
    if (list->failed)
        return 1;
    bx_operation *all = list->operations, *own = &all[list->count];
    *own = (bx_operation){.op = op, .a = a, .b = b, .c = c, .fingerprint = print};
    own->evaluated =
        op == BX_OP_PARAMETER || all[a].evaluated || all[b].evaluated || all[c].evaluated;
    if (!own->evaluated && op != BX_OP_NUMBER)
        own->now = compute(all, own);
    return list->count++;
}

void bx_coefficients_init(bx_coefficients *list) {
    *list = (bx_coefficients){.count = 2};
    list->failed = !BX_RESERVE(list->operations, list->capacity, FIRST_CAPACITY);
    if (!list->failed)
        list->operations[1] = (bx_operation){BX_OP_NUMBER, .fingerprint = 1, .now = {1, 0}};
}

void bx_coefficients_clear(bx_coefficients *list) {
    free(list->operations);
    *list = (bx_coefficients){0};
}

bx_coefficient bx_coefficient_number(bx_coefficients *list, double value) {
    list->failed |= !isfinite(value);
    if (value == 0 || fabs(value) == 1 || list->failed)
        return value < 0 ? -1 : value != 0;
    int exponent;
    uint64_t digits = (uint64_t)ldexp(frexp(fabs(value), &exponent), DBL_MANT_DIG);
    int bits = ((exponent - DBL_MANT_DIG) % PRIME_BITS + PRIME_BITS) % PRIME_BITS;
    bx_coefficient made = append(list, BX_OP_NUMBER, 0, 0, 0, shift(digits, bits));
    if (!list->failed)
        list->operations[made].now = (bx_bounded){fabs(value), 0};
    return value < 0 ? -made : made;
}

bx_coefficient bx_coefficient_parameter(bx_coefficients *list, int parameter) {
    return append(list, BX_OP_PARAMETER, parameter, 0, 0, scramble((uint64_t)parameter));
}

bx_coefficient bx_coefficient_sum(bx_coefficients *list, bx_coefficient a, bx_coefficient b) {
    if (a == 0 || b == 0)
        return a + b;
    int sign = a < 0 ? -1 : 1;
    uint64_t print = reduce(fingerprint(list, sign * a) + fingerprint(list, sign * b));
    bx_op op = sign * b > 0 ? BX_OP_ADD : BX_OP_SUB;
    return print == 0 ? 0 : sign * append(list, op, abs(a), abs(b), 0, print);
}

bx_coefficient bx_coefficient_product(bx_coefficients *list, bx_coefficient a, bx_coefficient b) {
    if (abs(a) <= 1 || abs(b) <= 1)
        return a * b;
    uint64_t print = multiply(fingerprint(list, abs(a)), fingerprint(list, abs(b)));
    return ((a < 0) == (b < 0) ? 1 : -1) * append(list, BX_OP_MUL, abs(a), abs(b), 0, print);
}

/* x^(PRIME - 2) is the inverse of x, by Fermat's little theorem. */
static bx_coefficient inverse(bx_coefficients *list, bx_coefficient a) {
    list->failed |= a == 0;
    if (abs(a) == 1)
        return a;
    uint64_t print = 1, square = fingerprint(list, abs(a));
    for (uint64_t left = PRIME - 2; left > 0; left >>= 1) {
        print = left & 1 ? multiply(print, square) : print;
        square = multiply(square, square);
    }
    return (a < 0 ? -1 : 1) * append(list, BX_OP_DIV, 1, abs(a), 0, print);
}

double bx_coefficient_known(const bx_coefficients *list, bx_coefficient a) {
    return list->operations[abs(a)].evaluated ? NAN : bx_coefficient_value(list, a).value;
}

static int place_of(bx_coefficients *list, bx_coefficient a) {
    return a >= 0 ? a : append(list, BX_OP_SUB, 0, -a, 0, fingerprint(list, a));
}

bx_coefficient bx_coefficient_apply(bx_coefficients *list, bx_op op, bx_coefficient a,
                                    bx_coefficient b, bx_coefficient c) {
    switch (op) {
    case BX_OP_NEG: return -a;
    case BX_OP_ADD: return bx_coefficient_sum(list, a, b);
    case BX_OP_SUB: return bx_coefficient_sum(list, a, -b);
    case BX_OP_MUL: return bx_coefficient_product(list, a, b);
    case BX_OP_DIV: return a == 0 ? 0 : bx_coefficient_product(list, a, inverse(list, b));
    default: break;
    }
    double known = bx_op_apply(op, bx_coefficient_known(list, a), bx_coefficient_known(list, b),
                               bx_coefficient_known(list, c));
    if (isfinite(known))
        return bx_coefficient_number(list, known);
    const int places[] = {place_of(list, a), place_of(list, b), place_of(list, c)};
    uint64_t print = ~(uint64_t)op;
    for (int k = 0; k < BX_COUNT(places); k++)
        print = scramble(scramble(print) + fingerprint(list, places[k]));
    return append(list, op, places[0], places[1], places[2], print);
}

void bx_coefficients_close(bx_coefficients *list) {
    bx_operation *all = list->operations;
    for (int k = list->count - 1; k >= 0; k--) {
        bx_operation *own = &all[k];
        own->evaluated &= own->kept;
        if (own->evaluated && own->op != BX_OP_PARAMETER)
            all[own->a].kept = all[own->b].kept = all[own->c].kept = true;
    }
}

void bx_coefficients_evaluate(bx_coefficients *list, const double *parameters) {
    bx_operation *all = list->operations;
    for (bx_operation *own = all, *end = all + list->count; own < end; own++)
        if (own->evaluated)
            own->now = own->op == BX_OP_PARAMETER ? (bx_bounded){parameters[own->a], 0}
                                                  : compute(all, own);
}
