#include "ddeeig/ordinary.h"

#include <float.h>

#include "ddeeig/abreast.h"
#include "ddeeig/carry.h"
#include "ddeeig/generator.h"
#include "ddeeig/hunt.h"
#include "ddeeig/polish.h"

/* Polishing all roots of a full matrix costs n^4, so beyond the first number of them only the
 * second are polished, of those nearest to the axis. */
enum { ALL_POLISHED = 32, POLISHED = 10, FEWEST_ABREAST = 3 };

/* The QR iteration's backward error, as a share of the norm. */
static const double QR_ROUNDING = 4 * DBL_EPSILON;

/* An eigenvalue needs no polish when its real part is surely right to this share. */
static const double GOOD_ENOUGH = 1e-11;

/* Shares of the norm: how far rounding moves a double eigenvalue, which is taken as the error of
 * one that is not polished; and a distance from the axis at which its side is not in doubt. */
static const double ROUGH_ERROR = 6e-8, CLEAR_OF_AXIS = 1e-5;

/* And a distance from all others at which it is surely simple. */
static const double ISOLATED = 1e-5;

/* A perturbation of size d changes the characteristic polynomial by about d norm^(n - 1). */
static double error_bound(const double complex *values, int count, int index, double norm) {
    double complex z = values[index];
    double error = QR_ROUNDING * norm;
    for (int c = 0; c < count; c++) {
        if (c != index)
            error *= norm / bx_modulus(z - values[c]);
        if (cimag(values[c]) != 0)
            error *= norm / bx_modulus(z - conj(values[c]));
    }
    return error;
}

/* The distance from the axis within which eigenvalues are polished. */
static double polished_width(const double complex *values, int count, double norm) {
    if (count <= ALL_POLISHED)
        return INFINITY;
    int left = 0;
    while (left < count && creal(values[left]) > 0)
        left++;
    double width = 0;
    for (int right = left - 1, taken = 0; taken < POLISHED; taken++)
        if (left == count || (right >= 0 && creal(values[right]) < -creal(values[left])))
            width = creal(values[right--]);
        else
            width = -creal(values[left++]);
    return bx_larger(width + ROUGH_ERROR * norm, CLEAR_OF_AXIS * norm);
}

/* Its multiplicity has been measured, so further copies of a root need no polish. */
static bool is_further_copy(const bx_block *block, double complex z, double norm) {
    for (int r = 0; r < block->found.count; r++) {
        const bx_found *root = &block->found.roots[r];
        double scatter = bx_smaller(block->n * QR_ROUNDING * norm, ROUGH_ERROR * bx_size(z));
        if (root->multiplicity > 1 && bx_size(z - root->value) <= root->error + scatter)
            return true;
    }
    return false;
}

/* Polishing has lost roots: a cluster is at the limit of what rounding can resolve, or the slow
 * roots of a stiff matrix are below the rounding of its fast ones. */
static void recover(bx_block *block, int count, double norm) {
    for (int r = 0; r < block->found.count; r++)
        if (block->found.roots[r].vectors >= 0)
            bx_measure_multiplicity(block, r);
    int missing = block->order - bx_listed_right_of(block, -INFINITY);
    /* Close to overflow every box would be walked in vain, and at length. */
    if (missing > 0 && norm < DBL_MAX * DBL_EPSILON) {
        bx_region region = bx_region_right_of(block, bx_region_leftmost(block));
        bx_hunt_boxes(block, &region, missing, true);
    }
    if (bx_listed_right_of(block, -INFINITY) == block->order)
        return;
    block->found.count = block->found.places = 0;
    for (int c = 0; c < count; c++) {
        double complex z = block->work->candidates[c];
        bx_list_plain(block, z, ROUGH_ERROR * norm);
        block->confirmed &= fabs(creal(z)) > CLEAR_OF_AXIS * norm;
    }
}

static bool is_isolated(const double complex *values, int count, int index, double norm) {
    double room = cimag(values[index]) != 0 ? cimag(values[index]) : INFINITY;
    for (int c = 0; c < count; c++)
        room = c == index ? room : bx_smaller(room, bx_size(values[c] - values[index]));
    return room > ISOLATED * norm;
}

/* Polishes the isolated ones abreast, and says in `done` which those are. */
static void polish_isolated(bool done[ALL_POLISHED], bx_block *block, int count, double norm) {
    const double complex *values = block->work->candidates;
    double complex chosen[ALL_POLISHED];
    int taken = 0;
    for (int c = 0; c < count; c++)
        if ((done[c] = is_isolated(values, count, c, norm)))
            chosen[taken++] = values[c];
    bx_polish_estimates(block, chosen, taken);
}

void bx_ordinary_roots(bx_block *block, bool vectors) {
    double norm = 0;
    int count = bx_generator_candidates(&norm, block, 0);
    const double complex *values = block->work->candidates;
    double width = polished_width(values, count, norm);
    block->line = -INFINITY;
    block->confirmed = count >= 0;
    bool done[ALL_POLISHED] = {0};
    if (vectors && count >= FEWEST_ABREAST && count <= ALL_POLISHED && bx_abreast_ready(block))
        polish_isolated(done, block, count, norm);
    for (int c = 0; c < count; c++) {
        if (c < ALL_POLISHED && done[c])
            continue;
        double distance = fabs(creal(values[c]));
        double error =
            vectors && distance <= width ? INFINITY : error_bound(values, count, c, norm);
        if (error <= GOOD_ENOUGH * distance)
            bx_list_plain(block, values[c], error);
        else if (distance > width)
            bx_list_plain(block, values[c], bx_smaller(ROUGH_ERROR * norm, error));
        else if (!is_further_copy(block, values[c], norm))
            bx_polish_and_list(block, values[c], BX_GUESS_CLOSE);
    }
    if (count >= 0 && bx_listed_right_of(block, -INFINITY) != block->order)
        recover(block, count, norm);
}
