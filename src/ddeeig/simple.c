#include "ddeeig/simple.h"

#include "base/processor.h"
#include "ddeeig/polynomial.h"

/* Shares of the distance over which the derivative changes, or to the nearest other root. After a
 * step of Halley's method as short as the first, or of Newton's as the second, only rounding is
 * left. A root whose error is above the third may be a multiple one. */
static const double LAST_HALLEY_STEP = 2e-6, LAST_NEWTON_STEP = 1e-9, MOST_ERROR = 1e-7;
/* Likewise, an imaginary part that a real root has been left with. */
static const double NEARLY_REAL = 1e-5;

/* Beyond this |f f'' / 2| / |f'|^2, the parabola is solved; it can leave the real axis. */
static const double CURVED = 0.1;

/* In units of 1 / lag, the longest step: further, the exponentials bear no likeness to a parabola.
 */
static const double LONGEST_STEP = 3;
/* And how far left of the line a search for other roots is given up. */
static const double ASTRAY = 8;
/* And how far above or below a listed root is steered away from. */
static const double NEIGHBOURHOOD = 16;

enum { MOST_NEWTON_STEPS = 3 };

/* The first terms of the Taylor series of f / (z - root), up to a factor. */
static void divide_out(bx_local *f, double complex distance) {
    double complex inverse = bx_reciprocal(distance);
    f->derivative -= bx_times(f->value, inverse);
    f->half_second -= bx_times(f->derivative, inverse);
}

static bx_local without_listed(bx_local f, const bx_block *block, double complex z) {
    for (int r = 0; r < block->found.count; r++) {
        const bx_found *root = &block->found.roots[r];
        if (fabs(cimag(root->value) - fabs(cimag(z))) * block->longest > NEIGHBOURHOOD)
            continue;
        for (int m = 0; m < root->multiplicity; m++) {
            divide_out(&f, z - root->value);
            if (cimag(root->value) != 0)
                divide_out(&f, z - conj(root->value));
        }
    }
    if (cimag(z) == 0) {
        f.derivative = creal(f.derivative);
        f.half_second = creal(f.half_second);
    }
    return f;
}

/* What to take from z. `bend` gets f'' / 2 f'. */
static double complex step_to_root(double complex *bend, const bx_local *f) {
    double complex inverse = bx_reciprocal(f->derivative), newton = bx_times(f->value, inverse);
    *bend = bx_times(f->half_second, inverse);
    double complex curve = bx_times(newton, *bend);
    if (bx_size(curve) <= CURVED)
        return bx_times(newton, bx_reciprocal(1 - curve));
    return 2 * bx_times(newton, bx_reciprocal(1 + bx_square_root(1 - 4 * curve)));
}

bx_outcome bx_simple_root(bx_found *root, bx_block *block, int most_steps, bool others) {
    double complex z = root->value, bend;
    for (int step = 0; step < most_steps; step++) {
        bx_local f = bx_expansion_at(block, z), steered = others ? without_listed(f, block, z) : f;
        double complex change = step_to_root(&bend, &steered);
        double size = bx_size(change), rate = bx_larger(bx_size(bend), block->longest);
        bool rounding = bx_size(f.value) <= BX_ENTRY_ROUNDING * f.size;
        root->value = z;
        if (others && (block->line - creal(z)) * block->longest > ASTRAY)
            return BX_LOST;
        if (!isfinite(size))
            return rounding && isfinite(f.size) ? BX_BLURRED : BX_LOST;
        z -= size * block->longest > LONGEST_STEP
                 ? change * (LONGEST_STEP / (size * block->longest))
                 : change;
        if (!rounding &&
            !(size * rate <= LAST_HALLEY_STEP && size <= LAST_HALLEY_STEP * bx_size(z)))
            continue;
        if (others) {
            others = false;
        } else if (cimag(z) != 0 && fabs(cimag(z)) * rate <= NEARLY_REAL &&
                   fabs(cimag(z)) <= bx_larger(size, NEARLY_REAL * fabs(creal(z)))) {
            z = creal(z);
        } else {
            double error = bx_expansion_error(block, z, &f);
            if (!(error * rate <= MOST_ERROR) ||
                (cimag(z) != 0 && !(error <= MOST_ERROR * fabs(cimag(z)))))
                return BX_BLURRED;
            *root = (bx_found){bx_complex(creal(z), fabs(cimag(z))), error, 1, .vectors = -1};
            return BX_SIMPLE;
        }
    }
    return BX_LOST;
}

/* From an estimate to the nearest other one, or to a conjugate. */
static double room_around(const double complex *estimates, int count, int index) {
    double complex z = estimates[index];
    double room = cimag(z) != 0 ? 2 * cimag(z) : INFINITY;
    for (int c = 0; c < count; c++)
        if (c != index)
            room = bx_smaller(room, bx_size(z - estimates[c]));
    return room;
}

/* Newton's method on the whole polynomial. `real` is a constant where this lands. */
BX_INLINE bool finish_root(bx_root *root, bx_block *block, double complex z, double room,
                           bool real) {
    const bx_group *p = block->expansion->groups;
    for (int step = 0; step < MOST_NEWTON_STEPS; step++) {
        int k = p->degree;
        double modulus = real ? fabs(creal(z)) : bx_modulus(z);
        bx_local f = {p->coefficients[k], .size = p->sizes[k]};
        double complex moved = p->changes[k];
        while (k-- > 0) {
            f.derivative = bx_times_if(f.derivative, z, real) + f.value;
            f.value = bx_times_if(f.value, z, real) + p->coefficients[k];
            moved = bx_times_if(moved, z, real) + p->changes[k];
            f.size = f.size * modulus + p->sizes[k];
        }
        double complex inverse = real ? 1 / creal(f.derivative) : bx_reciprocal(f.derivative);
        double complex change = bx_times_if(f.value, inverse, real);
        z -= change;
        if (!(bx_size(change) <= MOST_ERROR * room))
            return false;
        if (bx_size(change) <= LAST_NEWTON_STEP * bx_smaller(room, modulus) ||
            bx_size(f.value) <= BX_ENTRY_ROUNDING * f.size) {
            *root =
                (bx_root){z, -bx_times_if(moved, inverse, real), bx_expansion_error(block, z, &f)};
            return root->error <= MOST_ERROR * room;
        }
    }
    return false;
}

int bx_simple_ordinary_roots(bx_root roots[BX_EXPANDED_ORDER], bx_block *block,
                             const bx_linear *linear, const bx_linear_slope *slope) {
    if (!block->expansion || block->slots > 1)
        return -1;
    for (int e = 0; e < block->count; e++)
        block->entries[e] = linear->entries[block->entry_source[e]];
    if (!bx_expansion_load(block))
        return -1;
    if (slope) {
        for (int e = 0; e < block->count; e++)
            block->entry_change[e] = slope->entries[block->entry_source[e]];
        bx_expansion_take_change(block);
    }
    double coefficients[BX_EXPANDED_ORDER + 1];
    double complex estimates[BX_EXPANDED_ORDER];
    BX_COPY(coefficients, block->expansion->groups->coefficients, block->order + 1);
    int count = bx_polynomial_roots(estimates, coefficients, block->order);
    for (int c = 0; c < count; c++) {
        double complex z = estimates[c];
        double room = room_around(estimates, count, c);
        if (!(cimag(z) == 0 ? finish_root(&roots[c], block, creal(z), room, true)
                            : finish_root(&roots[c], block, z, room, false)))
            return -1;
        if (!slope || !bx_is_finite(roots[c].slope))
            roots[c].slope = bx_complex(NAN, NAN);
    }
    return count;
}
