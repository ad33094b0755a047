/* Two-sided Rayleigh functional iteration. Its last step, p Delta q / p Delta' q, is formed from
 * the entries themselves, so a root is as accurate as their relative rounding allows, however slow
 * it is beside the others. */
#include "ddeeig/polish.h"

#include <float.h>

#include "base/random.h"
#include "ddeeig/simple.h"

/* A defective root is approached linearly, and needs the many. */
enum { MOST_STEPS = 60, MOST_CARRIED_STEPS = 10, MOST_SIMPLE_STEPS = 20 };

/* In a Jordan block of order m, the first-order error is m times too small. */
static const double DEFECT_FACTOR = 3;

/* Roots are told apart beyond the first multiple of the sum of their errors; but up to the second,
 * only if the determinant agrees. One root listed twice would hide another from the count. */
static const double RESOLUTION = 2, SUSPICION = 200;

/* Left of the line, a root with a larger relative error is not listed: it would absorb others. */
static const double BLURRED = 1e-7;

/* Multiplicity is measured on a circle of this many errors, where rounding no longer shows. */
static const double CLEAR_RADIUS = 8;
enum { MOST_DOUBLINGS = 14 };

void bx_scatter(double complex *v, int n, uint64_t seed) {
    bx_random random = {seed};
    for (int i = 0; i < n; i++)
        v[i] = bx_random_uniform(&random, -0.5, 1.5);
}

static bool solve_and_normalise(double complex *v, bx_block *block, bool transposed) {
    bx_sparse_solve_complex(block->delta, v, transposed);
    double size = 0;
    for (int i = 0; i < block->n; i++)
        size += bx_size(v[i]);
    double factor = 1 / size;
    for (int i = 0; i < block->n; i++)
        v[i] *= factor;
    return isnormal(size);
}

/* One round of inverse iteration on p and q, from new vectors if `afresh`. */
static bool improve_vectors(bx_block *block, bool afresh) {
    if (block->n == 1) {
        block->p[0] = block->q[0] = 1;
        return true;
    }
    for (int side = 0; side < 2; side++) {
        double complex *v = side ? block->p : block->q;
        if (afresh)
            bx_scatter(v, block->n, side);
        else
            bx_block_derive(v, block, side);
        if (!solve_and_normalise(v, block, side))
            return false;
    }
    return true;
}

/* The least distance from z that can show in Delta. */
static double least_shift(const bx_block *block, double complex z) {
    double rate = z == 0 ? INFINITY : bx_size(z);
    for (int e = 0; z == 0 && e < block->count; e++)
        if (block->entries[e] != 0)
            rate = bx_smaller(rate, fabs(block->entries[e]));
    return DBL_EPSILON * (isfinite(rate) ? rate : DBL_EPSILON);
}

static bool vectors_at(bx_block *block, double complex z) {
    bx_block_weigh(block, z);
    return bx_block_factor(block, z) && improve_vectors(block, true);
}

/* The least distance r at which the first-order error, taken at z + r, is below r. It is finite at
 * a defective root too. Leaves the vectors of that point. */
static double error_from_outside(bx_block *block, double complex z) {
    double r = least_shift(block, z);
    for (int attempt = 0; attempt < MOST_STEPS; attempt++, r *= 3)
        if (vectors_at(block, z + r) &&
            bx_forms_error(bx_block_forms(block, z + r, block->p, block->q)) <= r)
            return r;
    return NAN;
}

static bool accept(bx_found *root, bx_block *block, double complex z, double error) {
    if (fabs(cimag(z)) <= RESOLUTION * error && cimag(z) != 0) {
        error = bx_larger(error, fabs(cimag(z)));
        z = creal(z);
    }
    for (int i = 0; cimag(z) < 0 && i < block->n; i++) {
        block->p[i] = conj(block->p[i]);
        block->q[i] = conj(block->q[i]);
    }
    *root = (bx_found){bx_complex(creal(z), fabs(cimag(z))), error, .multiplicity = 1};
    return isfinite(error) && bx_is_finite(z);
}

/* Delta(z) could not be factored: z is a root to the last bit, unless something has overflowed. */
static bool accept_singular(bx_found *root, bx_block *block, double complex z) {
    for (int e = 0; e < block->count + block->n; e++)
        if (!bx_is_finite(block->values[e]))
            return false;
    double error = error_from_outside(block, z);
    bx_forms forms = bx_block_forms(block, z, block->p, block->q);
    return bx_modulus(forms.value) <=
               4 * error * forms.derivative_size + BX_ENTRY_ROUNDING * forms.value_size &&
           accept(root, block, z, error);
}

