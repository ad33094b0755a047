#include "base/exponential.h"

#include <stdbool.h>

/* Loops of a fixed length over arrays that cannot overlap are the ones that -O2 makes vectors of.
 */
enum { CHUNK = 8 };

BX_INLINE void map_chunk(double *y, const double *x, bool logarithm) {
    double values[CHUNK];
    for (int i = 0; i < CHUNK; i++)
        values[i] = logarithm ? bx_log(x[i]) : bx_exp(x[i]);
    memcpy(y, values, sizeof values);
}

BX_INLINE void map(double *y, const double *x, int count, bool logarithm) {
    for (; count >= CHUNK; count -= CHUNK, x += CHUNK, y += CHUNK)
        map_chunk(y, x, logarithm);
    if (count <= 0)
        return;
    double rest[CHUNK] = {0};
    memcpy(rest, x, (size_t)count * sizeof *x);
    map_chunk(rest, rest, logarithm);
    memcpy(y, rest, (size_t)count * sizeof *y);
}

BX_FOR_EACH_PROCESSOR static void exp_many(double *y, const double *x, int count) {
    map(y, x, count, false);
}

BX_FOR_EACH_PROCESSOR static void log_many(double *y, const double *x, int count) {
    map(y, x, count, true);
}

void bx_exp_many(double *y, const double *x, int count) {
    exp_many(y, x, count);
}

void bx_log_many(double *y, const double *x, int count) {
    log_many(y, x, count);
}
