#include "cycles/monodromy.h"

#include "cycles/vectors.h"

enum { MAX_PAIRS = 300 };

/* When the residual shrinks by less than this, the next direction is the last image, which cannot
 * stall (the adaptive simpler GMRES of Jiranek and Rozloznik, 2010). */
static const double STALLING = 0.9;

/* An image is made orthogonal once more if the first time leaves less than this of its square. */
static const double CANCELLED = 1e-2;
/* The images are orthogonal well within this. */
static const double ONE_PASS = 1e-8;

bool bx_monodromy_prepare(bx_monodromy *monodromy, const bx_collocation *collocation,
                          const bx_blocks *blocks) {
    monodromy->pair_count = 0;
    if (!bx_march_prepare(&monodromy->march, collocation, blocks))
        return false;
    bx_basis_restart(&monodromy->directions, monodromy->march.length + 2);
    bx_basis_restart(&monodromy->images, monodromy->march.length + 2);
    int padded = monodromy->images.width * BX_LANES;
    const bx_part parts[] = {BX_PART(monodromy->residual, padded),
                             BX_PART(monodromy->answer, padded)};
    return bx_room_divide(&monodromy->room, parts, BX_COUNT(parts));
}

void bx_monodromy_clear(bx_monodromy *monodromy) {
    bx_march_clear(&monodromy->march);
    bx_room_clear(&monodromy->directions.room);
    bx_room_clear(&monodromy->images.room);
    bx_room_clear(&monodromy->room);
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

/* Takes from an image what the pairs' images have of it, and the same from its direction. Returns
 * the square that was taken. */
static double remove_known(double *image, double *direction, const bx_monodromy *monodromy) {
    double along[MAX_PAIRS];
    bx_basis_project(along, &monodromy->images, monodromy->pair_count, image);
    bx_basis_subtract(image, &monodromy->images, monodromy->pair_count, along);
    bx_basis_subtract(direction, &monodromy->directions, monodromy->pair_count, along);
    return bx_inner(along, along, monodromy->pair_count);
}

/* Adds a pair for the direction given by the residual, or by the last image. */
static bool add_pair(bx_monodromy *monodromy, bool stalling) {
    int size = monodromy->images.width * BX_LANES, count = monodromy->pair_count;
    if (count == monodromy->march.length + 2 || count == MAX_PAIRS)
        return false;
    double *image = bx_basis_add(&monodromy->images, count);
    double *direction = bx_basis_add(&monodromy->directions, count);
    if (!image || !direction)
        return false;
    BX_COPY(direction, stalling ? image - size : monodromy->residual, size);
    mismatch(image, &monodromy->march, direction, false);
    double taken = remove_known(image, direction, monodromy), square = bx_inner(image, image, size);
    if (square < CANCELLED * taken)
        square -= remove_known(image, direction, monodromy);
    if (!(square > 0 && isfinite(square)))
        return false;
    bx_multiply(image, 1 / sqrt(square), size);
    bx_multiply(direction, 1 / sqrt(square), size);
    monodromy->pair_count++;
    return true;
}

void bx_monodromy_solve(bx_lanes *x, double *q, bx_monodromy *monodromy, const bx_lanes *b,
                        double tolerance) {
    bx_march *march = &monodromy->march;
    int size = monodromy->images.width * BX_LANES;
    double *residual = monodromy->residual, *y = monodromy->answer;
    bx_march_set_side(march, b);
    BX_ZERO(y, size);
    BX_ZERO(residual, size);
    mismatch(residual, march, y, true);
    bx_add_multiple(residual + march->length, -1, q, 2);
    double goal = tolerance * sqrt(bx_inner(residual, residual, size));
    for (int pass = 0; pass < (tolerance < ONE_PASS ? 2 : 1); pass++)
        remove_known(residual, y, monodromy);
    double left = sqrt(bx_inner(residual, residual, size));
    for (bool stalling = false; left > goal && add_pair(monodromy, stalling);) {
        const double *image = bx_basis_vector(&monodromy->images, monodromy->pair_count - 1);
        double along = bx_inner(image, residual, size), before = left;
        bx_add_multiple(residual, -along, image, size);
        bx_add_multiple(y, -along,
                        bx_basis_vector(&monodromy->directions, monodromy->pair_count - 1), size);
        left = sqrt(bx_inner(residual, residual, size));
        stalling = left > STALLING * before;
    }
    BX_COPY(q, y + march->length, 2);
    bx_march_run(residual, march, y, q, true);
    bx_march_get_nodes(x, march);
}
