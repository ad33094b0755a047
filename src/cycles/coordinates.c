#include "cycles/coordinates.h"

#include <math.h>
#include <stdlib.h>

#include "base/exponential.h"
#include "cycles/rewrite.h"
#include "cycles/vectors.h"

/* A variable is logged when its trough is below the first part of its peak, until it is above the
 * second. */
static const double DEEP = 0.02, SHALLOW = 0.1;
/* A trough within this part of the peak from 0 is lost in the error of a guess. It is lifted, for
 * Newton's method to find in the logarithm. */
static const double LOST = 1e-6;

/* A trough this far below the peak, in its logarithm, underflows. */
static const double ABYSS = 700;
/* A variable spared its logarithm stays so while its trough is below this part of its peak. */
static const double SPARED = 1e-4;

/* The algebraic rate of a total is linear, with constant weights. */
static bx_status list_terms(bx_coordinates *c, bx_error *error) {
    BX_TRY(bx_system_new(&c->fixed_system, c->fixed, NULL, 0, error));
    const bx_pattern *pattern = bx_system_pattern(c->fixed_system);
    double *entries = BX_NEW(&c->arena, double, pattern->count);
    c->terms = BX_NEW(&c->arena, bx_total_term, pattern->count);
    if (c->arena.failed)
        return bx_no_memory(error);
    bx_system_jacobian(c->rates, entries, NULL, c->fixed_system, 0, c->origin);
    for (int e = 0; e < pattern->count; e++)
        if (c->fixed->variables[pattern->row[e]].algebraic &&
            !c->fixed->variables[pattern->column[e]].algebraic)
            c->terms[c->term_count++] =
                (bx_total_term){pattern->row[e], pattern->column[e], entries[e]};
    return BX_OK;
}

