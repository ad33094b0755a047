#include "continuation/starts.h"

#include <math.h>

enum { REDRAWS = 12 }; /* of a start whose signs no equilibrium can have */

static bool is_linear(const bx_start *start) {
    return start->attempt % 3 == 2;
}

static void draw(double *u, const bx_model *model, const bx_start *start, double negative,
                 bx_random *random) {
    static const double spreads[] = {1, 4, 2, 8, 0.5};
    bool together = model->n > BX_MANY_VARIABLES || start->attempt % 7 == 6;
    double spread = spreads[start->attempt % BX_COUNT(spreads)] * (is_linear(start) ? 0.5 : 1);
    double common = bx_random_uniform(random, -spread, spread);
    double side = bx_random_uniform(random, 0, 1);
    for (int i = 0; i < model->n; i++) {
        double level = together ? common : bx_random_uniform(random, -spread, spread);
        double sign = together ? side : bx_random_uniform(random, 0, 1);
        bool flipped = !model->variables[i].nonnegative && sign < negative;
        double size = start->centre && start->centre[i] != 0
                          ? fabs(start->centre[i]) * exp(level / 4)
                          : start->natural[i] * exp(level);
        u[i] = !start->face[i] ? 0 : flipped ? -size : size;
    }
}

bool bx_start_draw(double *u, bx_wanderer *logarithmic, const bx_start *start, bx_random *random) {
    const bx_model *model = logarithmic->steady->model;
    bool has_signs = false;
    for (int i = 0; i < model->n; i++)
        has_signs |= start->face[i] && !model->variables[i].nonnegative;
    /* Models that state no domain are often of positive quantities all the same. */
    draw(u, model, start, start->attempt % 4 < 2 && !is_linear(start) ? 0 : 0.5, random);
    for (int k = 0; k < REDRAWS && has_signs && !is_linear(start); k++) {
        bx_steady_rates(logarithmic->steady, u);
        if (!bx_wanderer_is_one_sided(logarithmic, start->face))
            break;
        draw(u, model, start, 0.5, random);
    }
    return !is_linear(start);
}
