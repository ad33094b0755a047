#include "ddeeig/hunt.h"

#include <float.h>

#include "ddeeig/generator.h"
#include "ddeeig/march.h"
#include "ddeeig/polish.h"

/* The order of a dense eigenproblem that is always cheap, and of one that is a last resort. */
enum { CHEAP_ORDER = 40, LARGEST_ORDER = 1500 };

/* Measured costs, in nanoseconds: of an eigenproblem for each order cubed; of an evaluation of the
 * determinant for each entry, and for each operation of the elimination. */
static const double EIGEN_COST = 4, ENTRY_COST = 12, OPERATION_COST = 1;
enum { EVALUATIONS_PER_ROOT = 400, EVALUATIONS_PER_BOX = 80 };

/* Boxes that one search may count: enough to descend to rounding level, and then for each root. */
enum { SPARE_BOXES = 600, BOXES_PER_ROOT = 40 };

/* Off the middle, since symmetric problems have roots there. */
static const double CUT = 0.4631;

/* Stable roots left of the line are kept as a warning of what is coming: so many, so far left. */
enum { OUTRIDERS = 2 };
static const double OUTRIDER_DEPTH = 5;

/* Up the line of an expanded block. Longer chains are walked. */
enum { MOST_STARTS = 16 };

void bx_hunt_dense(bx_block *block, double reach, double line, int most_stable) {
    if (!bx_block_may_go_on(block)) /* the eigenproblem cannot be interrupted */
        return;
    double norm;
    int count = bx_generator_candidates(&norm, block, reach), stable = 0, outriders = 0;
    bool delayed = block->longest > 0;
    for (int c = 0; c < count && stable < most_stable && bx_block_may_go_on(block); c++) {
        double complex guess = block->work->candidates[c];
        if (delayed && cimag(guess) > 2 * reach + OUTRIDER_DEPTH / block->longest &&
            creal(guess) < line)
            continue; /* not resolved */
        if (creal(guess) < line &&
            (++outriders > OUTRIDERS || (line - creal(guess)) * block->longest > OUTRIDER_DEPTH))
            break;
        stable += creal(guess) < -sqrt(DBL_EPSILON) * norm;
        bx_polish_and_list(block, guess, delayed ? BX_GUESS_ROUGH : BX_GUESS_CLOSE);
    }
}

double bx_hunt_dense_cost(bx_block *block, double reach) {
    double order = bx_generator_order(block, reach), n = block->n;
    double evaluation =
        ENTRY_COST * (block->count + n) + OPERATION_COST * bx_sparse_operations(block->delta);
    if (order > LARGEST_ORDER)
        return INFINITY;
    return order <= CHEAP_ORDER ? 0 : EIGEN_COST * order * order * order / evaluation;
}

static bool dense_is_cheaper(bx_block *block, double reach, int missing) {
    return bx_hunt_dense_cost(block, reach) < (double)EVALUATIONS_PER_ROOT * missing;
}

static int nearest_other(const bx_block *block, int index) {
    const bx_found *roots = block->found.roots;
    int nearest = -1;
    double least = INFINITY;
    for (int r = 0; r < block->found.count; r++) {
        double distance = bx_size(roots[r].value - roots[index].value);
        if (r != index && distance < least) {
            least = distance;
            nearest = r;
        }
    }
    return nearest;
}

/* Roots come in chains: those of a long lag, and the modes of a row of patches. This goes on from
 * `index`, away from `before`, while that finds new ones right of the line. */
static void walk(bx_block *block, int before, int index, double line) {
    while (before >= 0 && index >= 0 && bx_block_may_go_on(block)) {
        double complex last = block->found.roots[index].value;
        if (creal(last) < line)
            return;
        double complex guess = 2 * last - block->found.roots[before].value;
        before = index;
        index = bx_polish_and_list(block, guess, BX_GUESS_ROUGH);
    }
}

/* Halves the gap to the nearest listed root until the two are neighbours, and walks both ways. */
static void walk_around(bx_block *block, int index, double line) {
    int other = nearest_other(block, index);
    for (int between = other; between >= 0;) {
        other = between;
        double complex sum = block->found.roots[index].value + block->found.roots[other].value;
        between = bx_polish_and_list(block, sum / 2, BX_GUESS_ROUGH);
    }
    walk(block, other, index, line);
    walk(block, index, other, line);
}

