#include "cycles/basis.h"

/* So many sums run side by side. */
enum { BATCH = 4 };

double *bx_basis_add(bx_basis *basis, int k) {
    size_t used = (size_t)k * basis->width;
    if (!bx_room_grow(&basis->room, used + basis->width, used))
        return NULL;
    basis->room.memory[used + basis->width - 1] = (bx_lanes){0};
    return bx_basis_vector(basis, k);
}

BX_INLINE void project_batch(double *along, const bx_lanes *vectors, size_t width,
                             const bx_lanes *v, int count) {
    bx_lanes sums[BATCH];
    BX_UNROLLED
    for (int k = 0; k < count; k++)
        sums[k] = vectors[k * width] * v[0];
    for (size_t i = 1; i < width; i++) {
        BX_UNROLLED
        for (int k = 0; k < count; k++)
            sums[k] += vectors[k * width + i] * v[i];
    }
    BX_UNROLLED
    for (int k = 0; k < count; k++)
        along[k] = bx_lanes_sum(sums + k);
}

BX_FOR_EACH_PROCESSOR void bx_basis_project(double *along, const bx_basis *basis, int count,
                                            const double *v) {
    size_t width = basis->width;
    int k = 0;
    for (; k + BATCH <= count; k += BATCH)
        project_batch(along + k, basis->room.memory + k * width, width, (const bx_lanes *)v, BATCH);
    for (; k < count; k++)
        project_batch(along + k, basis->room.memory + k * width, width, (const bx_lanes *)v, 1);
}

BX_INLINE void subtract_batch(bx_lanes *restrict v, const bx_lanes *vectors, size_t width,
                              const double *along, int count) {
    for (size_t i = 0; i < width; i++) {
        bx_lanes sum = along[0] * vectors[i];
        BX_UNROLLED
        for (int k = 1; k < count; k++)
            sum += along[k] * vectors[k * width + i];
        v[i] -= sum;
    }
}

BX_FOR_EACH_PROCESSOR void bx_basis_subtract(double *v, const bx_basis *basis, int count,
                                             const double *along) {
    size_t width = basis->width;
    int k = 0;
    for (; k + BATCH <= count; k += BATCH)
        subtract_batch((bx_lanes *)v, basis->room.memory + k * width, width, along + k, BATCH);
    for (; k < count; k++)
        subtract_batch((bx_lanes *)v, basis->room.memory + k * width, width, along + k, 1);
}
