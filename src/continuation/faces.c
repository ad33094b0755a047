#include "continuation/faces.h"

#include <stdlib.h>

/* Ten competing strains have 2^10 faces. Larger models get as many as they can afford. */
enum { FEW_FACES = 32, MAX_FACES = 1024, MIN_FACES = 16, MAX_FLAGS = 24 * MAX_FACES };

/* Frees the variables whose rates need not vanish. Returns one of them, or -1 if there is none. */
static int widen(bool *active, bool *smooth, bx_outline *outline, const double *parameters) {
    const bx_model *model = outline->model;
    int added = -1;
    *smooth = bx_outline_evaluate(outline, parameters, active);
    for (int i = model->n - 1; i >= 0; i--) {
        const bx_variable *variable = &model->variables[i];
        if (!active[i] && (variable->algebraic || outline->value[variable->rate] != 0)) {
            active[i] = true;
            added = i;
        }
    }
    return added;
}

bool bx_faces_close(bool *active, bx_outline *outline, const double *parameters) {
    bool smooth;
    while (widen(active, &smooth, outline, parameters) >= 0)
        continue;
    return smooth;
}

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

/* Adds the faces that one more variable opens from the given one. `opened` remembers them, so that
 * along a chain of patches only the first has to spread from end to end. */
static bool add_neighbours(bx_faces *faces, int index, int *opened, bx_outline *outline,
                           const double *parameters, int limit, const bx_decay_test *test) {
    int n = outline->model->n;
    for (int j = 0; j < n; j++) {
        opened[j] = -1;
        if (faces->flags[(size_t)index * n + j])
            continue;
        bool *face = draft(faces, n), smooth;
        if (!face)
            return false;
        BX_COPY(face, faces->flags + (size_t)index * n, n);
        face[j] = true;
        for (int added; (added = widen(face, &smooth, outline, parameters)) >= 0;)
            for (int i = 0; added < j && opened[added] >= 0 && i < n; i++)
                face[i] |= faces->flags[(size_t)opened[added] * n + i];
        if (test && test->decays(test->user, face, j))
            continue;
        opened[j] = keep_draft(faces, n);
        if (faces->count > limit) {
            faces->truncated = true;
            break;
        }
    }
    return true;
}

static bool list_up_to(bx_faces *faces, bx_outline *outline, const double *parameters, int limit,
                       const bx_decay_test *test) {
    enum { SMALLEST, DISEASE_FREE, WHOLE };
    const bx_model *model = outline->model;
    int n = model->n;
    faces->count = 0;
    faces->truncated = false;
    for (int kind = SMALLEST; kind <= WHOLE; kind++) {
        bool *face = draft(faces, n);
        if (!face)
            return false;
        for (int i = 0; i < n; i++)
            face[i] = kind == WHOLE || (kind == DISEASE_FREE && !model->variables[i].infected);
        bx_faces_close(face, outline, parameters);
        keep_draft(faces, n);
    }
    int *opened = malloc(n * sizeof *opened);
    bool done = opened != NULL;
    for (int k = 0; done && k < faces->count && !faces->truncated; k++)
        done = add_neighbours(faces, k, opened, outline, parameters, limit, test);
    free(opened);
    return done;
}

bool bx_faces_list(bx_faces *faces, bx_outline *outline, const double *parameters,
                   const bx_decay_test *test) {
    int limit = MAX_FLAGS / outline->model->n;
    limit = limit > MAX_FACES ? MAX_FACES : limit < MIN_FACES ? MIN_FACES : limit;
    /* The test comes second since it loses variables that can only persist together. */
    return list_up_to(faces, outline, parameters, limit < FEW_FACES ? limit : FEW_FACES, NULL) &&
           (!faces->truncated || list_up_to(faces, outline, parameters, limit, test));
}

void bx_faces_clear(bx_faces *faces) {
    free(faces->flags);
    *faces = (bx_faces){0};
}
