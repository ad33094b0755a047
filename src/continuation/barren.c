#include "continuation/barren.h"

#include <math.h>

#include "continuation/balance.h"

static const double *rates_at(bx_barren *barren, const bool *face, double factor) {
    for (int i = 0; i < barren->balance->n; i++)
        barren->u[i] = face[i] ? factor * barren->natural[i] : 0;
    bx_steady_rates(barren->balance, barren->u);
    return barren->balance->f;
}

/* Whether all terms of a rate have the sign, at small, natural and large states on one side of 0.
 * A single state would be misled by a term such as tanh(K - x). */
static bool keeps_sign(bx_barren *barren, const bool *face, int variable, int sign, int side) {
    static const double factors[] = {1, 1e-5, 1e5};
    for (int k = 0; k < BX_COUNT(factors); k++)
        if (!(sign * rates_at(barren, face, side * factors[k])[variable] > BX_ONE_SIDED))
            return false;
    return true;
}

bool bx_barren_face(bx_barren *barren, const bool *face) {
    const bx_model *model = barren->balance->model;
    for (int i = 0; i < model->n; i++)
        if (face[i] && (!model->variables[i].nonnegative || model->variables[i].algebraic))
            return false;
    const double *rates = rates_at(barren, face, 1);
    for (int i = 0; i < model->n; i++)
        if (face[i] && fabs(rates[i]) > BX_ONE_SIDED)
            return keeps_sign(barren, face, i, rates[i] > 0 ? 1 : -1, 1);
    return false;
}

bool bx_barren_decays(void *user, const bool *face, int variable) {
    bx_barren *barren = user;
    return keeps_sign(barren, face, variable, -1, 1) &&
           (barren->balance->model->variables[variable].nonnegative ||
            keeps_sign(barren, face, variable, 1, -1));
}
