#include "proof/linear.h"

#include <math.h>

#include "base/random.h"

enum { INVERSE_ITERATIONS = 3 };
static const double SHIFT = 1e-13; /* of the largest entry of a row */

bool bx_conditions_evaluate(double *values, const bx_conditions *system, const bx_expr *formulas,
                            int count) {
    return !system->graph->failed && bx_graph_evaluate(values, system->graph, formulas, count, 0,
                                                       system->start, system->model->values);
}

static bx_status factor(bx_sparse **matrix, bx_arena *arena, bx_conditions *system, int first,
                        int size, bool shift) {
    bx_jacobian all;
    if (!bx_graph_jacobian(&all, arena, system->graph, system->equations + first, size))
        return BX_NO_MEMORY;
    int *row = BX_NEW(arena, int, size + all.count), *column = BX_NEW(arena, int, size + all.count);
    double *values = BX_NEW(arena, double, size + all.count);
    if (arena->failed || !bx_conditions_evaluate(values + size, system, all.entries, all.count))
        return BX_NO_MEMORY;
    int count = size; /* the shifts come first */
    for (int e = 0; e < all.count; e++) {
        if (all.column[e] < first || all.column[e] >= first + size)
            continue;
        row[count] = all.row[e];
        column[count] = all.column[e] - first;
        values[count] = values[size + e];
        values[all.row[e]] = fmax(values[all.row[e]], fabs(values[count++]));
    }
    for (int i = 0; i < size; i++) {
        row[i] = column[i] = i;
        values[i] = shift ? SHIFT * (values[i] > 0 ? values[i] : SHIFT) : 0;
    }
    *matrix = bx_sparse_new(size, count, row, column, false);
    return !*matrix ? BX_NO_MEMORY : bx_sparse_factor(*matrix, values) ? BX_OK : BX_FAILED;
}

bx_status bx_conditions_factor(bx_sparse **matrix, bx_conditions *system, int first, int size,
                               bool shift) {
    bx_arena arena = {0};
    *matrix = NULL;
    bx_status status = factor(matrix, &arena, system, first, size, shift);
    bx_arena_clear(&arena);
    return status;
}

bx_status bx_conditions_null_vector(bx_conditions *system, int first, int size) {
    bx_sparse *matrix;
    bx_status status = bx_conditions_factor(&matrix, system, first, size, true);
    bx_random random = {1};
    double *v = system->start + first;
    for (int i = 0; i < size; i++)
        v[i] = bx_random_uniform(&random, 1, 2);
    for (int k = 0; k < INVERSE_ITERATIONS && status == BX_OK; k++) {
        bx_sparse_solve(matrix, v, false);
        double largest = 0;
        for (int i = 0; i < size; i++)
            largest = fmax(largest, fabs(v[i]));
        for (int i = 0; i < size; i++)
            if (!isfinite(v[i] /= largest))
                status = BX_FAILED;
    }
    if (matrix)
        bx_sparse_free(matrix);
    return status;
}

bool bx_conditions_fits(bx_conditions *system) {
    bx_sparse *matrix = NULL;
    double *step = BX_NEW(&system->arena, double, system->size);
    bool fits = step && bx_conditions_factor(&matrix, system, 0, system->size, false) == BX_OK &&
                bx_conditions_evaluate(step, system, system->equations, system->size);
    if (fits)
        bx_sparse_solve(matrix, step, false);
    for (int i = 0; fits && i < system->size; i++)
        fits = fabs(step[i]) <= bx_conditions_reach(system, i);
    if (matrix)
        bx_sparse_free(matrix);
    return fits;
}