bx_status bx_coordinates_init(bx_coordinates *coordinates, const bx_model *fixed, int parameter,
                              bx_error *error) {
    bx_coordinates *c = coordinates;
    *c = (bx_coordinates){.fixed = fixed, .parameter = parameter};
    c->user = BX_NEW(&c->arena, int, fixed->n);
    c->logged = BX_NEW(&c->arena, bx_logging, fixed->n);
    c->is_fraction = BX_NEW(&c->arena, bool, fixed->n);
    c->is_deep = BX_NEW(&c->arena, bool, fixed->n);
    c->is_spared = BX_NEW(&c->arena, bool, fixed->n);
    c->low = BX_NEW(&c->arena, double, fixed->n);
    c->high = BX_NEW(&c->arena, double, fixed->n);
    c->origin = BX_NEW(&c->arena, double, (fixed->lag_count + 1) * fixed->n);
    c->rates = BX_NEW(&c->arena, double, fixed->n);
    c->plain = bx_rewrite_without_totals(fixed);
    if (c->arena.failed || !c->plain)
        return bx_no_memory(error);
    for (int i = 0; i < fixed->n; i++)
        if (!fixed->variables[i].algebraic)
            c->user[c->n++] = i;
    bx_rewrite_find_fractions(c->is_fraction, c->plain);
    if (c->n < fixed->n)
        BX_TRY(list_terms(c, error));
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

/* The plain values of a variable that is carried as y[0], y[stride], ... */
static void unlog_many(double *x, bx_logging logging, const double *y, int stride, int count) {
    BX_UNROLLED
    for (int k = 0; k < count; k++)
        x[k] = y[(size_t)k * stride];
    if (logging == BX_UNLOGGED)
        return;
    for (int k = 0; logging == BX_LOG_ODDS && k < count; k++)
        x[k] = -x[k];
    bx_exp_many(x, x, count);
    for (int k = 0; logging != BX_LOG && k < count; k++)
        x[k] = logging == BX_LOG_ODDS ? 1 / (1 + x[k]) : -x[k];
}

/* The plain states, in every slot, at the ends of the intervals: [item * intervals + interval]. */
static bool sample(bx_coordinates *c, const bx_orbit *orbit) {
    int n = c->n, count = orbit->intervals, slots = c->plain->lag_count + 1;
    if (!BX_RESERVE(c->samples, c->sample_capacity, 2 * (slots + 1) * n * count + BX_ORBIT_SPARE))
        return false;
    bx_system_set(c->plain_system, c->parameter, bx_orbit_parameter(orbit));
    const double *lags = bx_system_lags(c->plain_system);
    double *times = c->samples + slots * n * count, *delayed = times + count;
    for (int slot = 0; slot < slots; slot++) {
        const double *y = orbit->u + (BX_DEGREE - 1) * n;
        if (slot > 0) {
            double back = lags[slot - 1] / bx_orbit_period(orbit);
            for (int j = 0; j < count; j++)
                times[j] = orbit->times[j + 1] - back;
            bx_orbit_sample(delayed, orbit, times, NULL, count);
            y = delayed;
        }
        for (int i = 0; i < n; i++)
            unlog_many(c->samples + (slot * n + i) * count, orbit->logged[i], y + i,
                       slot > 0 ? n : BX_DEGREE * n, count);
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
        if (side * f[variable * count + j] < 0 &&
            side * f[variable * count + j] < -fabs(x[j] - edge) / time)
            return true;
    return false;
}

/* Whether the variable is fed by others, decays by itself all along the cycle, and feeds no logged
 * one, as the recovered do. Then its trough has no effect on the cycle. */
static bool is_passive(bx_coordinates *c, const bx_orbit *orbit, int variable) {
    int n = c->n, count = orbit->intervals, items = (c->plain->lag_count + 1) * n;
    double *f = c->samples + items * count, *x = f + n * count, *before = x + items * count;
    double peak = bx_unlog(orbit->logged[variable], c->high[variable]);
    BX_COPY(x, c->samples, items * count);
    for (int pass = 0; pass < 2; pass++) {
        for (int item = variable; item < items; item += n)
            for (int j = 0; j < count; j++)
                x[item * count + j] = pass * LOST * peak;
        bx_system_rates_many(pass ? f : before, c->plain_system, x, count);
    }
    bool is_fed = false, decays = true;
    for (int k = variable * count; k < (variable + 1) * count; k++) {
        is_fed |= before[k] > 0;
        decays &= f[k] < before[k];
    }
    if (!is_fed || !decays)
        return false;
    for (int item = 0; item < items; item++)
        if (item % n != variable && c->is_deep[item % n])
            BX_ZERO(x + item * count, count);
    bx_system_rates_many(f, c->plain_system, x, count);
    for (int i = 0; i < n; i++)
        for (int j = 0; i != variable && c->is_deep[i] && j < count; j++)
            if (f[i * count + j] != 0)
                return false;
    return true;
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
    bool sampled = false, underflows = false;
    for (int i = 0; i < c->n; i++) {
        c->is_deep[i] = orbit->logged[i];
        underflows |= orbit->logged[i] && c->high[i] - c->low[i] > ABYSS;
    }
    for (int i = 0, count = orbit->intervals; i < c->n; i++) {
        bx_logging was = orbit->logged[i], wanted = for_trough(c, orbit, i);
        bool odds = comes_close_to_one(c, orbit, i);
        /* Its trough is not known well enough to take the logarithm again. */
        c->is_spared[i] &= !was && c->low[i] < SPARED * c->high[i];
        if (c->is_spared[i])
            continue;
        if (wanted || odds) {
            if (!sampled && !sample(c, orbit))
                return BX_NO_MEMORY;
            sampled = true;
            double period = bx_orbit_period(orbit), side = wanted == BX_LOG_NEGATIVE ? -1 : 1;
            bool drained = is_drained(c, count, i, 0, side, was ? period : INFINITY);
            c->is_spared[i] = !drained && underflows && wanted == BX_LOG && is_passive(c, orbit, i);
            if (drained || c->is_spared[i])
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

void bx_coordinates_offsets(double *offsets, bx_coordinates *coordinates, double parameter) {
    bx_coordinates *c = coordinates;
    if (c->fixed_system) {
        bx_system_set(c->fixed_system, c->parameter, parameter);
        bx_system_rates(offsets, c->fixed_system, 0, c->origin);
    }
    for (int i = 0; i < c->n; i++)
        offsets[c->user[i]] = 0;
}

void bx_coordinates_to_user_many(double *const *states, const bx_coordinates *coordinates,
                                 const bx_logging *logged, const double *offsets,
                                 const double *working, int count) {
    const bx_coordinates *c = coordinates;
    for (int i = 0; i < c->n; i++)
        unlog_many(states[c->user[i]], logged[i], working + i, c->n, count);
    for (int i = 0; c->fixed_system && i < c->fixed->n; i++)
        for (int k = 0; c->fixed->variables[i].algebraic && k < count; k++)
            states[i][k] = offsets[i];
    for (int t = 0; t < c->term_count; t++)
        bx_add_multiple(states[c->terms[t].total], c->terms[t].weight, states[c->terms[t].member],
                        count);
}

void bx_coordinates_to_user(double *state, bx_coordinates *coordinates, const bx_orbit *orbit,
                            const double *working) {
    bx_coordinates *c = coordinates;
    bx_coordinates_offsets(state, c, bx_orbit_parameter(orbit));
    for (int i = 0; i < c->n; i++)
        state[c->user[i]] = bx_unlog(orbit->logged[i], working[i]);
    for (int t = 0; t < c->term_count; t++)
        state[c->terms[t].total] += c->terms[t].weight * state[c->terms[t].member];
}
