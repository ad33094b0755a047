#include "cycles/coordinates.h"

#include <math.h>
#include <stdlib.h>

#include "cycles/rewrite.h"

/* A variable is logged when its trough is below the first part of its peak, until it is above the
 * second. */
static const double DEEP = 0.02, SHALLOW = 0.1;
/* A trough within this part of the peak from 0 is lost in the error of a guess. It is lifted, for
 * Newton's method to find in the logarithm. */
static const double LOST = 1e-6;

bx_status bx_coordinates_init(bx_coordinates *coordinates, const bx_model *fixed, int parameter,
                              bx_error *error) {
    bx_coordinates *c = coordinates;
    *c = (bx_coordinates){.fixed = fixed, .parameter = parameter};
    c->user = BX_NEW(&c->arena, int, fixed->n);
    c->logged = BX_NEW(&c->arena, bx_logging, fixed->n);
    c->is_fraction = BX_NEW(&c->arena, bool, fixed->n);
    c->low = BX_NEW(&c->arena, double, fixed->n);
    c->high = BX_NEW(&c->arena, double, fixed->n);
    c->state = BX_NEW(&c->arena, double, (fixed->lag_count + 1) * fixed->n);
    c->rates = BX_NEW(&c->arena, double, fixed->n);
    c->plain = bx_rewrite_without_totals(fixed);
    if (c->arena.failed || !c->plain)
        return bx_no_memory(error);
    for (int i = 0; i < fixed->n; i++)
        if (!fixed->variables[i].algebraic)
            c->user[c->n++] = i;
    bx_rewrite_find_fractions(c->is_fraction, c->plain);
    if (c->n < fixed->n)
        BX_TRY(bx_system_new(&c->fixed_system, fixed, NULL, 0, error));
    BX_TRY(bx_system_new(&c->plain_system, c->plain, &parameter, 1, error));
    c->system = c->plain_system;
    return BX_OK;
}

void bx_coordinates_clear(bx_coordinates *coordinates) {
    bx_system_free(coordinates->fixed_system);
    bx_system_free(coordinates->plain_system);
    bx_system_free(coordinates->log_system);
    bx_model_free(coordinates->plain);
    bx_model_free(coordinates->in_logarithms);
    free(coordinates->samples);
    bx_arena_clear(&coordinates->arena);
    *coordinates = (bx_coordinates){0};
}

bx_status bx_coordinates_use(bool *changed, bx_coordinates *coordinates, const bx_logging *logged) {
    bx_coordinates *c = coordinates;
    *changed = !c->system || memcmp(logged, c->logged, c->n * sizeof *logged) != 0;
    if (!*changed)
        return BX_OK;
    BX_COPY(c->logged, logged, c->n);
    bx_system_free(c->log_system);
    bx_model_free(c->in_logarithms);
    c->system = c->log_system = NULL;
    c->in_logarithms = NULL;
    bool any = false;
    for (int i = 0; i < c->n; i++)
        any |= logged[i] != BX_UNLOGGED;
    if (!any) {
        c->system = c->plain_system;
        return BX_OK;
    }
    c->in_logarithms = bx_rewrite_in_logarithms(c->plain, logged);
    if (!c->in_logarithms)
        return BX_NO_MEMORY;
    BX_TRY(bx_system_new(&c->log_system, c->in_logarithms, &c->parameter, 1, NULL));
    c->system = c->log_system;
    return BX_OK;
}

/* The plain states, in every slot, at the ends of the intervals: [item * intervals + interval]. */
static bool sample(bx_coordinates *c, const bx_orbit *orbit) {
    int n = c->n, count = orbit->intervals, slots = c->plain->lag_count + 1;
    if (!BX_RESERVE(c->samples, c->sample_capacity, ((slots + 1) * n + 1) * count))
        return false;
    bx_system_set(c->plain_system, c->parameter, bx_orbit_parameter(orbit));
    const double *lags = bx_system_lags(c->plain_system);
    double period = bx_orbit_period(orbit);
    for (int j = 0; j < count; j++) {
        for (int slot = 0; slot < slots; slot++) {
            const double *x = orbit->u + bx_orbit_left(orbit, j) * n;
            if (slot > 0) {
                bx_orbit_at(c->rates, orbit, orbit->u, orbit->times[j] - lags[slot - 1] / period);
                x = c->rates;
            }
            for (int i = 0; i < n; i++)
                c->samples[(slot * n + i) * count + j] = bx_unlog(orbit->logged[i], x[i]);
        }
    }
    return true;
}

/* Whether the variable's rate, were it at the edge, would anywhere drain its distance from there
 * within `time`. If not it cannot reach the edge, and the logarithm of that distance is smooth.
 * `side` is +1 for a variable above the edge and -1 for one below. */
