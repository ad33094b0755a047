#include "continuation/curves/sample.h"

#include <limits.h>
#include <stdlib.h>

#include "base/arithmetic.h"

/* The rounding of a test function, as a part of the size that it could have. */
static const double TEST_NOISE = 1e-12;
/* The scaled step of the difference that gives a test function's slope. */
static const double SLOPE_STEP = 1e-6;
/* A root this close to the axis, as a part of its modulus, is a twin of the critical one. */
static const double ON_AXIS = 1e-10;
/* A double zero root is defective if p Delta' q, scaled, is below this. */
static const double DEFECTIVE = 1e-4;
/* A test function that dips below this part of its smaller end gets a closer look. */
static const double DIP = 0.5;
/* What is smooth departs from a parabola by less than this part of its size. */
static const double SMOOTH = 0.03;
/* The scaled distance from a kink at which its two sides are judged. */
static const double ASIDE = 1e-8;

static void read_l1(bx_reading *reading, bx_atlas *atlas) {
    bx_form *form = bx_atlas_form(atlas, BX_FORM_HOPF);
    const bx_border *border = &atlas->system.border;
    bx_mode_from_border(atlas->modes, border);
    if (form && bx_form_compute(form, atlas->modes, NULL))
        reading->value = bx_form_l1(&reading->noise, form,
                                    bx_size(border->g) / bx_size(bx_border_slope(border)));
}

/* With p and q of scaled length 1, in place of p Delta' q = 1, the coefficient has no pole. */
static void read_cubic(bx_reading *reading, bx_atlas *atlas, double left, double right) {
    bx_form *form = bx_atlas_form(atlas, BX_FORM_CUSP);
    bx_border *border = &atlas->system.border;
    bx_mode *mode = atlas->modes;
    mode->root = 0;
    for (int i = 0; i < atlas->n; i++) {
        mode->p[i] = border->w[i] / left;
        mode->q[i] = border->v[i] / right;
    }
    if (form && bx_form_compute(form, mode, border))
        reading->value = creal(bx_form_coefficient(form, 0, (const int[]){3}));
}

static void read_zero_root(bx_reading *readings, bx_atlas *atlas) {
    const bx_defining *system = &atlas->system;
    const bx_border *border = &system->border;
    double left = 0, right = 0, quadratic = 0, size = 0;
    for (int i = 0; i < atlas->n; i++) {
        /* The scale of the place itself, not of the step, gives a test one value and a slope. */
        double scale = bx_larger(atlas->floor[i], fabs(atlas->steady.x[i]));
        double w = creal(border->w[i]) * scale, v = creal(border->v[i]);
        quadratic += system->gradients[0][i] * v;
        if (border->block[i]) {
            left += atlas->diagram->model->variables[i].algebraic ? 0 : w * w;
            right += (v / scale) * (v / scale);
        }
    }
    left = sqrt(left);
    right = sqrt(right);
    for (int j = 0; j < atlas->n + 2; j++)
        size += fabs(system->gradients[0][j]) * system->scale[j];
    readings[BX_TEST_DEFECT].value = -creal(bx_border_slope(border)) / (left * right);
    readings[BX_TEST_DEFECT].noise = TEST_NOISE;
    bx_reading *second = &readings[BX_TEST_QUADRATIC];
    second->value = quadratic / (left * right * right);
    second->noise = TEST_NOISE * size / (left * right);
    if (fabs(second->value) <= second->noise && atlas->curve->kind == BX_BRANCH_POINT_CURVE) {
        readings[BX_TEST_CUBIC].noise = second->noise;
        read_cubic(&readings[BX_TEST_CUBIC], atlas, left, right);
    }
}

static void forget(bx_reading *readings) {
    for (int k = 0; k < BX_TEST_COUNT; k++)
        readings[k] = (bx_reading){NAN, NAN, 0};
}

void bx_sample_read(bx_reading *readings, bx_atlas *atlas) {
    forget(readings);
    if (atlas->system.condition == BX_IMAGINARY_PAIR)
        read_l1(&readings[BX_TEST_L1], atlas);
    else
        read_zero_root(readings, atlas);
}

bx_orientation bx_sample_orientation(bx_atlas *atlas) {
    bx_defining *system = &atlas->system;
    if (!bx_defining_has_root(system))
        return (bx_orientation){0};
    bx_orientation orientation = {
        bx_defining_sign(system), {0, 0}, bx_border_sign(&system->border)};
    for (int k = 0, n = atlas->n; k < 2; k++)
        for (int i = 0; i < n; i++)
            orientation.normal[k] +=
                creal(system->border.w[i]) * atlas->steady.fp[k * n + i] * system->scale[n + k];
    return orientation;
}

