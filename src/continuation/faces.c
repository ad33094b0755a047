#include "continuation/faces.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

/* Ten competing strains have 2^10 faces. Larger models get as many as they can afford. */
enum { FEW_FACES = 32, MAX_FACES = 1024, MIN_FACES = 16, MAX_FLAGS = 24 * MAX_FACES };

/* The place after the last face, where the next one is built. */
static bool *draft(bx_faces *faces, int n) {
    return BX_RESERVE(faces->flags, faces->capacity, (faces->count + 1) * n)
               ? faces->flags + (size_t)faces->count * n
               : NULL;
}

static int index_of(const bx_faces *faces, const bool *face, int n) {
    for (int k = 0; k < faces->count; k++)
        if (memcmp(faces->flags + (size_t)k * n, face, n * sizeof *face) == 0)
            return k;
    return -1;
}

bool bx_faces_has(const bx_faces *faces, const bool *face, int n) {
    return index_of(faces, face, n) >= 0;
}

/* Lists the draft unless it is there already, and returns its index. */
static int keep_draft(bx_faces *faces, int n) {
    int index = index_of(faces, faces->flags + (size_t)faces->count * n, n);
    return index >= 0 ? index : faces->count++;
}

/* The faces that single variables have opened from one face. */
typedef struct {
    const bx_faces *faces;
    int *opened; /* by variable: a face, or -1 */
    int n, variable;
} openings;

/* If the variable has led to an earlier one whose face holds it, that is its face too. So along a
 * chain of patches only the first has to spread from end to end. */
static bool is_known(void *user, int added) {
    openings *o = user;
    int face = added < o->variable ? o->opened[added] : -1;
    if (face < 0 || !o->faces->flags[(size_t)face * o->n + o->variable])
        return false;
    o->opened[o->variable] = face;
    return true;
}

/* Adds the faces that one more variable opens from the given one. */
static bool add_neighbours(bx_faces *faces, int index, int *opened, bx_closure *closure,
                           const double *parameters, int limit, const bx_decay_test *test) {
    int n = closure->outline->model->n;
    bx_closure_begin(closure, faces->flags + (size_t)index * n, parameters);
    for (int j = 0; j < n && !faces->truncated; j++) {
        opened[j] = -1;
        if (closure->active[j])
            continue;
        bool *face = draft(faces, n);
        if (!face)
            return false;
        if (bx_closure_add(closure, j, is_known, &(openings){faces, opened, n, j})) {
            BX_COPY(face, closure->active, n);
            if (!test || !test->decays(test->user, face, j))
                opened[j] = keep_draft(faces, n);
        }
        bx_closure_undo(closure);
        faces->truncated = faces->count > limit;
    }
    return true;
}

static bool list_up_to(bx_faces *faces, bx_closure *closure, const double *parameters, int limit,
                       const bx_decay_test *test) {
    enum { SMALLEST, DISEASE_FREE, WHOLE };
    const bx_model *model = closure->outline->model;
    int n = model->n;
    faces->count = 0;
    faces->truncated = false;
    for (int kind = SMALLEST; kind <= WHOLE; kind++) {
        bool *face = draft(faces, n);
        if (!face)
            return false;
        for (int i = 0; i < n; i++)
            face[i] = kind == WHOLE || (kind == DISEASE_FREE && !model->variables[i].infected);
        bx_closure_widen(face, closure, parameters);
        keep_draft(faces, n);
    }
    int *opened = malloc(n * sizeof *opened);
    bool done = opened != NULL;
    for (int k = 0; done && k < faces->count && !faces->truncated; k++)
        done = add_neighbours(faces, k, opened, closure, parameters, limit, test);
    free(opened);
    return done;
}

/* The degree of a node in the variables, given those of its operands; 2 stands for all beyond 1. */
static int degree_of(const bx_term *term, const uint8_t *degrees) {
    if (bx_op_arity(term->op) == 0)
        return term->op == BX_OP_STATE;
    int a = degrees[term->a], b = degrees[term->b];
    switch (term->op) {
    case BX_OP_NEG:
    case BX_OP_ADD:
    case BX_OP_SUB: return a > b ? a : b;
    case BX_OP_MUL: return a + b > 1 ? 2 : a + b;
    case BX_OP_DIV: return b > 0 ? 2 : a;
    default: return a + b + degrees[term->c] > 0 ? 2 : 0;
    }
}

static bool mark_affine(bx_faces *faces, bx_outline *outline, const double *parameters) {
    const bx_model *model = outline->model;
    uint8_t *degrees = calloc((size_t)model->graph.count, sizeof *degrees);
    bool done = degrees && BX_RESERVE(faces->affine, faces->affine_capacity, faces->count);
    for (int k = 0; done && k < faces->count; k++) {
        const bool *face = faces->flags + (size_t)k * model->n;
        faces->affine[k] = bx_outline_evaluate(outline, parameters, face);
        for (int j = 0; j < outline->count; j++) {
            bx_expr id = outline->nodes[j];
            degrees[id] =
                isnan(outline->value[id]) ? degree_of(&model->graph.terms[id], degrees) : 0;
        }
        for (int i = 0; i < model->n; i++)
            faces->affine[k] &= degrees[model->variables[i].rate] < 2;
    }
    free(degrees);
    return done;
}

bool bx_faces_list(bx_faces *faces, bx_closure *closure, const double *parameters,
                   const bx_decay_test *test) {
    int limit = MAX_FLAGS / closure->outline->model->n;
    limit = limit > MAX_FACES ? MAX_FACES : limit < MIN_FACES ? MIN_FACES : limit;
    /* The test comes second since it loses variables that can only persist together. */
    return list_up_to(faces, closure, parameters, limit < FEW_FACES ? limit : FEW_FACES, NULL) &&
           (!faces->truncated || list_up_to(faces, closure, parameters, limit, test)) &&
           mark_affine(faces, closure->outline, parameters);
}

bool bx_faces_copy(bx_faces *copy, const bx_faces *faces, int n) {
    if (!BX_RESERVE(copy->flags, copy->capacity, faces->count * n) ||
        !BX_RESERVE(copy->affine, copy->affine_capacity, faces->count))
        return false;
    BX_COPY(copy->flags, faces->flags, faces->count * n);
    BX_COPY(copy->affine, faces->affine, faces->count);
    copy->count = faces->count;
    copy->truncated = faces->truncated;
    return true;
}

void bx_faces_clear(bx_faces *faces) {
    free(faces->flags);
    free(faces->affine);
    *faces = (bx_faces){0};
}
