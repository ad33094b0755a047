#include "analysis/simulate_record.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"

/* Straight lines between rows stay this near the curve, as a part of its range: under a pixel. */
static const double CHORD_ERROR = 5e-4;
static const double FLAT = 1e-6; /* a relative range below this is not worth drawing */
/* Among very many variables, a range counts as at least this part of the largest value. */
static const double MINOR = 0.1;
enum { MANY_VARIABLES = 50, FEWEST_ROWS = 1000, BUFFERED_VALUES = 1 << 20 };

static const char *column_name(const bx_recorder *r, const char **group, int column) {
    int n = r->model->n;
    *group = column <= n ? "state" : "aux";
    return column <= n ? r->model->variables[column - 1].name : r->model->aux[column - 1 - n].name;
}

static bx_status flush(bx_recorder *r) {
    bx_status status = BX_OK;
    for (int column = 0; column < r->width && status == BX_OK; column++) {
        bx_text path = {0};
        const char *group = NULL, *name = column > 0 ? column_name(r, &group, column) : NULL;
        if (name)
            bx_text_add(&path, "runs/%d/%s/%s", r->number, group, name);
        else
            bx_text_add(&path, "runs/%d/time", r->number);
        status = path.failed ? bx_no_memory(r->error)
                             : bx_stream_append(r->stream, path.data, r->rows + column,
                                                (size_t)r->row_count, (size_t)r->width, r->error);
        bx_text_clear(&path);
    }
    r->row_count = 0;
    r->streamed = true;
    return status;
}

static void add_row(bx_recorder *r, double time) {
    if (r->status != BX_OK || time <= r->last_time)
        return;
    if (r->stream && r->row_count * r->width >= BUFFERED_VALUES)
        r->status = flush(r);
    if (r->row_count >= INT_MAX / 2 / r->width ||
        !BX_RESERVE(r->rows, r->capacity, (r->row_count + 1) * r->width)) {
        r->status = bx_fail(r->error, BX_NO_MEMORY,
                            "the trajectory does not fit in memory; write it to a file");
        return;
    }
    double *row = r->rows + r->row_count++ * r->width;
    row[0] = r->last_time = time;
    bx_simulator_sample(row + 1, r->simulator, time, 0);
    if (r->model->aux_count > 0)
        bx_simulator_aux(row + 1 + r->model->n, r->simulator, time);
    for (int i = 0; i < r->model->n; i++) {
        r->least[i] = r->total ? bx_smaller(r->least[i], row[1 + i]) : row[1 + i];
        r->most[i] = r->total ? bx_larger(r->most[i], row[1 + i]) : row[1 + i];
    }
    r->total++;
}

/* A chord of length h misses the curve by h^2 |x''| / 8. Variables that stay positive are also
 * followed on a logarithmic axis, so that troughs get their rows. */
static double rows_per_time(bx_recorder *r, double time) {
    int n = r->model->n;
    bx_simulator_sample(r->x, r->simulator, time, 0);
    bx_simulator_sample(r->slope, r->simulator, time, 1);
    bx_simulator_sample(r->bend, r->simulator, time, 2);
    bool afresh = r->total <= 1 || (!r->zoomed && time > r->run->transient);
    r->zoomed = time > r->run->transient;
    bool many = n > MANY_VARIABLES;
    double largest = 0, sharpest = 0;
    for (int i = 0; i < n; i++) {
        r->low[i] = afresh ? r->x[i] : bx_smaller(r->low[i], r->x[i]);
        r->high[i] = afresh ? r->x[i] : bx_larger(r->high[i], r->x[i]);
        largest = bx_larger(largest, bx_larger(r->high[i], -r->low[i]));
    }
    for (int i = 0; i < n; i++) {
        double x = r->x[i], least = many ? MINOR * largest : 0;
        /* Until a variable has turned, its range so far says little: x'^2 / x'' says more. */
        double sweep = r->slope[i] * (r->slope[i] / fabs(r->bend[i]));
        double range = r->high[i] - r->low[i] + FLAT * fabs(x) + least + BX_VANISHED;
        sharpest = bx_larger(sharpest, fabs(r->bend[i]) / bx_larger(range, sweep));
        if (!many && r->low[i] > BX_VANISHED && r->high[i] > 10 * x) {
            double growth = r->slope[i] / x;
            sharpest = bx_larger(sharpest, fabs(r->bend[i] / x - growth * growth) /
                                               log(r->high[i] / r->low[i]));
        }
    }
    return bx_larger(sqrt(sharpest / (8 * CHORD_ERROR)),
                     FEWEST_ROWS / (r->run->end - r->run->start));
}

