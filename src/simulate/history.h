/* The recent past of a trajectory, as the solver's own polynomial for each step. */
#pragma once

#include <float.h>
#include <math.h>
#include <stdbool.h>

enum { BX_MAX_ORDER = 10 };

/* y(anchor + theta * h) is the sum of coefficients[k * width + i] * theta^k. The step covers
 * -1 <= theta <= last, which is 0 unless a switch cut it short. A start or restart is a constant
 * piece of no length. */
typedef struct {
    double from, to;
    double anchor, h, last;
    int order, width;
    double *coefficients;
} bx_piece;

static inline double bx_piece_theta(const bx_piece *piece, double time) {
    return (time - piece->anchor) / piece->h;
}

static inline double bx_piece_time(const bx_piece *piece, double theta) {
    double time = piece->anchor + theta * piece->h;
    return theta >= piece->last || time > piece->to ? piece->to
           : time < piece->from                     ? piece->from
                                                    : time;
}

static inline double bx_piece_value(const bx_piece *piece, int i, double theta) {
    double sum = piece->coefficients[piece->order * piece->width + i];
    for (int k = piece->order - 1; k >= 0; k--)
        sum = sum * theta + piece->coefficients[k * piece->width + i];
    return sum;
}

/* With respect to theta. */
double bx_piece_derivative(const bx_piece *piece, int i, double theta, int derivative);
void bx_piece_state(double *y, const bx_piece *piece, double theta); /* `width` values */

/* Times closer than this are one time: CVODE itself cannot tell apart less than 100 roundings. */
static inline double bx_time_fuzz(double time, double start) {
    return 256 * DBL_EPSILON * (fabs(time) + fabs(start));
}

/* A ring of pieces, numbered from 0 as they come. Starts as {0}. */
typedef struct {
    bx_piece *pieces;
    long first, end, capacity; /* the capacity is a power of 2 */
    int width;
} bx_history;

void bx_history_clear(bx_history *history);
void bx_history_reset(bx_history *history,
                      int width); /* keeps the memory if the width is the same */

/* Forgets what ended before `needed`, and returns a new last piece to fill; NULL without memory.
 * It allocates only while the ring is still growing to the length that the delays need. */
bx_piece *bx_history_push(bx_history *history, double needed);

static inline bx_piece *bx_history_at(const bx_history *history, long number) {
    return &history->pieces[number & (history->capacity - 1)];
}

static inline bx_piece *bx_history_last(const bx_history *history) {
    return bx_history_at(history, history->end - 1);
}

/* The piece that covers `time`, or the nearest. `cursor` remembers the place between calls. */
const bx_piece *bx_history_find(const bx_history *history, long *cursor, double time);
