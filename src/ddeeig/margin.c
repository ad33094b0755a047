/* The margin is 1 / (the longest lag): there the delayed terms weigh e times what they do on the
 * axis. Where that would take in a crowd of stable roots, the line is drawn behind the first few.
 */
#include "ddeeig/margin.h"

#include <stdlib.h>

#include "ddeeig/carry.h"
#include "ddeeig/hunt.h"
#include "ddeeig/krylov.h"
#include "ddeeig/polish.h"
#include "ddeeig/roots.h"

/* Of stable roots on and above the real axis: the most that are carried, and the fewest that are
 * enough when they come from a crowd. */
enum { MOST_STABLE = 8, FEW_STABLE = 3 };

/* More stable roots than this, with their conjugates, are a crowd. */
enum { CROWD = 14 };

/* A block of up to this order carries as many more as it has variables. */
enum { SMALL_ORDER = 16 };

/* The region may be this much higher than the axis needs: a factor, and a number of roots. */
static const double SPARE_FACTOR = 1.25, SPARE_EXTENT = 16;

/* In a crowd, the line is at this share of the last carried root: clear of those behind it. */
static const double CLEAR_SHARE = 0.7;

/* In units of 1 / lag: how far left a root is still carried, and the exponentials still fit. */
static const double DEEPEST_CARRIED = 8, DEEPEST = 600;

/* Evaluations of the determinant that it takes to find the first few roots of a large ODE. */
enum { FRESH_START_COST = 1000 };

/* Gaps between lines, as shares of their distance from the axis: one that is worth a search for
 * roots, and one in which a crowd is taken whole. */
static const double NARROW = 0.1, INSEPARABLE = 1e-11;

/* In units of 1 / lag: how close the line goes to where the region grows too high. */
static const double COARSE_GAP = 0.1, FINE_GAP = 1e-3;

enum { MOST_TRIALS = 200, MOST_FAILED_COUNTS = 6, MOST_RETREATS = 3 };

static int by_real_part(const void *a, const void *b) {
    double x = creal(((const bx_found *)a)->value), y = creal(((const bx_found *)b)->value);
    return (x < y) - (x > y);
}

static int spare_roots(const bx_block *block) {
    return block->n <= SMALL_ORDER ? block->n : 0;
}

/* Sorts the list from the right, drops what is far back, and returns how many are stable. */
static int trim(bx_block *block, double widest) {
    bx_found_list *list = &block->found;
    if (list->count > 1)
        qsort(list->roots, (size_t)list->count, sizeof *list->roots, by_real_part);
    int kept = 0, stable = 0;
    for (int weight = 0; kept < list->count; kept++) {
        const bx_found *root = &list->roots[kept];
        if (creal(root->value) >= -4 * root->error)
            continue;
        if (stable >= MOST_STABLE + spare_roots(block)) {
            block->crowded |= creal(root->value) > widest;
            break;
        }
        if (weight++ > 0 && -creal(root->value) * block->longest > DEEPEST_CARRIED)
            break;
        stable++;
    }
    list->count = kept;
    return stable;
}

static double propose(bx_block *block, int stable, double widest, bool rightmost) {
    if (!block->crowded || stable == 0)
        return widest;
    const bx_found *last = &block->found.roots[block->found.count - 1];
    double line = creal(last->value);
    if (stable < FEW_STABLE && last->multiplicity < FEW_STABLE)
        line *= 2;
    else
        line = rightmost && stable > 1 ? (line + creal(last[-1].value)) / 2 : CLEAR_SHARE * line;
    block->crowded = line > widest;
    return bx_larger(line, widest);
}

typedef enum { SUITS, TOO_FEW, TOO_MANY, TOO_HIGH, BEYOND_LIMIT } verdict;

typedef struct {
    bx_block *block;
    bool rightmost, wants_more;
    bx_region region, axis; /* the first is of the line last tried */
    int missing, missing_at_axis, failed_counts;
    bool axis_bounded, axis_counted;
    double spare_extent;
} trial;

static double axis_extent(trial *t) {
    if (!t->axis_bounded)
        t->axis = bx_region_right_of(t->block, 0);
    t->axis_bounded = true;
    return bx_region_extent(t->block, &t->axis);
}

static int missing_at_axis(trial *t) {
    if (!t->axis_counted) {
        axis_extent(t);
        int missing = bx_region_missing(&t->axis, t->block, false);
        t->missing_at_axis = missing > 0 ? missing : 0;
    }
    t->axis_counted = true;
    return t->missing_at_axis;
}

