/* Krawczyk's test (Krawczyk 1969; Rump, Acta Numerica 2010, theorem 13.3). For any centre c, matrix
 * Y and box X round 0, let K = -Y G(c) + (I - Y G'(c + X)) X. If K lies in the interior of X, then
 * G has exactly one zero in c + X, that zero is in c + K, and G' is regular on c + X.
 * Only `image` need be rigorous: how c, Y and X were chosen does not matter to the proof. */
#include <arb_mat.h>

#include "proof/arb/parts.h"

enum {
    INVERSE_PRECISION = 128,
    NEWTON_STEPS = 8,
    REFRESH_STEP = 2, /* Y is computed at the start, and once more when c is nearly exact */
    INFLATIONS = 8,
    /* Each side of X is at least 2^this of its unknown, so that it holds the printed enclosure. */
    RELATIVE_SIDE = -80,
    ABSOLUTE_SIDE = -400,
};

typedef struct {
    const bx_box_problem *problem;
    int size;
    bx_balls balls;
    arb_mat_t inverse;
    arb_ptr centre, step, box, image, work; /* c, -Y G(c), X, K */
} test;

static bool evaluate(test *t, arb_srcptr at) {
    bx_balls_evaluate(&t->balls, at);
    for (int root = 0; root < t->size + t->problem->entry_count + t->problem->guard_count; root++)
        if (!arb_is_finite(bx_balls_root(&t->balls, root)))
            return false;
    return true;
}

static bool invert(test *t) {
    const bx_box_problem *p = t->problem;
    arb_mat_t jacobian;
    arb_mat_init(jacobian, t->size, t->size);
    for (int e = 0; e < p->entry_count; e++)
        arb_get_mid_arb(arb_mat_entry(jacobian, p->row[e], p->column[e]),
                        bx_balls_root(&t->balls, t->size + e));
    bool regular = arb_mat_approx_inv(t->inverse, jacobian, INVERSE_PRECISION);
    arb_mat_clear(jacobian);
    return regular;
}

static void find_step(test *t) {
    for (int j = 0; j < t->size; j++)
        arb_set(t->work + j, bx_balls_root(&t->balls, j));
    for (int i = 0; i < t->size; i++)
        arb_dot(t->step + i, NULL, 1, arb_mat_entry(t->inverse, i, 0), 1, t->work, 1, t->size,
                BX_PRECISION);
}

/* Whether centre + box lies within start ± reach. */
static bool is_within_reach(test *t) {
    arb_t distance, reach;
    arb_init(distance);
    arb_init(reach);
    bool within = true;
    for (int i = 0; i < t->size && within; i++) {
        arb_set_d(distance, t->problem->start[i]);
        arb_sub(distance, t->centre + i, distance, BX_PRECISION);
        arb_add(distance, distance, t->box + i, BX_PRECISION);
        arb_abs(distance, distance);
        arb_set_d(reach, t->problem->reach[i]);
        within = arb_le(distance, reach);
    }
    arb_clear(distance);
    arb_clear(reach);
    return within;
}

/* Ends with the step that belongs to the final centre. */
static bx_box_outcome find_centre(test *t) {
    for (int i = 0; i < t->size; i++)
        arb_set_d(t->centre + i, t->problem->start[i]);
    for (int k = 0; k <= NEWTON_STEPS; k++) {
        for (int i = 0; i < t->size; i++) {
            arb_add(t->centre + i, t->centre + i, t->step + i, BX_PRECISION);
            arb_get_mid_arb(t->centre + i, t->centre + i);
        }
        if (!is_within_reach(t))
            return BX_BOX_OUT_OF_REACH;
        if (!evaluate(t, t->centre))
            return BX_BOX_NOT_SMOOTH;
        if ((k == 0 || k == REFRESH_STEP) && !invert(t))
            return BX_BOX_NOT_REGULAR;
        find_step(t);
    }
    return BX_BOX_PROVED;
}

