/* Figures. They are drawn from a result file by the Python package, in a process of its own. */
#pragma once

#include <stdbool.h>

typedef struct {
    const char *name;  /* one letter is written -y, a word --logy */
    const char *value; /* what help shows; NULL for a flag */
    const char *help;
} bx_plot_option;

/* The options of `plot`, which go with --plot too; up to a NULL name. Any of them may repeat. */
extern const bx_plot_option bx_plot_options[];

typedef struct {
    const char *path; /* of the figure */
    int option_count;
    const char *const *names, *const *values; /* no dashes; a flag's value is "" */
} bx_figure;

/* Both print their own messages on standard error and return an exit status: 0, 1 or 2. */

/* To be called before computing. `names` holds pairs of words, up to a NULL: "variable", "aux" or
 * "parameter" and a name, or "vary" and that option's value. A missing Python is no fault yet. */
int bx_plot_check(const bx_figure *figure, const char *analysis, const char *const *names);

int bx_plot_draw(const bx_figure *figure, const char *result_path);