static verdict judge(trial *t, double line) {
    bx_block *block = t->block;
    block->line = line;
    t->region = bx_region_right_of(block, line);
    double extent = bx_region_extent(block, &t->region);
    if (!(extent <= SPARE_EXTENT)) {
        if (!(axis_extent(t) <= BX_MOST_ROOTS))
            return BEYOND_LIMIT;
        if (!(extent <= SPARE_FACTOR * axis_extent(t) + t->spare_extent))
            return TOO_HIGH;
    }
    t->missing = bx_region_missing(&t->region, block, false);
    /* Deep in the spectrum of a far from normal matrix, the determinant is all rounding. */
    if (t->missing == BX_NOT_COUNTED && t->failed_counts++ < MOST_FAILED_COUNTS)
        return TOO_MANY;
    if (t->missing < 0)
        return SUITS; /* for bx_hunt_all to mend */
    int crowd = CROWD + spare_roots(block);
    if (t->missing > crowd && missing_at_axis(t) > BX_MOST_ROOTS)
        return BEYOND_LIMIT;
    if (t->missing > crowd && t->missing - missing_at_axis(t) > crowd)
        return TOO_MANY;
    if (t->wants_more)
        return t->missing > missing_at_axis(t) ? SUITS : TOO_FEW;
    bool has_one = t->rightmost ? bx_listed_right_of(block, line) > 0 : block->found.count > 0;
    return has_one || t->missing > 0 ? SUITS : TOO_FEW;
}

static double between(double left, double right) {
    if (isinf(left))
        return 2 * right;
    if (right == 0)
        return left / 4;
    return left < 4 * right ? -sqrt(-left) * sqrt(-right) : (left + right) / 2;
}

/* A crowd is often one multiple root: the death rate, once for each age group. True if finding one
 * root between the lines has done away with it. */
static bool is_one_root(trial *t, double left, double right) {
    bx_block *block = t->block;
    t->axis_counted = false; /* Newton's method may land on any root */
    int index = bx_polish_and_list(block, (left + right) / 2, BX_GUESS_ROUGH);
    if (index < 0) {
        bx_region strip = bx_region_right_of(block, left);
        strip.right = right;
        index = block->found.count;
        bx_hunt_boxes(block, &strip, 1, false);
    }
    if (index == block->found.count || !bx_measure_multiplicity(block, index))
        return false;
    t->wants_more = false;
    if (judge(t, left) == SUITS)
        return true;
    t->wants_more = true;
    return false;
}

/* Bisects between a line with too few roots and one with too many. The trial is left at the line
 * to use. */
static bool settle(trial *t, double line, int stable) {
    bx_block *block = t->block;
    double left = -INFINITY, right = 0;
    verdict at_left = SUITS;
    int probes = 0;
    for (int attempt = 0; attempt < MOST_TRIALS && bx_block_may_go_on(block); attempt++) {
        verdict now = judge(t, line);
        if (now == SUITS || now == BEYOND_LIMIT)
            return now == SUITS;
        if (now == TOO_FEW) {
            right = line;
        } else {
            left = line;
            at_left = now;
            block->crowded = true;
            t->wants_more = now == TOO_MANY && stable < FEW_STABLE;
        }
        double gap = right - left;
        if (t->wants_more && gap < NARROW * pow(NARROW, 3 * probes) * -left) {
            probes++;
            if (is_one_root(t, left, right))
                return true;
        }
        if (t->failed_counts >= MOST_FAILED_COUNTS)
            break;
        if (at_left == TOO_MANY && gap < INSEPARABLE * -left) {
            judge(t, left);
            return true;
        }
        if (at_left == TOO_HIGH && right < 0 &&
            gap * block->longest < (t->rightmost ? FINE_GAP : COARSE_GAP)) {
            if (!t->rightmost || t->spare_extent > BX_MOST_ROOTS / 8.0)
                break;
            t->spare_extent *= 8;
            line = left;
            left = -INFINITY;
            at_left = SUITS;
            continue;
        }
        line = between(left, right);
        if (-line * block->longest > DEEPEST)
            break;
    }
    judge(t, right);
    return true;
}

/* The first roots of a large ODE. */
static void start_afresh(bx_block *block, double widest) {
    double complex estimates[BX_KRYLOV_ORDER];
    int count = bx_krylov_estimates(estimates, block), taken = 0, stable = 0;
    for (; taken < count && stable < MOST_STABLE; taken++)
        stable += creal(estimates[taken]) < 0;
    if (stable >= FEW_STABLE) {
        bx_polish_estimates(block, estimates, taken);
        block->crowded = true;
    } else if (bx_hunt_dense_cost(block, 0) < FRESH_START_COST) {
        bx_hunt_dense(block, 0, widest, MOST_STABLE + 1);
    }
}

bool bx_margin_find(double *extent, bx_block *block, bool rightmost) {
    double widest = bx_larger(-1 / block->longest, 2 * bx_region_leftmost(block));
    if (block->found.count == 0 && block->longest == 0)
        start_afresh(block, widest);
    int stable = trim(block, widest);
    trial t = {.block = block, .rightmost = rightmost, .spare_extent = SPARE_EXTENT};
    if (!settle(&t, propose(block, stable, widest, rightmost), stable)) {
        *extent = bx_larger(axis_extent(&t), t.missing_at_axis);
        return false;
    }
    block->confirmed = bx_hunt_all(block, &t.region, t.missing);
    /* A narrow margin that is sure is worth more than a wide one that is not. */
    for (int retreat = 0; !block->confirmed && retreat < MOST_RETREATS; retreat++) {
        t.region = bx_region_right_of(block, t.region.line / 4);
        block->confirmed = bx_region_missing(&t.region, block, true) == 0;
        block->crowded = true;
    }
    block->line = t.region.line;
    return true;
}
