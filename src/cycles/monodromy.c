#include "cycles/monodromy.h"

#include <stdlib.h>

#include "cycles/vectors.h"

enum { MAX_PAIRS = 300 };

/* When the residual shrinks by less than this, the next direction is the last image, which cannot
 * stall (the adaptive simpler GMRES of Jiranek and Rozloznik, 2010). */
static const double STALLING = 0.9;

bool bx_monodromy_prepare(bx_monodromy *monodromy, const bx_collocation *collocation,
                          const bx_blocks *blocks) {
    monodromy->pair_count = 0;
    return bx_march_prepare(&monodromy->march, collocation, blocks) &&
           BX_RESERVE(monodromy->work, monodromy->work_capacity, 2 * (monodromy->march.length + 2));
}

void bx_monodromy_clear(bx_monodromy *monodromy) {
    bx_march_clear(&monodromy->march);
    free(monodromy->work);
    free(monodromy->pairs);
    *monodromy = (bx_monodromy){0};
}

/* How far y, a history and then q, is from returning to itself and from the two borders. */
static void mismatch(double *out, bx_march *march, const double *y, bool with_side) {
    const bx_collocation *c = march->collocation;
    int length = march->length;
    bx_march_run(out, march, y, y + length, with_side);
    bx_add_multiple(out, -1, y, length);
    bx_march_borders(out + length, march);
    out[length + 1] += bx_inner(c->tie + c->nodes * c->n, y + length, 2);
}

/* Adds a pair for the direction given by the residual, or by the last image. */
static bool add_pair(bx_monodromy *monodromy, const double *residual, bool stalling) {
    int size = monodromy->march.length + 2, count = monodromy->pair_count;
    if (count == size || count == MAX_PAIRS ||
        !BX_RESERVE(monodromy->pairs, monodromy->pair_capacity, (count + 1) * 2 * size))
        return false;
    double *image = monodromy->pairs + (size_t)count * 2 * size, *direction = image + size;
    BX_COPY(direction, stalling ? image - 2 * size : residual, size);
    bx_normalise(direction, size);
    mismatch(image, &monodromy->march, direction, false);
    for (int pass = 0; pass < 2; pass++) {
        double before = bx_inner(image, image, size);
        for (int k = 0; k < count; k++) {
            const double *old = monodromy->pairs + (size_t)k * 2 * size;
            bx_add_multiple(image, -bx_inner(old, image, size), old, 2 * size);
        }
        if (bx_inner(image, image, size) > 1e-4 * before)
            break;
    }
    double length = bx_normalise(image, size);
    if (!(length > 0 && isfinite(length)))
        return false;
    bx_multiply(direction, 1 / length, size);
    monodromy->pair_count++;
    return true;
}

void bx_monodromy_solve(bx_lanes *b, double *q, bx_monodromy *monodromy, double tolerance) {
    bx_march *march = &monodromy->march;
    int size = march->length + 2;
    double *residual = monodromy->work, *y = residual + size;
    bx_march_set_side(march, b);
    BX_ZERO(y, size);
    mismatch(residual, march, y, true);
    bx_add_multiple(residual + march->length, -1, q, 2);
    double left = sqrt(bx_inner(residual, residual, size)), goal = tolerance * left;
    bool stalling = false;
    for (int k = 0, known = monodromy->pair_count; left > goal; k++) {
        if (k >= known && !add_pair(monodromy, residual, stalling))
            break;
        const double *pair = monodromy->pairs + (size_t)k * 2 * size;
        bx_add_multiple(residual, -bx_inner(pair, residual, size), pair, 2 * size);
        double before = left;
        left = sqrt(bx_inner(residual, residual, size));
        stalling = k >= known && left > STALLING * before;
    }
    BX_COPY(q, y + march->length, 2);
    bx_march_run(residual, march, y, q, true);
    bx_march_get_nodes(b, march);
}