/* X becomes a box round 0 that holds twice the last K. */
static void inflate(test *t) {
    mag_t least;
    mag_init(least);
    for (int i = 0; i < t->size; i++) {
        mag_ptr side = arb_radref(t->box + i);
        arb_get_mag(side, t->image + i);
        mag_mul_2exp_si(side, side, 1);
        arb_get_mag(least, t->centre + i);
        mag_mul_2exp_si(least, least, RELATIVE_SIDE);
        mag_add_ui_2exp_si(least, least, 1, ABSOLUTE_SIDE);
        mag_max(side, side, least);
    }
    mag_clear(least);
}

/* Computes K. False if G is not smooth on c + X. */
static bool image(test *t) {
    const bx_box_problem *p = t->problem;
    _arb_vec_add(t->work, t->centre, t->box, t->size, BX_PRECISION);
    if (!evaluate(t, t->work))
        return false;
    for (int i = 0; i < t->size; i++) {
        _arb_vec_zero(t->work, t->size); /* row i of I - Y G' */
        arb_one(t->work + i);
        for (int e = 0; e < p->entry_count; e++)
            arb_submul(t->work + p->column[e], arb_mat_entry(t->inverse, i, p->row[e]),
                       bx_balls_root(&t->balls, t->size + e), BX_PRECISION);
        arb_dot(t->image + i, t->step + i, 0, t->work, 1, t->box, 1, t->size, BX_PRECISION);
    }
    return true;
}

static bool has_zeros(const test *t) {
    for (int k = 0; k < t->problem->zero_count; k++)
        if (!arb_is_zero(bx_balls_root(&t->balls, t->size + t->problem->entry_count + k)))
            return false;
    return true;
}

static bx_box_outcome find_box(test *t) {
    _arb_vec_set(t->image, t->step, t->size);
    for (int k = 0; k < INFLATIONS; k++) {
        inflate(t);
        if (!is_within_reach(t))
            break;
        if (!image(t))
            return BX_BOX_NOT_SMOOTH;
        bool inside = true;
        for (int i = 0; i < t->size; i++)
            inside &=
                arb_is_finite(t->image + i) && arb_contains_interior(t->box + i, t->image + i);
        if (inside)
            return has_zeros(t) ? BX_BOX_PROVED : BX_BOX_NOT_ZERO;
    }
    return BX_BOX_NOT_REGULAR;
}

/* The image of any box round 0 that holds the solution holds it too, and is far smaller. */
static void tighten(test *t) {
    for (int i = 0; i < t->size; i++)
        arb_get_mag(arb_radref(t->box + i), t->image + i);
    image(t); /* where it fails, K stays as it is */
}

static void enclose_outputs(bx_enclosure *outputs, test *t) {
    const bx_box_problem *p = t->problem;
    tighten(t);
    _arb_vec_add(t->work, t->centre, t->image, t->size, BX_PRECISION);
    bx_balls_evaluate(&t->balls, t->work);
    int first = p->size + p->entry_count + p->guard_count;
    for (int k = 0; k < p->output_count; k++)
        bx_decimal_enclose(&outputs[k], bx_balls_root(&t->balls, first + k));
}

bx_box_outcome bx_krawczyk(bx_enclosure *outputs, const bx_box_problem *problem) {
    enum { VECTORS = 5 };
    int size = problem->size;
    arb_ptr vectors = _arb_vec_init(VECTORS * size);
    test t = {.problem = problem,
              .size = size,
              .centre = vectors,
              .step = vectors + size,
              .box = vectors + 2 * size,
              .image = vectors + 3 * size,
              .work = vectors + 4 * size};
    bx_balls_init(&t.balls, problem->walk);
    arb_mat_init(t.inverse, size, size);
    bx_box_outcome outcome = find_centre(&t);
    if (outcome == BX_BOX_PROVED)
        outcome = find_box(&t);
    if (outcome == BX_BOX_PROVED)
        enclose_outputs(outputs, &t);
    arb_mat_clear(t.inverse);
    bx_balls_clear(&t.balls);
    _arb_vec_clear(vectors, VECTORS * size);
    return outcome;
}