static void remove_nearest(bx_spectrum *spectrum, double complex z) {
    int nearest = 0;
    for (int k = 1; k < spectrum->count; k++)
        if (bx_size(spectrum->roots[k].value - z) < bx_size(spectrum->roots[nearest].value - z))
            nearest = k;
    if (spectrum->count > 0)
        BX_COPY(spectrum->roots + nearest, spectrum->roots + nearest + 1,
                --spectrum->count - nearest);
}

static double margin(const bx_root *root) {
    return root->error + ON_AXIS * bx_size(root->value);
}

void bx_sample_roots(bx_sample *sample, bx_atlas *atlas, bool carry) {
    bx_spectrum *others = &sample->others;
    bx_linear_slope slope = bx_steady_slope(&atlas->steady, sample->place.tangent);
    sample->multiple = false;
    if (!bx_atlas_roots(&sample->spectrum, atlas, &slope, carry) ||
        !bx_atlas_check_memory(atlas, bx_spectrum_copy(others, &sample->spectrum))) {
        others->count = 0;
        others->unstable = -1;
        others->confirmed = false;
        return;
    }
    double complex critical = atlas->system.border.z;
    remove_nearest(others, critical);
    if (critical != 0)
        remove_nearest(others, conj(critical));
    /* A twin of a zero root is as far from 0 as the critical root itself. */
    double own = INFINITY;
    for (int k = 0; k < sample->spectrum.count; k++)
        own = bx_smaller(own, bx_size(sample->spectrum.roots[k].value - critical));
    others->unstable = 0;
    for (int k = 0; k < others->count; k++) {
        bx_root *root = &others->roots[k];
        root->error += 2 * own;
        others->unstable += creal(root->value) > margin(root);
        sample->multiple |= bx_size(root->value - critical) <= margin(root);
    }
}

/* No root is followed along a kink. All that counts is whether a state is stable on either side. */
static void take_on_kink(bx_sample *sample, bx_atlas *atlas) {
    const bx_defining *system = &atlas->system;
    bx_spectrum *others = &sample->others;
    forget(sample->readings);
    sample->multiple = false;
    *others = (bx_spectrum){others->roots, .capacity = others->capacity, .unstable = INT_MAX,
                            .confirmed = true};
    for (int side = -1; side <= 1; side += 2) {
        double step = side * ASIDE / bx_defining_steepness(system);
        for (int j = 0; j < atlas->m; j++)
            atlas->guess[j] = sample->place.u[j] + (j < atlas->n && system->held[j] ? 0 : step) *
                                                       system->gradients[0][j] *
                                                       pow(system->scale[j], 2);
        bool found = bx_steady_evaluate(&atlas->steady, atlas->guess) &&
                     bx_atlas_roots(&sample->spectrum, atlas, NULL, false);
        others->unstable = found ? (int)fmin(others->unstable, sample->spectrum.unstable) : -1;
        others->confirmed &= found && sample->spectrum.confirmed;
    }
}

/* Whether the noise of its slope could outweigh its value over this width. */
static bool is_faint(bx_reading reading, double width) {
    return fabs(reading.value) * SLOPE_STEP <= width * reading.noise;
}

void bx_sample_take(bx_sample *sample, bx_atlas *atlas, const bx_place *place, bool carry) {
    BX_COPY(sample->place.u, place->u, atlas->m);
    BX_COPY(sample->place.tangent, place->tangent, atlas->m);
    sample->place.s = place->s;
    sample->orientation = bx_sample_orientation(atlas);
    if (!bx_defining_has_root(&atlas->system)) {
        take_on_kink(sample, atlas);
        return;
    }
    bx_sample_read(sample->readings, atlas);
    /* The system stands one small correction short of the place, which adds to the noise of l1. */
    if (is_faint(sample->readings[BX_TEST_L1], BX_LONG_STEP) &&
        bx_defining_evaluate_lightly(&atlas->system, atlas->residual, place->u,
                                     atlas->tracer.scale))
        bx_sample_read(sample->readings, atlas);
    bx_sample_roots(sample, atlas, carry);
    /* The two roots of a Jordan block share their null vectors, which so remain good. */
    sample->multiple &= !(fabs(sample->readings[BX_TEST_DEFECT].value) < DEFECTIVE);
    if (sample->multiple) {
        sample->orientation = (bx_orientation){0};
        forget(sample->readings);
        return;
    }

    /* From where the system stands, or the last correction would pass for a slope. */
    for (int j = 0; j < atlas->m; j++)
        atlas->guess[j] = atlas->system.u[j] + SLOPE_STEP * place->tangent[j];
    if (!bx_defining_evaluate_lightly(&atlas->system, atlas->residual, atlas->guess,
                                      atlas->tracer.scale))
        return;
    bx_reading ahead[BX_TEST_COUNT];
    bx_sample_read(ahead, atlas);
    for (int k = 0; k < BX_TEST_COUNT; k++)
        sample->readings[k].slope = (ahead[k].value - sample->readings[k].value) / SLOPE_STEP;
}