static void follow_curves(bx_recorder *r, double from, double to, bool corner) {
    double length = to - from, earned = length * rows_per_time(r, from + 0.5 * length);
    /* A step is smooth, so a few rows describe it, unless it is a large part of the run. */
    earned = bx_smaller(earned, 16 + FEWEST_ROWS * length / (r->run->end - r->run->start));
    if (r->owed + earned > 1) {
        add_row(r, from);
        r->owed = 0;
    }
    r->owed += earned;
    if (!(earned > 1) && !corner)
        return;
    int parts = earned > 1 ? (int)ceil(earned) : 1;
    for (int k = 1; k <= parts; k++)
        add_row(r, k < parts ? from + length * k / parts : to);
    r->owed = 0;
}

static bool on_step(void *user, double from, double to, bool corner) {
    bx_recorder *r = user;
    bx_aux_summary_observe(&r->aux, from, to);
    if (r->total == 0)
        add_row(r, r->run->start);
    if (r->spacing == 0) {
        follow_curves(r, from, to, corner);
        return r->status == BX_OK;
    }
    /* The last row is at the end exactly: leave out one that only rounding sets apart from it. */
    double until = bx_smaller(to, r->run->end - 1e-6 * r->spacing);
    for (long k = r->total; r->status == BX_OK && r->run->start + k * r->spacing <= until; k++) {
        add_row(r, r->run->start + k * r->spacing);
        if (r->row_count == 1 && bx_progress_cancelled(r->run->progress))
            r->status = bx_fail(r->error, BX_CANCELLED, "cancelled at t = %.9g", r->last_time);
    }
    return r->status == BX_OK;
}

static void on_extremum(void *user, int variable, double time, double value, bool is_maximum) {
    bx_recorder *r = user;
    struct bx_maxima *maxima = &r->maxima[variable];
    if (!is_maximum)
        return;
    if (!BX_RESERVE(maxima->pairs, maxima->capacity, 2 * maxima->count + 2)) {
        r->status = bx_no_memory(r->error);
        return;
    }
    maxima->pairs[2 * maxima->count] = time;
    maxima->pairs[2 * maxima->count++ + 1] = value;
}

bool bx_recorder_attach(bx_recorder *recorder, bx_run *run) {
    bx_recorder *r = recorder;
    int n = r->model->n;
    run->step = on_step;
    run->extremum = on_extremum;
    run->user = r;
    r->run = run;
    r->width = 1 + n + r->model->aux_count;
    r->last_time = -INFINITY;
    r->least = BX_NEW(&r->arena, double, n);
    r->most = BX_NEW(&r->arena, double, n);
    r->low = BX_NEW(&r->arena, double, n);
    r->high = BX_NEW(&r->arena, double, n);
    r->x = BX_NEW(&r->arena, double, n);
    r->slope = BX_NEW(&r->arena, double, n);
    r->bend = BX_NEW(&r->arena, double, n);
    r->maxima = BX_NEW(&r->arena, struct bx_maxima, n);
    bx_aux_summary_init(&r->aux, &r->arena, r->simulator, run);
    return !r->arena.failed;
}

static bx_node *detail_group(bx_node *parent, const char *name) {
    bx_node *group = bx_tree_find(parent, name);
    return group ? group : bx_tree_detail(bx_tree_group(parent, name, BX_RECORD));
}

bx_status bx_recorder_finish(bx_node *into, bx_recorder *recorder, const bx_run_outcome *outcome) {
    bx_recorder *r = recorder;
    add_row(r, outcome->time);
    size_t rows = (size_t)r->row_count, width = (size_t)r->width;
    if (r->streamed) {
        bx_status status = flush(r);
        r->status = r->status == BX_OK ? status : r->status;
    } else if (rows > 0) {
        bx_tree_detail(bx_tree_reals(into, "time", r->rows, rows, width));
        for (int column = 1; column < r->width; column++) {
            const char *group = NULL, *name = column_name(r, &group, column);
            bx_tree_reals(detail_group(into, group), name, r->rows + column, rows, width);
        }
    }
    for (int i = 0; i < r->model->n; i++) {
        const struct bx_maxima *maxima = &r->maxima[i];
        if (maxima->count == 0)
            continue;
        bx_node *table =
            bx_tree_group(detail_group(into, "maxima"), r->model->variables[i].name, BX_TABLE);
        bx_tree_reals(table, "time", maxima->pairs, (size_t)maxima->count, 2);
        bx_tree_reals(table, "value", maxima->pairs + 1, (size_t)maxima->count, 2);
    }
    return r->status;
}

void bx_recorder_clear(bx_recorder *recorder) {
    for (int i = 0; recorder->maxima && i < recorder->model->n; i++)
        free(recorder->maxima[i].pairs);
    free(recorder->rows);
    bx_arena_clear(&recorder->arena);
}