/* Right at a defective root, p and q may have no variable in common. Then p Delta' q is 0 though
 * nothing in it cancels, and only the size of Delta shows that. */
static bool is_ill(const bx_block *block, bx_forms forms) {
    double derivative = BX_ILL_CONDITION * bx_size(forms.derivative), largest = 0;
    if (bx_forms_cancel(forms) || derivative >= 1)
        return bx_forms_cancel(forms);
    for (int e = 0; e < block->count + block->n; e++)
        largest = bx_larger(largest, bx_size(block->values[e]));
    return forms.value_size > largest * derivative;
}

static bool polish(bx_found *root, bx_block *block, double complex z, bx_guess kind) {
    for (int step = 0; step < (kind == BX_GUESS_CARRIED ? MOST_CARRIED_STEPS : MOST_STEPS);
         step++) {
        bx_block_weigh(block, z);
        if (!bx_block_factor(block, z))
            return accept_singular(root, block, z);
        if (!improve_vectors(block, step == 0 && kind != BX_GUESS_CARRIED))
            return false;
        for (int round = 0; step == 0 && kind == BX_GUESS_ROUGH && round < 2; round++)
            if (!improve_vectors(block, false))
                return false;
        bx_forms forms = bx_block_forms(block, z, block->p, block->q);
        bool ill = is_ill(block, forms);
        if (ill && bx_modulus(forms.value) <= BX_ENTRY_ROUNDING * forms.value_size)
            return accept(root, block, z,
                          DEFECT_FACTOR *
                              bx_smaller(error_from_outside(block, z), bx_forms_error(forms)));
        double complex change = bx_times(forms.value, bx_reciprocal(forms.derivative));
        double size = bx_modulus(change), error = bx_forms_error(forms);
        if (!isfinite(size))
            return false;
        /* A root that the structure puts at 0 would be approached for ever. */
        z = bx_size(z - change) <= BX_ENTRY_ROUNDING * size ? 0 : z - change;
        if (size <= error)
            return accept(root, block, z, ill ? DEFECT_FACTOR * error : error);
    }
    return false;
}

double complex bx_deflated_logarithm(bx_block *block, double complex z, const int *chosen,
                                     int count) {
    if (!bx_block_factor(block, z))
        return bx_complex(NAN, NAN);
    int exponent;
    double complex determinant = bx_sparse_determinant(&exponent, block->delta);
    return bx_deflate(block, z, determinant, exponent, chosen, count);
}

double complex bx_deflate(const bx_block *block, double complex z, double complex determinant,
                          int exponent, const int *chosen, int count) {
    double complex product = 1;
    for (int r = 0; r < (chosen ? count : block->found.count); r++) {
        const bx_found *root = &block->found.roots[chosen ? chosen[r] : r];
        double complex factor = z - root->value;
        if (cimag(root->value) != 0)
            factor = bx_times(factor, z - conj(root->value));
        for (int m = 0; m < root->multiplicity; m++) {
            product = bx_times(product, factor);
            exponent -= bx_keep_in_range(&product);
        }
    }
    double complex quotient = bx_times(determinant, bx_reciprocal(product));
    return bx_complex(log(bx_modulus(quotient)) + exponent * M_LN2, carg(quotient));
}

static double mean_on_circle(bx_block *block, double complex centre, double radius) {
    double complex offset = radius * bx_complex(0.8, 0.6);
    double sum = 0;
    for (int quarter = 0; quarter < 4; quarter++, offset *= I) {
        bx_block_weigh(block, centre + offset);
        sum += creal(bx_deflated_logarithm(block, centre + offset, NULL, 0));
    }
    return sum / 4;
}

/* The zeros of the deflated determinant within a circle round the root; `radius` gets its size. By
 * Jensen's formula, they are the rate at which the mean of log |g| grows with log radius. */
static int further_copies(double *radius, bx_block *block, const bx_found *root) {
    double least = CLEAR_RADIUS * bx_larger(root->error, least_shift(block, root->value));
    double inner = mean_on_circle(block, root->value, *radius = least);
    for (int attempt = 0; attempt < MOST_DOUBLINGS; attempt++, *radius *= 2) {
        double outer = mean_on_circle(block, root->value, 2 * *radius);
        double more = (outer - inner) / M_LN2, total = root->multiplicity + more;
        inner = outer;
        /* Every copy adds its own rounding to the logarithm. */
        bool clear = total > 0.5 && *radius * root->multiplicity >= least * (total - 0.5) / 2;
        if (clear && fabs(more - round(more)) < 0.15)
            return (int)round(more);
    }
    return 0;
}