/* From the highest listed root right of the line, and from the leftmost. */
static void walk_from_ends(bx_block *block, double line, int goal) {
    int highest = -1, leftmost = -1;
    for (int r = 0; r < block->found.count; r++) {
        const bx_found *roots = block->found.roots;
        if (creal(roots[r].value) < line)
            continue;
        if (highest < 0 || cimag(roots[r].value) > cimag(roots[highest].value))
            highest = r;
        if (leftmost < 0 || creal(roots[r].value) < creal(roots[leftmost].value))
            leftmost = r;
    }
    if (highest >= 0 && block->longest > 0) {
        double complex guess = block->found.roots[highest].value + 2 * M_PI * I / block->longest;
        walk(block, highest, bx_polish_and_list(block, guess, BX_GUESS_ROUGH), line);
    }
    if (highest >= 0 && bx_listed_right_of(block, line) < goal)
        walk(block, nearest_other(block, highest), highest, line);
    if (leftmost != highest && bx_listed_right_of(block, line) < goal)
        walk(block, nearest_other(block, leftmost), leftmost, line);
}

/* A box whose bottom is 0 stands for itself and its mirror image, joined. */
typedef struct {
    double left, right, bottom, top;
} box;

typedef struct {
    bx_block *block;
    double line;
    int goal; /* the search ends when this many roots are listed right of the line */
    int boxes_left;
    bool careful;
} box_search;

/* Only roots in or near the box are divided out: the rest would cost time and change nothing. */
static int choose_nearby(bx_block *block, box b) {
    bx_workspace *work = block->work;
    if (!BX_RESERVE(work->nearby, work->nearby_capacity, block->found.count + 1)) {
        work->status = BX_NO_MEMORY;
        return 0;
    }
    double margin = bx_larger(b.right - b.left, b.top - b.bottom);
    int count = 0;
    for (int r = 0; r < block->found.count; r++) {
        double x = creal(block->found.roots[r].value), y = cimag(block->found.roots[r].value);
        if (x > b.left - margin && x < b.right + margin && y > b.bottom - margin &&
            y < b.top + margin)
            work->nearby[count++] = r;
    }
    return count;
}

/* The roots missing in the box, and a guess at one of them: their mean, where that is known. */
static int count_box(double complex *guess, const box_search *search, box b) {
    bx_march march = {.block = search->block, .careful = search->careful};
    march.chosen_count = choose_nearby(search->block, b);
    march.chosen = search->block->work->nearby;
    bx_march_start(&march, bx_complex(b.right, b.bottom));
    bx_march_to(&march, bx_complex(b.right, b.top));
    bx_march_to(&march, bx_complex(b.left, b.top));
    bx_march_to(&march, bx_complex(b.left, b.bottom));
    if (b.bottom > 0)
        bx_march_to(&march, march.start);
    *guess = bx_complex((b.left + b.right) / 2, (b.bottom + b.top) / 2);
    if (march.failed)
        return BX_NOT_COUNTED;
    int count = (int)lround(march.track.turn / (b.bottom > 0 ? 2 * M_PI : M_PI));
    double complex mean =
        b.bottom > 0
            ? march.start + march.track.moment / (2 * M_PI * I * count)
            : bx_complex(b.right + cimag(march.track.moment) / (M_PI * count), cimag(*guess));
    if (creal(mean) > b.left && creal(mean) < b.right && cimag(mean) > b.bottom &&
        cimag(mean) < b.top)
        *guess = mean;
    if (b.bottom == 0 && count % 2)
        *guess = creal(*guess);
    return count;
}

static bool is_over(const box_search *search) {
    return search->boxes_left <= 0 || !bx_block_may_go_on(search->block) ||
           bx_listed_right_of(search->block, search->line) >= search->goal;
}

static void search_box(box_search *search, box b, int failures) {
    double complex guess;
    for (bool again = true; again;) {
        if (is_over(search))
            return;
        search->boxes_left--;
        int count = count_box(&guess, search, b);
        if (count == BX_NOT_COUNTED ? ++failures > 2 : count <= 0)
            return;
        int index = bx_polish_and_list(search->block, guess, BX_GUESS_ROUGH);
        if (index >= 0 && !is_over(search))
            walk_around(search->block, index, search->line);
        again = index >= 0 && count != BX_NOT_COUNTED && count <= 2;
    }
    box first = b, second = b;
    double width = b.right - b.left, height = b.top - b.bottom;
    if (bx_larger(width, height) < 16 * DBL_EPSILON * bx_size(guess))
        return;
    if (width > height)
        first.left = second.right = b.left + CUT * width;
    else
        first.top = second.bottom = b.bottom + CUT * height;
    search_box(search, first, failures);
    search_box(search, second, failures);
}

static void search_boxes(bx_block *block, const bx_region *region, int missing, int boxes,
                         bool careful) {
    box_search search = {block, region->line, bx_listed_right_of(block, region->line) + missing,
                         boxes, careful};
    double right = region->right;
    if (block->longest > 0 && region->line < 0) /* the lags weigh less on the right */
        right = bx_smaller(right, bx_larger(bx_region_right_of(block, 0).right, -region->line));
    search_box(&search, (box){region->line, right, 0, region->reach}, 0);
    if (region->reach < region->top)
        search_box(&search, (box){region->line, right, region->reach, region->top}, 0);
}

