#include "continuation/curves/sheet.h"

#include "base/vector.h"

enum { MAX_CORRECTIONS = 8 };
static const double CONVERGED = 1e-9; /* the scaled correction that is not made any more */

void bx_chart_init(bx_chart *chart, bx_atlas *atlas) {
    *chart = (bx_chart){.atlas = atlas};
    double **vectors[] = {&chart->origin,      &chart->scale,   &chart->axes[0],
                          &chart->axes[1],     &chart->u,       &chart->tangents[0],
                          &chart->tangents[1], &chart->last_row};
    for (int k = 0; k < BX_COUNT(vectors); k++)
        *vectors[k] = BX_NEW(&atlas->arena, double, atlas->m);
    if (bx_atlas_check_memory(atlas, true))
        chart->last_row[atlas->m - 1] = 1;
}

void bx_chart_choose_sheet(bx_chart *chart, const double *u) {
    bx_atlas *atlas = chart->atlas;
    bx_atlas_set_floors(atlas, u);
    bx_atlas_scale(atlas, chart->scale, u);
    bx_defining_start(&atlas->system, BX_ANY_EQUILIBRIUM, u, chart->scale);
}

void bx_chart_centre(bx_chart *chart, const double *u, const double *first, const double *second) {
    int m = chart->atlas->m;
    BX_COPY(chart->origin, u, m);
    BX_COPY(chart->axes[0], first, m);
    bx_atlas_scale(chart->atlas, chart->scale, u);
    bx_scaled_normalise(chart->axes[0], chart->scale, m);
    double along = bx_scaled_dot(chart->axes[0], second, chart->scale, m);
    for (int j = 0; j < m; j++)
        chart->axes[1][j] = second[j] - along * chart->axes[0][j];
    bx_scaled_normalise(chart->axes[1], chart->scale, m);
}

/* Leaves the next correction, which keeps the coordinates, in atlas->residual. */
static bool linearise(bx_chart *chart) {
    bx_atlas *atlas = chart->atlas;
    bx_defining *system = &atlas->system;
    BX_ZERO(atlas->residual, atlas->m);
    if (!bx_defining_evaluate(system, atlas->residual, chart->u, chart->scale))
        return false;
    for (int k = 0; k < 2; k++)
        for (int j = 0; j < atlas->m; j++)
            system->gradients[k][j] = chart->axes[k][j] / chart->scale[j] / chart->scale[j];
    if (!bx_defining_factor(system, chart->last_row))
        return false;
    bx_defining_solve(system, atlas->residual);
    return true;
}

static bool correct(bx_chart *chart) {
    bx_atlas *atlas = chart->atlas;
    for (int k = 0; k < MAX_CORRECTIONS && linearise(chart); k++) {
        if (bx_scaled_length(atlas->residual, chart->scale, atlas->m) <= CONVERGED)
            return true;
        for (int j = 0; j < atlas->m; j++)
            chart->u[j] -= atlas->residual[j];
    }
    return false;
}

bool bx_chart_reach(bx_chart *chart, const double *coordinates) {
    bx_atlas *atlas = chart->atlas;
    for (int j = 0; j < atlas->m; j++)
        chart->u[j] = chart->origin[j] + coordinates[0] * chart->axes[0][j] +
                      coordinates[1] * chart->axes[1][j];
    if (!bx_atlas_contains(atlas, chart->u) || !correct(chart) ||
        !bx_atlas_contains(atlas, chart->u))
        return false;
    for (int k = 0; k < 2; k++) {
        BX_ZERO(chart->tangents[k], atlas->m);
        chart->tangents[k][atlas->n + k] = 1;
        bx_defining_solve(&atlas->system, chart->tangents[k]);
    }
    return true;
}

double bx_chart_shadow(const bx_chart *chart) {
    int p = chart->atlas->n, q = p + 1;
    const double *a = chart->tangents[0], *b = chart->tangents[1];
    return (a[p] * b[q] - a[q] * b[p]) / chart->scale[p] / chart->scale[q];
}
