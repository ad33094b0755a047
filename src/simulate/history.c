#include "simulate/history.h"

#include <stdlib.h>

enum { FIRST_CAPACITY = 16, ALWAYS_KEPT = BX_MAX_ORDER + 1 };

double bx_piece_derivative(const bx_piece *piece, int i, double theta, int derivative) {
    double sum = 0;
    for (int k = piece->order; k >= derivative; k--) {
        double factor = 1;
        for (int j = 0; j < derivative; j++)
            factor *= k - j;
        sum = sum * theta + factor * piece->coefficients[k * piece->width + i];
    }
    return sum;
}

void bx_piece_state(double *y, const bx_piece *piece, double theta) {
    for (int i = 0; i < piece->width; i++)
        y[i] = theta == 0 ? piece->coefficients[i] : bx_piece_value(piece, i, theta);
}

void bx_history_clear(bx_history *history) {
    for (long i = 0; i < history->capacity; i++)
        free(history->pieces[i].coefficients);
    free(history->pieces);
    *history = (bx_history){0};
}

void bx_history_reset(bx_history *history, int width) {
    if (width != history->width)
        bx_history_clear(history);
    history->width = width;
    history->first = history->end = 0;
}

/* Called when the ring is full, so every piece moves. */
static bool grow(bx_history *history) {
    long capacity = history->capacity ? 2 * history->capacity : FIRST_CAPACITY;
    bx_piece *pieces = calloc((size_t)capacity, sizeof *pieces);
    if (!pieces)
        return false;
    for (long i = history->first; i < history->end; i++)
        pieces[i & (capacity - 1)] = *bx_history_at(history, i);
    free(history->pieces);
    history->pieces = pieces;
    history->capacity = capacity;
    return true;
}

bx_piece *bx_history_push(bx_history *history, double needed) {
    while (history->end - history->first > ALWAYS_KEPT &&
           bx_history_at(history, history->first)->to < needed)
        history->first++;
    if (history->end - history->first == history->capacity && !grow(history))
        return NULL;
    bx_piece *piece = bx_history_at(history, history->end);
    if (!piece->coefficients)
        piece->coefficients = calloc((size_t)history->width, (BX_MAX_ORDER + 1) * sizeof(double));
    if (!piece->coefficients)
        return NULL;
    piece->width = history->width;
    history->end++;
    return piece;
}

const bx_piece *bx_history_find(const bx_history *history, long *cursor, double time) {
    long low = history->first, high = history->end - 1;
    for (long near = *cursor < low ? low : *cursor; near <= *cursor + 1 && near <= high; near++) {
        const bx_piece *piece = bx_history_at(history, near);
        if (time > piece->from && time <= piece->to) {
            *cursor = near;
            return piece;
        }
    }
    while (low < high) {
        long middle = low + (high - low) / 2;
        if (bx_history_at(history, middle)->to < time)
            low = middle + 1;
        else
            high = middle;
    }
    *cursor = low;
    return bx_history_at(history, low);
}
