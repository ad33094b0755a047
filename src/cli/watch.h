/* While an analysis runs: the progress bar, and Ctrl-C. */
#pragma once

#include <stdbool.h>

typedef struct {
    bool shows, drawn;
    double started, last_drawn;
    char stage[32];
    double stage_started, first_fraction, last_fraction;
} bx_watch;

/* From here to the end of the watch, Ctrl-C, SIGTERM and a hang-up ask the analysis to stop. A
 * second Ctrl-C, a while later, ends the program at once. The bar needs a terminal. */
void bx_watch_begin(bx_watch *watch, bool quiet);
void bx_watch_end(bx_watch *watch);

/* The callbacks of bifex_run. */
void bx_watch_progress(void *watch, const char *stage, double fraction);
int bx_watch_cancelled(void *watch);
