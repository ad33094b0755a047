#include "cycles/lanes.h"

#include <stdlib.h>
#include <string.h>

/* An interval's values are taken eight at a time, the last eight overlapping those before. Returns
 * the first of the chunk, and gives the places of its values within a group. */
BX_INLINE int find_places(int *places, const bx_layout *layout, int chunk) {
    int n = layout->n, last = n * BX_DEGREE - BX_LANES;
    int first = chunk * BX_LANES < last ? chunk * BX_LANES : last;
    BX_UNROLLED
    for (int k = 0, at = first / n, i = first % n; k < BX_LANES; k++) {
        places[k] = i * layout->by_variable + at;
        at += i + 1 == n;
        i = i + 1 == n ? 0 : i + 1;
    }
    return first;
}

static const int SINGLE_PLACES[BX_LANES] = {0, 1, 2, 3, 4, 5};

BX_INLINE void pack_chunk(bx_lanes *packed, const double *v, const bx_layout *layout,
                          const int *places, int count, bool with_zeros) {
    static const double ZEROS[BX_LANES];
    int order = layout->n * BX_DEGREE, by_group = layout->by_group;
    for (int left = layout->intervals; left > 0; left -= BX_LANES, packed += by_group) {
        bx_lanes rows[BX_LANES];
        const double *filler = with_zeros ? ZEROS : v + (left - 1) * order;
        BX_UNROLLED
        BX_EACH_LANE (l)
            rows[l] = BX_LANES_AT(l < left ? v + l * order : filler);
        bx_lanes_transpose(rows);
        BX_UNROLLED
        for (int k = 0; k < count; k++)
            packed[places[k]] = rows[k];
        v += left > BX_LANES ? BX_LANES * order : 0;
    }
}

BX_FOR_EACH_PROCESSOR void bx_lanes_pack(bx_lanes *packed, const double *v, const bx_layout *layout,
                                         bool with_zeros) {
    if (layout->n == 1) {
        pack_chunk(packed, v, layout, SINGLE_PLACES, BX_DEGREE, with_zeros);
        return;
    }
    for (int chunk = 0; chunk * BX_LANES < layout->n * BX_DEGREE; chunk++) {
        int places[BX_LANES], first = find_places(places, layout, chunk);
        pack_chunk(packed, v + first, layout, places, BX_LANES, with_zeros);
    }
}

BX_INLINE void unpack_chunk(double *v, const bx_lanes *packed, const bx_layout *layout,
                            const int *places, const double *units, int first) {
    double factors[BX_LANES];
    for (int k = 0, i = first % layout->n; k < BX_LANES; k++, i = i + 1 == layout->n ? 0 : i + 1)
        factors[k] = units ? units[i] : 1;
    int order = layout->n * BX_DEGREE, by_group = layout->by_group, intervals = layout->intervals;
    for (int j = 0; j < intervals; j += BX_LANES, packed += by_group) {
        bx_lanes rows[BX_LANES];
        BX_UNROLLED
        BX_EACH_LANE (k)
            rows[k] = packed[places[k]] * factors[k];
        bx_lanes_transpose(rows);
        BX_UNROLLED
        BX_EACH_LANE (l) {
            if (j + l < intervals)
                BX_LANES_AT(v + (j + l) * order) = rows[l];
        }
    }
}

BX_FOR_EACH_PROCESSOR void bx_lanes_unpack_in_units(double *v, const bx_lanes *packed,
                                                    const bx_layout *layout, const double *units) {
    if (layout->n == 1) {
        unpack_chunk(v, packed, layout, SINGLE_PLACES, units, 0);
        return;
    }
    for (int chunk = 0; chunk * BX_LANES < layout->n * BX_DEGREE; chunk++) {
        int places[BX_LANES], first = find_places(places, layout, chunk);
        unpack_chunk(v + first, packed, layout, places, units, first);
    }
}

void bx_lanes_unpack(double *v, const bx_lanes *packed, const bx_layout *layout) {
    bx_lanes_unpack_in_units(v, packed, layout, NULL);
}

static size_t vectors_in(bx_part part) {
    return (part.bytes + sizeof(bx_lanes) - 1) / sizeof(bx_lanes);
}

bool bx_room_grow(bx_room *room, size_t needed, size_t kept) {
    if (needed <= room->capacity)
        return true;
    if (kept == 0)
        bx_room_clear(room);
    size_t capacity = needed + needed / 2;
    bx_lanes *memory = aligned_alloc(sizeof *memory, capacity * sizeof *memory);
    if (!memory)
        return false;
    if (kept > 0)
        memcpy(memory, room->memory, kept * sizeof *memory);
    free(room->memory);
    *room = (bx_room){memory, capacity};
    return true;
}

bool bx_room_divide(bx_room *room, const bx_part *parts, int count) {
    size_t needed = 1;
    for (int k = 0; k < count; k++)
        needed += vectors_in(parts[k]);
    if (!bx_room_grow(room, needed, 0))
        return false;
    bx_lanes *next = room->memory;
    for (int k = 0; k < count; next += vectors_in(parts[k++]))
        memcpy(parts[k].address, (void *)&next, sizeof(void *));
    return true;
}

void bx_room_clear(bx_room *room) {
    free(room->memory);
    *room = (bx_room){0};
}
