/* F(y) = det Delta(line + i y), divided by its leading coefficient in y, is followed upwards until
 * the leading term outweighs the rest for good. Over a step h, F leaves its chord by at most
 * h^2 / 8 times a bound on |F''|. A step is taken only if the chord stays further than that from 0,
 * so F winds round 0 as the polygon does: nothing can be stepped over. */
#include "ddeeig/winding.h"

#include "ddeeig/decay.h"

enum { CANCEL_INTERVAL = 1024, POWERS = BX_EXPANDED_ORDER + 1 };

/* A step aims to use this share of the room, and is at most so much longer than the last. */
static const double AIM = 0.6, MOST_GROWTH = 4, LEAST_CUT = 0.6, MOST_CUT = 0.2;

/* One group along the line, as a polynomial in y times exp(-i y lag). */
typedef struct {
    double complex coefficient[POWERS];
    double size[POWERS], bend[POWERS]; /* of bounds on its modulus and on its second derivative */
    double lag;
    int degree;
} wave;

typedef struct {
    wave waves[BX_MOST_GROUPS];
    int count, order;
    double rounding[POWERS], longest;
} contour;

static void shift(double *c, int degree, double by) {
    for (int low = 0; low < degree; low++)
        for (int k = degree - 1; k >= low; k--)
            c[k] += by * c[k + 1];
}

static void add_wave(contour *c, const bx_group *group, double line, double factor) {
    static const double complex quarter_turns[] = {1, -I, -1, I};
    wave *w = &c->waves[c->count++];
    double value[POWERS], size[POWERS], lag = w->lag = group->lag;
    int degree = w->degree = group->degree;
    if (lag > 0)
        factor *= exp(-line * lag);
    for (int k = 0; k <= degree; k++) {
        value[k] = factor * group->coefficients[k];
        size[k] = fabs(factor) * group->sizes[k];
    }
    shift(value, degree, line);
    shift(size, degree, fabs(line));
    double above = 0, further = 0;
    for (int k = degree; k >= 0; k--) {
        w->coefficient[k] = value[k] * quarter_turns[(c->order - k) % 4];
        w->size[k] = fabs(value[k]);
        w->bend[k] = (k + 1) * ((k + 2) * further + 2 * lag * above) + lag * lag * w->size[k];
        c->rounding[k] += size[k];
        further = above;
        above = w->size[k];
    }
    c->longest = bx_larger(c->longest, lag);
}

static void lay_out(contour *c, const bx_block *block, double line) {
    const bx_expansion *x = block->expansion;
    double factor = 1 / x->groups[0].coefficients[block->order];
    c->count = 0;
    c->order = block->order;
    c->longest = 0;
    BX_ZERO(c->rounding, POWERS);
    for (int g = 0; g < x->group_count; g++)
        if (x->groups[g].degree >= 0)
            add_wave(c, &x->groups[g], line, factor);
    for (int k = 0; k <= c->order; k++)
        c->rounding[k] *= BX_ENTRY_ROUNDING * (2 * block->n + fabs(line) * c->longest);
}

typedef struct {
    double complex value;
    double slack;    /* how far F can be from the chord of the step that ends here */
    double rounding; /* and what rounding adds to that */
    bool settled;    /* the leading term outweighs the rest from here on */
} sample;

static sample sample_at(const contour *c, double y, double step) {
    sample s = {0};
    double sag = step * step / 8, total = 0, leading = 1;
    for (const wave *w = c->waves; w < c->waves + c->count; w++) {
        double complex value = w->coefficient[w->degree];
        double size = w->size[w->degree], bend = w->bend[w->degree];
        for (int k = w->degree - 1; k >= 0; k--) {
            value = value * y + w->coefficient[k];
            size = size * y + w->size[k];
            bend = bend * y + w->bend[k];
        }
        s.value += w->lag == 0 || y == 0 ? value : bx_times(value, bx_rotation(-y * w->lag));
        s.slack += bx_smaller(sag * bend, 2 * size);
        total += size;
    }
    s.rounding = c->rounding[c->order];
    for (int k = c->order - 1; k >= 0; k--) {
        s.rounding = s.rounding * y + c->rounding[k];
        leading *= y;
    }
    s.settled = total + 2 * s.rounding < 2 * leading;
    s.rounding *= 1 + y * c->longest;
    return s;
}

/* From 0 to the segment between a and b. */
static double clearance(double complex a, double complex b) {
    double complex d = b - a;
    double along = -(creal(a) * creal(d) + cimag(a) * cimag(d));
    double square = creal(d) * creal(d) + cimag(d) * cimag(d);
    return bx_modulus(!(along > 0) ? a : along >= square ? b : a + along / square * d);
}

/* 1 if the segment crosses the negative real axis anticlockwise, -1 if clockwise. */
static int crossing(double complex a, double complex b) {
    if ((cimag(a) >= 0) == (cimag(b) >= 0))
        return 0;
    double part = cimag(a) / (cimag(a) - cimag(b));
    return creal(a) + part * (creal(b) - creal(a)) > 0 ? 0 : cimag(a) >= 0 ? 1 : -1;
}

static double first_step(const contour *c, double size) {
    double bend = 0;
    for (int k = 0; k < c->count; k++)
        bend += c->waves[k].bend[0];
    return bend > 0 ? sqrt(8 * AIM * size / bend) : c->order == 1 ? 2 * size : sqrt(size);
}

static int count(bx_block *block, const contour *c, double allowance) {
    sample last = sample_at(c, 0, 0);
    double re = creal(last.value), im = cimag(last.value);
    double y = 0, step = first_step(c, bx_size(last.value));
    /* Twice the count: the order, less the quarter turns that F makes. */
    int twice = c->order + (im > 0 ? 1 : im < 0 ? -1 : re < 0 ? 2 : 0);
    for (int values = 1; !last.settled; values++) {
        if (!(bx_size(last.value) > 4 * last.rounding) || values > allowance || y + step == y ||
            (values % CANCEL_INTERVAL == 0 && !bx_block_may_go_on(block)))
            return -1;
        sample next = sample_at(c, y + step, step);
        double room = clearance(last.value, next.value) - 2 * next.rounding, taken = step;
        if (!(room > next.slack)) {
            step *= bx_smaller(LEAST_CUT, bx_larger(MOST_CUT, sqrt(AIM * room / next.slack)));
            continue;
        }
        twice -= 4 * crossing(last.value, next.value);
        y += taken;
        step *= bx_smaller(MOST_GROWTH, sqrt(AIM * bx_modulus(next.value) / next.slack));
        last = next;
    }
    return twice / 2;
}

int bx_winding_count(bx_block *block, double line, double allowance) {
    bx_expansion *x = block->expansion;
    if (x->counted_line != line) {
        contour c;
        lay_out(&c, block, line);
        x->counted = count(block, &c, allowance);
        x->counted_line = line;
    }
    return x->counted;
}
