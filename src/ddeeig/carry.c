#include "ddeeig/carry.h"

#include "ddeeig/abreast.h"
#include "ddeeig/polish.h"

enum { MOST_STEPS_ABREAST = 6 };

/* In errors of a root: how far aside the matrix is factored, and an imaginary part that is real. */
static const double ASIDE = 1e5, CLEARLY_COMPLEX = 200;

/* At the root itself, fixed pivots may vanish. With lags, Newton's step from aside is off by about
 * its square times the lag. */
static double complex shifted(const bx_block *block, double complex z, double error) {
    return z + bx_smaller(ASIDE * error, sqrt(error / block->longest) / 4);
}

/* Polishes the roots in place. Those that need the last word of a pivoted matrix get the error NaN.
 */
static void polish_abreast(bx_block *block, const bx_found_list *list, bx_found *const *roots,
                           int count) {
    double complex z[BX_BANK], aside[BX_BANK];
    bool open[BX_BANK];
    for (int k = 0; k < count; k++) {
        z[k] = roots[k]->value;
        aside[k] = shifted(block, z[k], roots[k]->error);
        roots[k]->error = NAN;
        open[k] = true;
    }
    bx_abreast_take_vectors(block, list, roots, count);
    for (int step = 0, left = count; left > 0 && step < MOST_STEPS_ABREAST; step++) {
        bx_forms forms[BX_BANK];
        bool sound[BX_BANK];
        bx_abreast_iterate(forms, sound, block, aside, count);
        for (int k = 0; k < count; k++) {
            if (!open[k])
                continue;
            double complex next =
                aside[k] - bx_times(forms[k].value, bx_reciprocal(forms[k].derivative));
            double error = bx_forms_error(forms[k]);
            bool lost = !bx_is_finite(next) || bx_forms_cancel(forms[k]);
            open[k] = !lost && bx_modulus(next - z[k]) > (sound[k] ? 1 : ASIDE) * error;
            left -= !open[k];
            if (open[k]) {
                z[k] = next;
                aside[k] = shifted(block, next, error);
            } else if (!lost && bx_size(next) > error) {
                roots[k]->value = next;
                roots[k]->error = sound[k] ? error : NAN;
                bx_abreast_give_vectors(bx_found_vectors(block, list, roots[k]), block, k);
            }
        }
    }
}

/* Leaves the error NaN on the roots that are still to be polished. */
static void polish_simple_ones(bx_block *block, const bx_found_list *list) {
    bx_found *waiting[BX_BANK];
    bool abreast = list->count > 1 && bx_abreast_ready(block);
    for (int r = 0, count = 0; r < list->count; r++) {
        bx_found *root = &list->roots[r];
        if (abreast && root->vectors >= 0 && root->multiplicity == 1)
            waiting[count++] = root;
        else
            root->error = NAN;
        if (count == BX_BANK || (count > 0 && r == list->count - 1)) {
            polish_abreast(block, list, waiting, count);
            count = 0;
        }
    }
}

void bx_polish_carried(bx_block *block) {
    bx_found_list former = block->found;
    block->found = block->former;
    block->former = former;
    block->found.count = block->found.places = 0;
    polish_simple_ones(block, &former);
    for (int r = 0; r < former.count; r++) {
        bx_found root = former.roots[r];
        bool plain = root.vectors < 0 || (block->expanded && root.multiplicity == 1);
        if (!plain) {
            BX_COPY(block->p, bx_found_vectors(block, &former, &root), block->n);
            BX_COPY(block->q, bx_found_vectors(block, &former, &root) + block->n, block->n);
        }
        if (!isnan(root.error) &&
            (cimag(root.value) == 0 || cimag(root.value) > CLEARLY_COMPLEX * root.error)) {
            bx_list_polished(block, root, false);
            continue;
        }
        int index = bx_polish_and_list(block, root.value, plain ? BX_GUESS_NEAR : BX_GUESS_CARRIED);
        if (index >= 0 && root.multiplicity > 1)
            bx_measure_multiplicity(block, index);
    }
}

void bx_polish_estimates(bx_block *block, const double complex *estimates, int count) {
    bx_scatter(block->q, block->n, 0);
    bx_scatter(block->p, block->n, 1);
    for (int k = 0; k < count; k++)
        bx_list_as_it_is(
            block,
            (bx_found){estimates[k], BX_ENTRY_ROUNDING * bx_size(estimates[k]), .multiplicity = 1},
            true);
    bx_polish_carried(block);
}
