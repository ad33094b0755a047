#include "ddeeig/block.h"

#include "base/random.h"
#include "ddeeig/abreast.h"
#include "ddeeig/balance.h"
#include "ddeeig/decay.h"
#include "ddeeig/expansion.h"

/* A lag is idle when its effect on log det is below this, and also below this share of the effect
 * that it has once its entries are scrambled. */
static const double IDLE_SHARE = 1e-12;

static void summarise(bx_block *block) {
    BX_ZERO(block->diagonal, block->n);
    BX_ZERO(block->active, block->slots);
    block->longest = 0;
    for (int e = 0; e < block->count; e++) {
        if (block->entries[e] == 0)
            continue;
        double lag = block->lags[block->slot[e]];
        block->active[block->slot[e]] = true;
        block->longest = bx_larger(block->longest, lag);
        if (lag == 0 && block->row[e] == block->column[e])
            block->diagonal[block->row[e]] += block->entries[e];
    }
}

static void expand(bx_block *block) {
    block->abreast_is_loaded = false;
    block->expanded = block->longest > 0 && bx_expansion_load(block);
}

static void predict(bx_block *block, const bx_linear *linear) {
    for (int e = 0; e < block->count; e++)
        block->entry_change[e] =
            linear->entries[block->entry_source[e]] * block->balance[e] - block->entries[e];
    for (int k = 1; k < block->slots; k++)
        block->lag_change[k] = linear->lags[block->lag_source[k]] - block->lags[k];
    bx_block_find_motions(block);
    for (int r = 0; r < block->found.count; r++) {
        bx_found *root = &block->found.roots[r];
        if (!isnan(creal(root->motion)))
            root->value += root->motion;
    }
}

void bx_block_load(bx_block *block, const bx_linear *linear, bool carry) {
    if (carry)
        predict(block, linear);
    else
        block->found.count = block->found.places = 0;
    for (int e = 0; e < block->count; e++) {
        block->balance[e] = carry ? block->balance[e] : 1;
        block->entries[e] = linear->entries[block->entry_source[e]] * block->balance[e];
    }
    for (int k = 1; k < block->slots; k++)
        block->lags[k] = linear->lags[block->lag_source[k]];
    summarise(block);
    bx_balance(block, !carry);
    expand(block);
}

bool bx_block_holds(const bx_block *block, const bx_linear *linear) {
    for (int k = 1; k < block->slots; k++)
        if (block->lags[k] != linear->lags[block->lag_source[k]])
            return false;
    for (int e = 0; e < block->count; e++)
        if (block->entries[e] != linear->entries[block->entry_source[e]] * block->balance[e])
            return false;
    return true;
}

void bx_block_take_slope(bx_block *block, const bx_linear_slope *slope) {
    for (int e = 0; e < block->count; e++)
        block->entry_change[e] = slope->entries[block->entry_source[e]] * block->balance[e];
    for (int k = 1; k < block->slots; k++)
        block->lag_change[k] = slope->lags[block->lag_source[k]];
}

/* log det at z, with the terms of one lag weighted by `weight`. */
static double complex determinant_with(bx_block *block, double complex z, double lag,
                                       double complex weight) {
    for (int k = 0; k < block->slots; k++)
        block->weights[k] = block->lags[k] == lag ? weight : cexp(-I * sqrt(block->lags[k] / lag));
    return bx_block_factor(block, z) ? bx_sparse_log_determinant(block->delta) : NAN;
}

static bool is_idle_at(bx_block *block, double lag, double rate, double size) {
    double complex z = rate * bx_complex(0.6, 0.8);
    double complex weight = bx_larger(1, rate / size) * bx_complex(0.8, -0.6);
    double complex without = determinant_with(block, z, lag, 0);
    double effect = bx_size(cexp(determinant_with(block, z, lag, weight) - without) - 1);
    if (!(effect < IDLE_SHARE))
        return false;
    bx_random random = {0};
    BX_COPY(block->real_values, block->entries, block->count);
    for (int e = 0; e < block->count; e++)
        if (block->lags[block->slot[e]] == lag)
            block->entries[e] *= bx_random_uniform(&random, 0.5, 1.5);
    double scrambled = bx_size(cexp(determinant_with(block, z, lag, weight) - without) - 1);
    BX_COPY(block->entries, block->real_values, block->count);
    return effect < IDLE_SHARE * scrambled && scrambled > sqrt(IDLE_SHARE);
}

/* Whether the expansion shows at a glance that the block's only lag does not cancel. */
static bool has_one_plain_lag(const bx_block *block) {
    if (!block->expanded || block->slots != 2)
        return false;
    const bx_group *group = &block->expansion->groups[1];
    for (int k = 0; k <= group->degree; k++)
        if (fabs(group->coefficients[k]) > sqrt(IDLE_SHARE) * group->sizes[k])
            return true;
    return false;
}

bool bx_block_drop_idle_lags(bx_block *block) {
    bool dropped = false;
    if (has_one_plain_lag(block))
        return false;
    for (int k = 1; k < block->slots; k++) {
        double lag = block->lags[k], size = 0, rate = 0;
        if (lag == 0 || !block->active[k])
            continue;
        for (int e = 0; e < block->count; e++) {
            rate = bx_larger(rate, block->algebraic[block->row[e]] ? 0 : fabs(block->entries[e]));
            if (block->lags[block->slot[e]] == lag)
                size = bx_larger(size, fabs(block->entries[e]));
        }
        if (!is_idle_at(block, lag, rate, size) ||
            !is_idle_at(block, lag, bx_smaller(size, 1 / lag), size))
            continue;
        for (int e = 0; e < block->count; e++)
            if (block->lags[block->slot[e]] == lag)
                block->entries[e] = block->balance[e] = 0;
        summarise(block);
        expand(block);
        dropped = true;
    }
    return dropped;
}