static bool is_drained(bx_coordinates *c, int count, int variable, double edge, double side,
                       double time) {
    double *x = c->samples + variable * count;
    double *f = c->samples + (c->plain->lag_count + 1) * c->n * count, *kept = f + c->n * count;
    BX_COPY(kept, x, count);
    for (int j = 0; j < count; j++)
        x[j] = edge;
    bx_system_rates_many(f, c->plain_system, c->samples, count);
    BX_COPY(x, kept, count);
    for (int j = 0; j < count; j++)
        if (side * f[variable * count + j] < -fabs(x[j] - edge) / time)
            return true;
    return false;
}

static bool is_lost(const bx_coordinates *c, const bx_orbit *orbit, int i) {
    double low = c->low[i], high = c->high[i];
    return !orbit->logged[i] && low < high &&
           (low == 0 || high == 0 ||
            (c->plain->variables[i].nonnegative && low < 0 && low > -LOST * high));
}

/* The logarithm that the variable's trough asks for. */
static bx_logging for_trough(const bx_coordinates *c, const bx_orbit *orbit, int i) {
    double low = c->low[i], high = c->high[i];
    bx_logging was = orbit->logged[i];
    if (was == BX_LOG_ODDS)
        return bx_log_of_odds(low) - bx_log_of_odds(high) < log(SHALLOW) ? BX_LOG : BX_UNLOGGED;
    if (was)
        return low - high < log(SHALLOW) ? was : BX_UNLOGGED;
    if (high <= 0 && high > DEEP * low)
        return BX_LOG_NEGATIVE;
    return is_lost(c, orbit, i) || (low > 0 && low < DEEP * high) ? BX_LOG : BX_UNLOGGED;
}

static bool comes_close_to_one(const bx_coordinates *c, const bx_orbit *orbit, int i) {
    bx_logging was = orbit->logged[i];
    if (was == BX_LOG_ODDS)
        return bx_log_of_odds(-c->high[i]) - bx_log_of_odds(-c->low[i]) < log(SHALLOW);
    double low = bx_unlog(was, c->low[i]), high = bx_unlog(was, c->high[i]);
    return c->is_fraction[i] && (was == BX_LOG || low > 0) && high < 1 &&
           1 - high < DEEP * (1 - low);
}

static void lift(bx_orbit *orbit, int variable, double least) {
    for (int k = variable; k < bx_orbit_period_index(orbit); k += orbit->n) {
        if (orbit->u[k] / least < 1) {
            orbit->u[k] = least;
            orbit->tangent[k] = orbit->bend[k] = 0;
        }
    }
}

bx_status bx_coordinates_choose(bx_coordinates *coordinates, bx_orbit *orbit) {
    bx_coordinates *c = coordinates;
    bx_orbit_bounds(c->low, c->high, orbit, orbit->u);
    bool sampled = false;
    for (int i = 0, count = orbit->intervals; i < c->n; i++) {
        bx_logging was = orbit->logged[i], wanted = for_trough(c, orbit, i);
        bool odds = comes_close_to_one(c, orbit, i);
        if (wanted || odds) {
            if (!sampled && !sample(c, orbit))
                return BX_NO_MEMORY;
            sampled = true;
            double period = bx_orbit_period(orbit), side = wanted == BX_LOG_NEGATIVE ? -1 : 1;
            if (is_drained(c, count, i, 0, side, was ? period : INFINITY))
                wanted = BX_UNLOGGED;
            else if (odds &&
                     !is_drained(c, count, i, 1, -1, was == BX_LOG_ODDS ? period : INFINITY))
                wanted = BX_LOG_ODDS;
        }
        if (wanted && is_lost(c, orbit, i))
            lift(orbit, i, LOST * (wanted == BX_LOG_NEGATIVE ? c->low[i] : c->high[i]));
        bx_orbit_set_logged(orbit, i, wanted);
    }
    return BX_OK;
}

void bx_coordinates_to_user(double *state, bx_coordinates *coordinates, const bx_orbit *orbit,
                            const double *working) {
    bx_coordinates *c = coordinates;
    for (int i = 0; i < c->n; i++)
        c->state[c->user[i]] = bx_unlog(orbit->logged[i], working[i]);
    if (c->fixed_system) {
        bx_system_set(c->fixed_system, c->parameter, bx_orbit_parameter(orbit));
        bx_system_rates(c->rates, c->fixed_system, 0, c->state);
    }
    for (int i = 0; i < c->fixed->n; i++)
        state[i] = c->fixed->variables[i].algebraic ? c->rates[i] : c->state[i];
}

void bx_coordinates_state_at(double *state, bx_coordinates *coordinates, const bx_orbit *orbit,
                             double time) {
    bx_orbit_at(coordinates->rates, orbit, orbit->u, time);
    bx_coordinates_to_user(state, coordinates, orbit, coordinates->rates);
}
