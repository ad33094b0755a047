#include "analysis/sweep/tiling.h"

static size_t tiles_along(const bx_tiling *tiling, int axis) {
    return (tiling->shape[axis] + tiling->tile[axis] - 1) / tiling->tile[axis];
}

size_t bx_tiling_cells(const bx_tiling *tiling) {
    size_t cells = 1;
    for (int k = 0; k < tiling->rank; k++)
        cells *= tiling->shape[k];
    return cells;
}

size_t bx_tiling_count(const bx_tiling *tiling) {
    size_t count = 1;
    for (int k = 0; k < tiling->rank; k++)
        count *= tiles_along(tiling, k);
    return count;
}

bx_box bx_tiling_box(const bx_tiling *tiling, size_t tile) {
    bx_box box = {.cells = 1};
    for (int k = tiling->rank - 1; k >= 0; k--) {
        box.origin[k] = tile % tiles_along(tiling, k) * tiling->tile[k];
        size_t rest = tiling->shape[k] - box.origin[k];
        box.extent[k] = rest < tiling->tile[k] ? rest : tiling->tile[k];
        box.cells *= box.extent[k];
        tile /= tiles_along(tiling, k);
    }
    return box;
}

void bx_box_place(size_t *place, const bx_tiling *tiling, const bx_box *box, size_t cell) {
    for (int k = tiling->rank - 1; k >= 0; k--) {
        place[k] = box->origin[k] + cell % box->extent[k];
        cell /= box->extent[k];
    }
}

void bx_tiling_grow(bx_tiling *tiling, size_t cells) {
    size_t room = cells / bx_tiling_box(tiling, 0).cells;
    for (int k = tiling->rank - 1; k >= 0 && room > 1; k--) {
        size_t along = tiles_along(tiling, k);
        tiling->tile[k] = room >= along ? tiling->shape[k] : room * tiling->tile[k];
        room /= along;
    }
}

bool bx_tiling_of_result(bx_tiling *tiling, const bx_node *result) {
    const bx_node *axes = bx_tree_find(result, "axes");
    const bx_node *status = bx_tree_find(result, "cells/status");
    if (!axes || !status || !status->deferred || status->size == 0 || status->rank < 1 ||
        status->rank > BX_MAX_AXES || status->rank != axes->child_count)
        return false;
    tiling->rank = status->rank;
    for (int k = 0; k < tiling->rank; k++) {
        tiling->shape[k] = status->shape[k];
        tiling->tile[k] = 1;
        if (!axes->children[k]->numbers || axes->children[k]->size != status->shape[k])
            return false;
    }
    return true;
}
