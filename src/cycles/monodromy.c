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

/* A guided search sees too little to guide another. A guide is dropped once it saves nothing. */
static void renew_pairs(bx_monodromy *monodromy, bool alike) {
    bx_pairs last = monodromy->pairs;
    if (alike && monodromy->guide.count == 0) {
        monodromy->pairs = monodromy->guide;
        monodromy->guide = last;
    } else if (!alike || last.count >= monodromy->guide.count) {
        monodromy->guide.count = 0;
    }
    monodromy->pairs.count = 0;
    bx_basis_restart(&monodromy->pairs.directions, monodromy->march.length + 2);
    bx_basis_restart(&monodromy->pairs.images, monodromy->march.length + 2);
}

bool bx_monodromy_prepare(bx_monodromy *monodromy, const bx_collocation *collocation,
                          const bx_blocks *blocks) {
    int length = monodromy->march.length;
    if (!bx_march_prepare(&monodromy->march, collocation, blocks))
        return false;
    renew_pairs(monodromy, monodromy->anchoring == collocation->anchorings &&
                               monodromy->march.length == length);
    monodromy->anchoring = collocation->anchorings;
    int padded = monodromy->pairs.images.width * BX_LANES;
    const bx_part parts[] = {BX_PART(monodromy->residual, padded),
                             BX_PART(monodromy->answer, padded)};
    return bx_room_divide(&monodromy->room, parts, BX_COUNT(parts));
}

static void clear_pairs(bx_pairs *pairs) {
    bx_room_clear(&pairs->directions.room);
    bx_room_clear(&pairs->images.room);
}

void bx_monodromy_clear(bx_monodromy *monodromy) {
    bx_march_clear(&monodromy->march);
    clear_pairs(&monodromy->pairs);
    clear_pairs(&monodromy->guide);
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
    out[length + 1] += bx_long_dot(c->tie + c->nodes * c->n, y + length, 2);
}

/* Takes from an image what the pairs' images have of it, and the same from its direction. Returns
 * the square that was taken. */
static double remove_known(double *image, double *direction, const bx_pairs *pairs) {
    double along[MAX_PAIRS];
    bx_basis_project(along, &pairs->images, pairs->count, image);
    bx_basis_subtract(image, &pairs->images, pairs->count, along);
    bx_basis_subtract(direction, &pairs->directions, pairs->count, along);
    return bx_long_dot(along, along, pairs->count);
}

/* Adds a pair for the direction given by the residual, or by the last image. */
static bool add_pair(bx_monodromy *monodromy, bool stalling) {
    int size = monodromy->pairs.images.width * BX_LANES, count = monodromy->pairs.count;
    if (count == monodromy->march.length + 2 || count == MAX_PAIRS)
        return false;
    double *image = bx_basis_add(&monodromy->pairs.images, count);
    double *direction = bx_basis_add(&monodromy->pairs.directions, count);
    if (!image || !direction) {
        monodromy->out_of_memory = true;
        return false;
    }
    BX_COPY(direction, stalling ? image - size : monodromy->residual, size);
    /* Outside the guide's images, a history is taken to die away within the period. */
    if (!stalling && monodromy->guide.count > 0)
        remove_known(direction, direction, &monodromy->guide);
    mismatch(image, &monodromy->march, direction, false);
    double taken = remove_known(image, direction, &monodromy->pairs),
           square = bx_long_dot(image, image, size);
    if (square < CANCELLED * taken)
        square -= remove_known(image, direction, &monodromy->pairs);
    if (!(square > 0 && isfinite(square)))
        return false;
    bx_long_multiply(image, 1 / sqrt(square), size);
    bx_long_multiply(direction, 1 / sqrt(square), size);
    monodromy->pairs.count++;
    return true;
}

void bx_monodromy_solve(bx_lanes *x, double *q, bx_monodromy *monodromy, const bx_lanes *b,
                        double tolerance) {
    bx_march *march = &monodromy->march;
    int size = monodromy->pairs.images.width * BX_LANES;
    double *residual = monodromy->residual, *y = monodromy->answer;
    bx_march_set_side(march, b);
    BX_ZERO(y, size);
    BX_ZERO(residual, size);
    mismatch(residual, march, y, true);
    bx_add_multiple(residual + march->length, -1, q, 2);
    double goal = tolerance * sqrt(bx_long_dot(residual, residual, size));
    for (int pass = 0; pass < (tolerance < ONE_PASS ? 2 : 1); pass++)
        remove_known(residual, y, &monodromy->pairs);
    double left = sqrt(bx_long_dot(residual, residual, size));
    for (bool stalling = false; left > goal && add_pair(monodromy, stalling);) {
        const double *image = bx_basis_vector(&monodromy->pairs.images, monodromy->pairs.count - 1);
        double along = bx_long_dot(image, residual, size), before = left;
        bx_add_multiple(residual, -along, image, size);
        bx_add_multiple(y, -along,
                        bx_basis_vector(&monodromy->pairs.directions, monodromy->pairs.count - 1),
                        size);
        left = sqrt(bx_long_dot(residual, residual, size));
        stalling = left > STALLING * before;
    }
    BX_COPY(q, y + march->length, 2);
    bx_march_run(residual, march, y, q, true);
    bx_march_get_nodes(x, march);
}
