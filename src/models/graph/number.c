/* The leaves of the graph. */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "base/text.h"
#include "models/graph/store.h"

/* Far beyond the range of doubles, and far from that of a long. */
enum { MAX_EXPONENT = 100000000 };

bx_expr bx_graph_number(bx_graph *graph, double exact) {
    return bx_graph_intern(graph, (bx_term){.op = BX_OP_NUMBER, .value = exact == 0 ? 0 : exact});
}

/* Whether digits * 10^exponent is a double. A miss only costs a simplification. */
static bool is_exact(const char *digits, long exponent) {
    const uint64_t limit = UINT64_C(1) << 53;
    uint64_t whole = strtoull(digits, NULL, 10);
    if (whole == 0)
        return true;
    for (; exponent > 0 && whole <= limit; exponent--)
        whole *= 5;
    for (; exponent < 0 && whole <= limit && whole % 5 == 0; exponent++)
        whole /= 5;
    return exponent == 0 && whole <= limit;
}

bx_expr bx_graph_decimal(bx_graph *graph, const char *text) {
    /* With the point moved into the exponent, strtod reads the same in every locale. */
    const char *const numerals = "0123456789", *start = text + strspn(text, "+-");
    size_t whole = strspn(start, numerals);
    const char *fraction = start + whole + (start[whole] == '.');
    size_t places = strspn(fraction, numerals);
    long exponent = fraction[places] ? strtol(fraction + places + 1, NULL, 10) : 0;
    exponent = (long)fmax(-MAX_EXPONENT, fmin((double)exponent, MAX_EXPONENT)) - (long)places;

    bx_text plain = {0};
    bx_text_add(&plain, "%.*s%.*se%ld", (int)whole, start, (int)places, fraction, exponent);
    graph->failed |= plain.failed;
    bx_term term = {.op = BX_OP_NUMBER, .value = strtod(bx_text_get(&plain), NULL)};
    if (!is_exact(bx_text_get(&plain), exponent))
        term.decimal = start;
    bx_text_clear(&plain);
    bx_expr number = bx_graph_intern(graph, term);
    return text[0] == '-' ? bx_graph_unary(graph, BX_OP_NEG, number) : number;
}

bx_expr bx_graph_leaf(bx_graph *graph, bx_op op, int a, int b) {
    bx_term term = {.op = op};
    if (op == BX_OP_TIME)
        term.uses = BX_USES_TIME;
    if (op == BX_OP_PARAMETER)
        term = (bx_term){.op = op, .a = a, .uses = BX_USES_PARAMETER};
    if (op == BX_OP_STATE)
        term = (bx_term){.op = op, .a = a, .b = b, .uses = BX_USES_STATE | (b ? BX_USES_LAG : 0)};
    return bx_graph_intern(graph, term);
}