void bx_block_weigh(bx_block *block, double complex z) {
    for (int k = 0; k < block->slots; k++)
        block->weights[k] = block->active[k] ? bx_decay(z, block->lags[k]) : 0;
}

bool bx_block_factor(bx_block *block, double complex z) {
    for (int e = 0; e < block->count; e++)
        block->values[e] = -block->entries[e] * block->weights[block->slot[e]];
    for (int i = 0; i < block->n; i++)
        block->values[block->count + i] = block->algebraic[i] ? 0 : z;
    return bx_sparse_factor_complex(block->delta, block->values);
}

void bx_block_derive(double complex *v, bx_block *block, bool transposed) {
    const int *to = transposed ? block->column : block->row;
    const int *from = transposed ? block->row : block->column;
    for (int i = 0; i < block->n; i++) {
        block->product[i] = v[i];
        v[i] = block->algebraic[i] ? 0 : v[i];
    }
    for (int e = 0; block->longest > 0 && e < block->count; e++) {
        int k = block->slot[e];
        if (k > 0)
            v[to[e]] += block->entries[e] * block->lags[k] *
                        bx_times(block->weights[k], block->product[from[e]]);
    }
}

/* Kahan's summation. The alike terms of alike patches would round alike, and their errors add up.
 */
static void accumulate(double complex *sum, double complex *lost, double complex term) {
    double complex part = term - *lost, next = *sum + part;
    *lost = (next - *sum) - part;
    *sum = next;
}

bx_forms bx_block_forms(const bx_block *block, double complex z, const double complex *p,
                        const double complex *q) {
    bx_forms forms = {0};
    double complex lost = 0;
    for (int i = 0; i < block->n; i++) {
        double complex term = block->algebraic[i] ? 0 : bx_times(p[i], q[i]);
        accumulate(&forms.derivative, &lost, term);
        forms.derivative_size += bx_size(term);
    }
    forms.value = bx_times(z, forms.derivative);
    lost = 0;
    for (int e = 0; e < block->count; e++) {
        int k = block->slot[e];
        double complex term = block->entries[e] * bx_times(p[block->row[e]], q[block->column[e]]);
        if (k > 0) {
            term = bx_times(term, block->weights[k]);
            forms.derivative += block->lags[k] * term;
            forms.derivative_size += block->lags[k] * bx_size(term);
        }
        accumulate(&forms.value, &lost, -term);
        forms.value_size += bx_size(term);
    }
    forms.value_size += bx_size(z) * forms.derivative_size;
    return forms;
}

static double complex motion_by_vectors(bx_block *block, const bx_found *root) {
    const double complex *p = bx_found_vectors(block, &block->found, root), *q = p + block->n;
    double complex z = root->value, change = 0, derivative = 0;
    for (int k = 0; k < block->slots; k++)
        block->weights[k] = bx_decay(z, block->lags[k]);
    for (int i = 0; i < block->n; i++)
        derivative += block->algebraic[i] ? 0 : bx_times(p[i], q[i]);
    for (int e = 0; e < block->count; e++) {
        int k = block->slot[e];
        double complex term = bx_times(p[block->row[e]], q[block->column[e]]);
        if (k > 0 && (block->entries[e] != 0 || block->entry_change[e] != 0)) {
            term = bx_times(term, block->weights[k]);
            derivative += block->entries[e] * block->lags[k] * term;
            change -= block->entries[e] * block->lag_change[k] * bx_times(z, term);
        }
        change += block->entry_change[e] * term;
    }
    return bx_times(change, bx_reciprocal(derivative));
}

static void set_motion(bx_found *root, double complex motion) {
    root->motion = !bx_is_finite(motion)     ? bx_complex(NAN, NAN)
                   : cimag(root->value) == 0 ? creal(motion)
                                             : motion;
}

static void find_motions_abreast(bx_block *block, bx_found *const *roots, int count) {
    double complex motions[BX_BANK];
    if (count > 1)
        bx_abreast_motions(motions, block, &block->found, roots, count);
    for (int k = 0; k < count; k++)
        set_motion(roots[k], count > 1 ? motions[k] : motion_by_vectors(block, roots[k]));
}

void bx_block_find_motions(bx_block *block) {
    bx_found *waiting[BX_BANK];
    int count = 0, most = block->abreast && bx_abreast_ready(block) ? BX_BANK : 1;
    if (block->expanded)
        bx_expansion_take_change(block);
    for (int r = 0; r < block->found.count; r++) {
        bx_found *root = &block->found.roots[r];
        if (root->vectors >= 0)
            waiting[count++] = root;
        else
            set_motion(root, block->expanded ? bx_expansion_motion(block, root->value) : NAN);
        if (count == most || r == block->found.count - 1) {
            find_motions_abreast(block, waiting, count);
            count = 0;
        }
    }
}

bool bx_block_may_go_on(bx_block *block) {
    if (block->work->status == BX_OK && bx_progress_cancelled(block->work->progress))
        block->work->status = BX_CANCELLED;
    return block->work->status == BX_OK;
}
