#include "cycles/face.h"

static bool is_zero(const bx_lanes *values, int rows) {
    for (int k = 0; k < rows * BX_LANES; k++)
        if (((const double *)values)[k] != 0)
            return false;
    return true;
}

static void find_dormant(bx_collocation *c) {
    const bx_pattern *pattern = c->pattern;
    int rows = c->rows;
    bool changed = false;
    for (int i = 0; i < c->n; i++) {
        c->dormant[i] = is_zero(c->x + i * rows, rows) && is_zero(c->f + i * rows, rows) &&
                        is_zero(c->fp + i * rows, rows);
        changed |= c->dormant[i];
    }
    while (changed) {
        changed = false;
        for (int e = 0; e < pattern->count; e++) {
            if (c->dormant[pattern->row[e]] && !c->dormant[pattern->column[e]] &&
                !is_zero(c->entries + e * rows, rows)) {
                c->dormant[pattern->row[e]] = false;
                changed = true;
            }
        }
    }
}

static bool is_own(const bx_pattern *pattern, int e) {
    return pattern->row[e] == pattern->column[e];
}

/* The mask is a plain decay, which needs an entry of the variable's own. */
static bool can_mask(const bx_collocation *c) {
    bool any = false;
    for (int i = 0; i < c->n; i++) {
        bool has_own = !c->dormant[i];
        for (int e = 0; !has_own && e < c->pattern->count; e++)
            has_own = c->pattern->row[e] == i && is_own(c->pattern, e);
        if (!has_own)
            return false;
        any |= c->dormant[i];
    }
    return any;
}

bool bx_face_mask(bool *masked, bx_collocation *collocation, bx_scratch *kept) {
    bx_collocation *c = collocation;
    const bx_pattern *pattern = c->pattern;
    find_dormant(c);
    *masked = can_mask(c);
    if (!*masked) {
        BX_ZERO(c->dormant, c->n);
        return true;
    }
    if (!BX_RESERVE(kept->data, kept->capacity, pattern->count * c->points))
        return false;
    double *entries = (double *)c->entries;
    for (int e = 0; e < pattern->count; e++) {
        bool inside = c->dormant[pattern->row[e]];
        for (int k = e * c->points; k < (e + 1) * c->points; k++) {
            kept->data[k] = c->dormant[pattern->column[e]] && !inside ? 0 : entries[k];
            entries[k] = !inside ? kept->data[k] : is_own(pattern, e) ? -1 : 0;
        }
    }
    return true;
}

void bx_face_unmask(bx_collocation *collocation, const bx_scratch *kept) {
    BX_COPY((double *)collocation->entries, kept->data,
            collocation->pattern->count * collocation->points);
}

void bx_face_project(double *v, const bx_collocation *collocation) {
    for (int i = 0; i < collocation->n; i++)
        for (int node = 0; collocation->dormant[i] && node < collocation->nodes; node++)
            v[node * collocation->n + i] = 0;
}