void bx_hunt_boxes(bx_block *block, const bx_region *region, int missing, bool careful) {
    search_boxes(block, region, missing, SPARE_BOXES + BOXES_PER_ROOT * missing, careful);
}

/* The whole eigenproblem where that pays; else, for few variables, its low frequencies. */
static bool try_dense(bx_block *block, const bx_region *region, int missing) {
    double reach = bx_larger(region->reach, -region->line);
    if (!dense_is_cheaper(block, reach, missing)) {
        if (block->longest == 0 || !dense_is_cheaper(block, 0, missing))
            return false;
        while (!dense_is_cheaper(block, reach, missing < 8 ? missing : 8) &&
               reach * block->longest > 1)
            reach /= 2;
    }
    bx_hunt_dense(block, reach, region->line, INT_MAX);
    return true;
}

static int still_missing(const bx_block *block, const bx_region *region, int goal) {
    return goal - bx_listed_right_of(block, region->line);
}

/* Lists the nearest roots to the start that are not yet listed, until one is left of the line. That
 * is kept if there is room for an outrider. False if it is too far left, or there is none. */
static bool gather_near(int *outriders, bx_block *block, double complex start, double line) {
    for (int again = 0; again <= block->n; again++) {
        int count = block->found.count;
        if (bx_polish_and_list(block, start, BX_GUESS_OTHER) != count)
            return false;
        double depth = (line - creal(block->found.roots[count].value)) * block->longest;
        if (depth > OUTRIDER_DEPTH || (depth > 0 && ++*outriders > OUTRIDERS))
            block->found.count--;
        if (depth > 0)
            return depth <= OUTRIDER_DEPTH;
    }
    return true;
}

/* Starts up the line. Chains of roots bend to the left, so the first that are left of the line are
 * the outriders. */
static void climb(bx_block *block, const bx_region *region, int goal) {
    double lag = block->longest, line = region->line;
    int outriders = 0;
    for (int r = 0; r < block->found.count; r++)
        outriders += creal(block->found.roots[r].value) < line;
    for (int k = 0; k < MOST_STARTS && M_PI * k <= region->reach * lag + OUTRIDER_DEPTH; k++) {
        double complex start = bx_complex(k == 0 ? line / 16 : line, M_PI * k / lag);
        bool more = gather_near(&outriders, block, start, line) || k == 0;
        if ((!more || outriders >= OUTRIDERS) && still_missing(block, region, goal) <= 0)
            return;
    }
}

static void hunt(bx_block *block, const bx_region *region, int missing, bool careful) {
    int goal = bx_listed_right_of(block, region->line) + missing;
    walk_from_ends(block, region->line, goal);
    if (block->expanded && !careful && still_missing(block, region, goal) > 0) {
        climb(block, region, goal);
        if (still_missing(block, region, goal) > 0)
            walk_from_ends(block, region->line, goal);
    }
    /* A few boxes often lead to a whole chain, and so spare a large eigenproblem. */
    double boxes = bx_hunt_dense_cost(block, 0) / EVALUATIONS_PER_BOX;
    if (boxes >= 1 && isfinite(boxes))
        search_boxes(block, region, still_missing(block, region, goal), (int)boxes, careful);
    if (still_missing(block, region, goal) > 0 &&
        try_dense(block, region, still_missing(block, region, goal)) &&
        still_missing(block, region, goal) > 0)
        walk_from_ends(block, region->line, goal);
    if (still_missing(block, region, goal) > 0)
        bx_hunt_boxes(block, region, still_missing(block, region, goal), careful);
}

bool bx_hunt_all(bx_block *block, bx_region *region, int missing) {
    if (missing > 0) {
        hunt(block, region, missing, false);
        missing = bx_region_missing(region, block, false);
    }
    if (missing == 0)
        return true;
    /* Either the count or the list is wrong: doubt the first, and then the second. */
    for (int r = 0; r < block->found.count; r++)
        bx_measure_multiplicity(block, r);
    missing = bx_region_missing(region, block, true);
    if (missing > 0) {
        hunt(block, region, missing, true);
        missing = bx_region_missing(region, block, true);
    }
    double reach = 2 * bx_larger(region->reach, -region->line);
    if (missing == 0 || bx_generator_order(block, reach) > LARGEST_ORDER)
        return missing == 0;
    block->found.count = block->found.places = 0;
    bx_hunt_dense(block, reach, region->line, INT_MAX);
    missing = bx_region_missing(region, block, true);
    if (missing > 0) {
        bx_hunt_boxes(block, region, missing, true);
        missing = bx_region_missing(region, block, true);
    }
    return missing == 0;
}
