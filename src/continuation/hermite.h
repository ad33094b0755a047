/* The cubic on [0, 1] with given values and slopes at its ends. */
#pragma once

typedef struct {
    double start, end, start_slope, end_slope;
} bx_hermite;

static inline double bx_hermite_at(bx_hermite c, double t) {
    double rise = c.end - c.start;
    return c.start +
           t * (rise + (1 - t) * ((1 - t) * (c.start_slope - rise) - t * (c.end_slope - rise)));
}

/* Where it meets `level`, which lies between its ends. */
static inline double bx_hermite_solve(bx_hermite c, double level) {
    double low = 0, high = 1;
    for (int bit = 0; bit < 52; bit++) {
        double middle = (low + high) / 2;
        if ((bx_hermite_at(c, middle) < level) == (c.start < c.end))
            low = middle;
        else
            high = middle;
    }
    return (low + high) / 2;
}
