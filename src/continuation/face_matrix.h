/* The Jacobian of the equilibrium equations on a face, factored. Variables off the face get the
 * equation x = 0, so they stay exactly 0 and roots across the face cannot make it singular. */
#pragma once

#include "base/sparse.h"
#include "continuation/steady.h"

enum { BX_SMALL_FACE = 12 };

typedef struct {
    const bx_steady *steady;
    int size;      /* n, or n + 1 with the first varied parameter's column and a border row */
    bx_sparse *lu; /* NULL for a small matrix, which is dense and has the face's variables alone */
    double *values, *scale;
    const bool *active;
    int order, members[BX_SMALL_FACE], pivots[BX_SMALL_FACE]; /* of a small one */
    double row_scale[BX_SMALL_FACE];
} bx_face_matrix;

/* On failure the arena is marked. */
void bx_face_matrix_init(bx_face_matrix *matrix, bx_arena *arena, const bx_steady *steady,
                         bool bordered);
void bx_face_matrix_clear(bx_face_matrix *matrix);

/* At the steady's last evaluation. `scale` is the size of each unknown. A positive `shift` takes
 * that part of each row's size off its diagonal, to get past a singular matrix. */
bool bx_face_matrix_factor(bx_face_matrix *matrix, const bool *active, const double *scale,
                           const double *border, double shift);
void bx_face_matrix_solve(bx_face_matrix *matrix, double *b);