bool bx_measure_multiplicity(bx_block *block, int index) {
    bx_found *root = &block->found.roots[index];
    double radius;
    int change = further_copies(&radius, block, root);
    if (change == 0)
        return false;
    /* A circle that reaches over the axis holds the conjugates too. */
    if (cimag(root->value) != 0 && cimag(root->value) < radius) {
        change += root->multiplicity;
        root->value = creal(root->value);
    }
    root->multiplicity += change;
    root->error = radius / 2;
    return true;
}

int bx_list_as_it_is(bx_block *block, bx_found root, bool with_vectors) {
    bx_found_list *list = &block->found;
    if ((list->count == list->capacity &&
         !BX_RESERVE(list->roots, list->capacity, list->count + 1)) ||
        (with_vectors &&
         !BX_RESERVE(list->vectors, list->vector_capacity, (list->places + 1) * 2 * block->n))) {
        block->work->status = BX_NO_MEMORY;
        return -1;
    }
    root.vectors = with_vectors ? list->places++ : -1;
    if (with_vectors) {
        BX_COPY(bx_found_vectors(block, list, &root), block->p, block->n);
        BX_COPY(bx_found_vectors(block, list, &root) + block->n, block->q, block->n);
    }
    list->roots[list->count] = root;
    return list->count++;
}

void bx_list_plain(bx_block *block, double complex value, double error) {
    bx_list_as_it_is(block, (bx_found){value, error, .multiplicity = 1}, false);
}

int bx_list_polished(bx_block *block, bx_found root, bool simple) {
    if (creal(root.value) < block->line && root.error > BLURRED * bx_size(root.value))
        return -1;
    double doubt = 0, radius;
    for (int r = 0; r < block->found.count; r++) {
        const bx_found *listed = &block->found.roots[r];
        double errors = listed->error + root.error;
        if (fabs(cimag(listed->value) - cimag(root.value)) > SUSPICION * errors)
            continue;
        double distance = bx_size(listed->value - root.value);
        if (simple && listed->vectors < 0 && distance <= SUSPICION * errors)
            return -1;
        if (distance <= RESOLUTION * errors && root.error <= CLEAR_RADIUS * listed->error)
            return bx_measure_multiplicity(block, r) ? r : -1;
        if (distance <= SUSPICION * errors) /* or a sharp root lies within a blurred one */
            doubt = bx_larger(doubt, bx_larger(distance, root.error));
    }
    bx_found both = {root.value, doubt, .multiplicity = 1};
    if (doubt > 0 && further_copies(&radius, block, &both) <= 0)
        return -1;
    return bx_list_as_it_is(block, root, !simple);
}

static int polish_on_matrix(bx_block *block, double complex guess, bx_guess kind) {
    bx_found root;
    if (!polish(&root, block, guess, kind))
        return -1;
    int count = block->found.count, index = bx_list_polished(block, root, false);
    if (index == count && cimag(guess) != 0 && cimag(root.value) == 0 && kind != BX_GUESS_ROUGH)
        bx_measure_multiplicity(block, index); /* a pair has met on the axis */
    return index;
}

int bx_polish_and_list(bx_block *block, double complex guess, bx_guess kind) {
    if (block->work->status != BX_OK)
        return -1;
    bx_found root = {.value = guess};
    bool own = kind == BX_GUESS_NEAR || kind == BX_GUESS_OTHER; /* to the expansion */
    bx_outcome outcome =
        block->expanded && kind != BX_GUESS_CARRIED
            ? bx_simple_root(&root, block, MOST_SIMPLE_STEPS, kind == BX_GUESS_OTHER)
            : BX_LOST;
    if (outcome == BX_SIMPLE)
        return bx_list_polished(block, root, true);
    if (outcome == BX_LOST && own && block->expanded)
        return -1;
    return polish_on_matrix(block, outcome == BX_BLURRED ? root.value : guess,
                            own ? BX_GUESS_ROUGH : kind);
}

void bx_settle_sides(bx_block *block) {
    for (int r = 0; r < block->found.count; r++) {
        bx_found *root = &block->found.roots[r];
        double distance = fabs(creal(root->value));
        double complex halfway = root->value - creal(root->value) / 2;
        if (distance > 0 && distance <= root->error && vectors_at(block, halfway) &&
            SUSPICION * bx_forms_error(bx_block_forms(block, halfway, block->p, block->q)) <
                distance)
            root->error = distance * (1 - DBL_EPSILON);
    }
}

int bx_listed_right_of(const bx_block *block, double line) {
    int count = 0;
    for (int r = 0; r < block->found.count; r++)
        if (creal(block->found.roots[r].value) > line)
            count += bx_found_weight(&block->found.roots[r]);
    return count;
}