void bx_sample_stretch(bx_sample *sample, double factor) {
    for (int k = 0; k < BX_TEST_COUNT; k++)
        sample->readings[k].slope *= factor;
    for (int k = 0; k < sample->others.count; k++)
        sample->others.roots[k].slope *= factor;
}

int bx_reading_sign(bx_reading reading) {
    return (reading.value > reading.noise) - (reading.value < -reading.noise);
}

bool bx_reading_changes_sign(bx_reading a, bx_reading b) {
    return bx_reading_sign(a) * bx_reading_sign(b) < 0;
}

/* The cubic through the readings must keep clear of 0, or pass it once and for all. */
static bool reading_resolved(bx_reading a, bx_reading b, double width) {
    double least = bx_smaller(fabs(a.value), fabs(b.value));
    bx_reading both = {bx_larger(fabs(a.value), fabs(b.value)), a.slope + b.slope,
                       bx_larger(a.noise, b.noise)};
    if (!(least > both.noise) || is_faint(both, width) || isnan(both.slope))
        return true;
    bx_hermite cubic = {a.value, b.value, width * a.slope, width * b.slope};
    double turns[2], sign = copysign(1, a.value);
    for (int k = bx_hermite_turns(turns, cubic) - 1; k >= 0; k--)
        if (sign * b.value < 0 || sign * bx_hermite_at(cubic, turns[k]) < DIP * least)
            return false;
    return true;
}

/* Whether the roots' tangents foretell the change in the unstable count, and nothing more. */
static bool foretells(const bx_spectrum *spectrum, double distance, int change) {
    int entering = 0, leaving = 0;
    for (int k = 0; k < spectrum->count; k++) {
        const bx_root *root = &spectrum->roots[k];
        double now = creal(root->value), then = now + distance * creal(root->slope);
        if (fabs(now) <= margin(root))
            continue;
        entering += now < 0 && then > 0;
        leaving += now > 0 && then < 0;
    }
    return entering - leaving == change && (entering == 0 || leaving == 0);
}

bool bx_samples_resolved(const bx_sample *a, const bx_sample *b) {
    double width = b->place.s - a->place.s;
    for (int k = 0; k < BX_TEST_COUNT; k++)
        if (!reading_resolved(a->readings[k], b->readings[k], width))
            return false;
    if (a->others.unstable < 0 || b->others.unstable < 0)
        return true;
    int change = b->others.unstable - a->others.unstable;
    return abs(change) <= 2 && foretells(&a->others, width, change) &&
           foretells(&b->others, -width, -change);
}

/* The trapezium rule on the slopes is exact for a parabola. */
static double roughness(bx_reading a, bx_reading b, double width) {
    double miss = fabs(b.value - a.value - width * (a.slope + b.slope) / 2);
    double size = bx_larger(fabs(a.value), fabs(b.value));
    if (!(size > a.noise + b.noise))
        return 0;
    miss = isnan(miss) ? INFINITY : miss / size;
    /* A power law is smooth in its logarithm. */
    if (miss > SMOOTH / 8 && a.value / b.value > 0)
        miss = bx_smaller(miss, fabs(log(b.value / a.value) -
                                     width * (a.slope / a.value + b.slope / b.value) / 2));
    return miss / SMOOTH;
}

static bx_reading real_part(const bx_root *root) {
    return (bx_reading){creal(root->value), creal(root->slope), margin(root)};
}

double bx_samples_roughness(const bx_sample *a, const bx_sample *b) {
    enum { NEAREST = 4 }; /* roots on either side of the axis */
    double width = b->place.s - a->place.s, most = 0;
    int unstable = a->others.unstable;
    if (unstable < 0 || unstable != b->others.unstable || a->multiple || b->multiple)
        return INFINITY;
    for (int k = 0; k < BX_TEST_COUNT; k++)
        most = bx_larger(most, roughness(a->readings[k], b->readings[k], width));
    for (int k = unstable > NEAREST ? unstable - NEAREST : 0;
         k < unstable + NEAREST && k < a->others.count && k < b->others.count; k++)
        most = bx_larger(
            most, roughness(real_part(&a->others.roots[k]), real_part(&b->others.roots[k]), width));
    return most;
}

static bool keeps_away(const bx_spectrum *spectrum, double distance, double omega) {
    for (int k = 0; k < spectrum->count; k++) {
        const bx_root *root = &spectrum->roots[k];
        double complex move = distance * root->slope;
        for (int harmonic = 0; harmonic <= 2; harmonic += 2) {
            double complex gap = root->value - I * (harmonic * omega);
            if (bx_size(gap) > root->error && bx_modulus(gap + move / 2) < bx_modulus(move))
                return false;
        }
    }
    return true;
}

bool bx_samples_nonresonant(const bx_sample *a, const bx_sample *b, double omega) {
    double width = b->place.s - a->place.s;
    return (a->others.unstable - b->others.unstable) % 2 == 0 &&
           keeps_away(&a->others, width, omega) && keeps_away(&b->others, -width, omega);
}
