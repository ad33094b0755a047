#include <math.h>

#include "models/graph/algebra.h"
#include "support/check.h"

static int set_up(void **state) {
    static bx_graph graph;
    *state = &graph;
    return !bx_graph_init(&graph);
}

static int tear_down(void **state) {
    bx_graph_clear(*state);
    return 0;
}

static void equal_formulas_are_one_node(void **state) {
    bx_graph *g = *state;
    bx_expr x = bx_graph_leaf(g, BX_OP_STATE, 0, 0), p = bx_graph_leaf(g, BX_OP_PARAMETER, 0, 0);
    assert_int_equal(bx_mul(g, x, p), bx_mul(g, p, x));
    assert_int_equal(bx_add(g, bx_mul(g, bx_neg(g, p), x), bx_mul(g, x, p)), BX_ZERO_EXPR);
    assert_int_not_equal(bx_div(g, x, x), BX_ONE_EXPR);
    assert_int_not_equal(x, bx_graph_leaf(g, BX_OP_STATE, 0, 1));

    bx_expr sum = x;
    for (int k = 2; k < 5000; k++)
        sum = bx_add(g, sum, bx_graph_number(g, k));
    bx_graph copy;
    assert_true(bx_graph_copy(&copy, g));
    assert_int_equal(bx_add(&copy, g->terms[sum].a, g->terms[sum].b), sum);
    assert_int_equal(copy.count, g->count);
    bx_graph_clear(&copy);
}

static void only_exact_arithmetic_is_folded(void **state) {
    bx_graph *g = *state;
    bx_expr three = bx_graph_number(g, 3), tenth = bx_graph_decimal(g, "0.1");
    assert_int_equal(bx_graph_decimal(g, "0.375e1"), bx_graph_number(g, 3.75));
    assert_int_equal(bx_graph_decimal(g, "-00.0e99"), BX_ZERO_EXPR);
    assert_string_equal(g->terms[tenth].decimal, "0.1");
    assert_true(g->terms[tenth].value == 0.1);
    assert_non_null(g->terms[bx_graph_decimal(g, "9007199254740993")].decimal);
    assert_non_null(g->terms[bx_graph_decimal(g, "1e23")].decimal);
    assert_int_equal(bx_div(g, three, bx_graph_number(g, 4)), bx_graph_number(g, 0.75));
    assert_int_equal(g->terms[bx_div(g, BX_ONE_EXPR, three)].op, BX_OP_DIV);
    assert_int_equal(g->terms[bx_mul(g, tenth, three)].op, BX_OP_MUL);
    assert_int_equal(g->terms[bx_add(g, three, bx_graph_number(g, 0x1p-60))].op, BX_OP_ADD);
}

static void uses_are_tracked(void **state) {
    bx_graph *g = *state;
    bx_expr past = bx_graph_leaf(g, BX_OP_STATE, 0, 1), t = bx_graph_leaf(g, BX_OP_TIME, 0, 0);
    bx_expr plain = bx_graph_unary(g, BX_OP_ABS, bx_graph_decimal(g, "0.1"));
    assert_int_equal(bx_graph_uses(g, bx_mul(g, plain, past)), BX_USES_STATE | BX_USES_LAG);
    assert_int_equal(bx_graph_uses(g, bx_graph_unary(g, BX_OP_HEAV, t)),
                     BX_USES_TIME | BX_USES_KINK);
}

static void conventions_of_operations(void **state) {
    (void)state;
    assert_true(bx_op_apply(BX_OP_DIV, 0, 0, 0) == 0);
    assert_true(bx_op_apply(BX_OP_MUL, 0, INFINITY, 0) == 0);
    assert_true(bx_op_apply(BX_OP_POW, 0, 0, 0) == 1);
    assert_true(bx_op_apply(BX_OP_HEAV, 0, 0, 0) == 1);
    assert_true(bx_op_apply(BX_OP_MOD, -1, 3, 0) == 2);
    assert_true(bx_op_apply(BX_OP_AND, 0, NAN, 0) == 0);
    assert_true(bx_op_apply(BX_OP_IF, 0, NAN, 5) == 5);
    assert_true(isnan(bx_op_apply(BX_OP_MAX, NAN, 1, 0)));
    assert_close(bx_op_apply(BX_OP_POLYGAMMA, 1, 0.5, 0), M_PI * M_PI / 2, 1e-14);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(equal_formulas_are_one_node, set_up, tear_down),
        cmocka_unit_test_setup_teardown(only_exact_arithmetic_is_folded, set_up, tear_down),
        cmocka_unit_test_setup_teardown(uses_are_tracked, set_up, tear_down),
        cmocka_unit_test(conventions_of_operations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
