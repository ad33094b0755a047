#include "continuation/curves/line.h"

#include <math.h>
#include <stdlib.h>

#include "results/table.h"

static const double INSET = 0.00011;
/* The scaled half-sides of the box round a point: unequal, so that no diagonal hits a corner. */
static const double REACH[] = {0.0031, 0.0027};
enum { SEARCHES_NEARBY = 2, DOUBTS_PER_LINE = 2 };

static bx_status set_up(bx_line *line, bx_atlas *atlas, int along) {
    const bx_diagram *whole = atlas->diagram;
    *line = (bx_line){.atlas = atlas, .along = along, .fixed = 1 - along};
    line->diagram =
        (bx_diagram){.model = whole->model, .varied_count = 1, .varied = {whole->varied[along]}};
    /* The threads are busy with other lines. */
    if (atlas->progress)
        line->quiet =
            (bx_progress){.cancelled = atlas->progress->cancelled, .user = atlas->progress->user};
    BX_TRY(bx_steady_init(&line->steady, whole->model, line->diagram.varied, 1, atlas->error));
    return bx_branches_new(&line->branches, &line->steady, &line->quiet, atlas->error);
}

bx_line *bx_line_along(bx_atlas *atlas, int along) {
    if (!atlas->lines[along]) {
        bx_line *line = atlas->lines[along] = BX_NEW(&atlas->arena, bx_line, 1);
        bx_atlas_check(atlas, line ? set_up(line, atlas, along) : BX_NO_MEMORY);
    }
    return atlas->status == BX_OK ? atlas->lines[along] : NULL;
}

void bx_lines_free(bx_atlas *atlas) {
    for (int along = 0; along < 2; along++) {
        bx_line *line = atlas->lines[along];
        if (!line)
            continue;
        bx_diagram_clear(&line->diagram);
        bx_branches_free(line->branches);
        bx_steady_clear(&line->steady);
        atlas->lines[along] = NULL;
    }
}

bool bx_line_holds(const bx_line *line, const double *place) {
    const bx_model *model = line->diagram.model;
    for (int i = 0; i < model->n; i++)
        if (model->variables[i].nonnegative && place[i] < 0)
            return false;
    return place[model->n] >= line->diagram.low[0] && place[model->n] <= line->diagram.high[0];
}

void bx_line_place(double *u, const bx_line *line, double parameter, const double *state) {
    int n = line->atlas->n;
    BX_COPY(u, state, n);
    u[n + line->along] = parameter;
    u[n + line->fixed] = line->value;
}

static void collect_seeds(const bx_line *line) {
    bx_atlas *atlas = line->atlas;
    BX_ZERO(atlas->direction, atlas->m);
    atlas->direction[atlas->n + line->fixed] = 1;
    for (int k = 0; k < line->diagram.point_count; k++) {
        const bx_point *point = &line->diagram.points[k];
        bx_condition condition = point->form && strcmp(point->form, "kink") == 0 ? BX_ON_KINK
                                 : point->type == BX_HB                          ? BX_IMAGINARY_PAIR
                                 : point->type == BX_BP ? BX_CROSSING_BRANCHES
                                                        : BX_ZERO_ROOT;
        bx_line_place(atlas->guess, line, point->parameters[0], point->state);
        atlas->guess[atlas->m - 1] = condition == BX_IMAGINARY_PAIR ? point->omega : 0;
        bx_atlas_add_seed(
            atlas, (bx_seed){condition, atlas->guess, atlas->direction, .site = -1,
                             .on_line = point->multiplicity == 1 && !line->diagram.incomplete});
    }
}

bool bx_line_trace(bx_line *line, double value, bx_axis span, bx_branches_request request) {
    bx_atlas *atlas = line->atlas;
    bx_diagram_clear(&line->diagram);
    line->diagram.low[0] = span.low;
    line->diagram.high[0] = span.high;
    line->value = value;
    request.sketch = request.bare = true;
    bx_system_set(line->steady.system, atlas->diagram->varied[line->fixed], value);
    if (!bx_atlas_running(atlas) ||
        !bx_atlas_check(atlas,
                        bx_branches_trace(&line->diagram, line->branches, &request, atlas->error)))
        return false;
    collect_seeds(line);
    return true;
}

void bx_line_pass_on_doubts(const bx_line *line) {
    const bx_diagram *whole = line->atlas->diagram;
    const bx_messages *warnings = &line->diagram.warnings;
    const char *name = whole->model->parameters[whole->varied[line->fixed]].name;
    for (int k = 0; line->diagram.incomplete && k < warnings->count && k < DOUBTS_PER_LINE; k++)
        bx_messages_add(line->atlas->doubts, "along %s = %s: %s", name,
                        bx_rounded(line->value, 6).text, warnings->items[k]);
}

bx_axis bx_line_inner_part(bx_axis axis) {
    return (bx_axis){.low = bx_axis_value(axis, INSET), .high = bx_axis_value(axis, 1 - INSET)};
}

/* Returns whether anything happens on the line. */
static bool trace_nearby(bx_line *line, double value, bx_axis span, const double *guess) {
    bx_branches_request request = {.guesses = guess,
                                   .guess_count = guess != NULL,
                                   .effort = BX_SEARCH_QUICK,
                                   .searches = SEARCHES_NEARBY};
    if (!line || !bx_line_trace(line, value, span, request) || line->diagram.branch_count == 0)
        return false;
    bx_line_pass_on_doubts(line);
    bool eventful = line->diagram.point_count > 0;
    for (int b = 0; b < line->diagram.branch_count; b++)
        for (int end = 0; end < 2; end++)
            eventful |= strcmp(line->diagram.branches[b].ends[end], "range") != 0;
    return eventful;
}

void bx_line_round(bx_atlas *atlas, const double *u, int side) {
    bx_axis sides[2];
    for (int k = 0; k < 2; k++) {
        bx_axis inner = bx_line_inner_part(atlas->axes[k]);
        double centre = u[atlas->n + k], reach = REACH[k] * bx_axis_scale(atlas->axes[k], centre);
        sides[k] = (bx_axis){.low = fmax(inner.low, centre - reach),
                             .high = fmin(inner.high, centre + reach)};
        if (!(sides[k].low < sides[k].high))
            return;
    }
    int along = side / 2;
    trace_nearby(bx_line_along(atlas, along),
                 side % 2 ? sides[1 - along].high : sides[1 - along].low, sides[along], u);
}

bool bx_line_between(bx_atlas *atlas, const double *from, const double *to) {
    int along = from[0] == to[0];
    bx_axis span = {.low = from[along], .high = to[along]};
    return trace_nearby(bx_line_along(atlas, along), from[1 - along], span, NULL);
}
