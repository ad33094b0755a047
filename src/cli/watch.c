#include "cli/watch.h"

#include <math.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/memory.h"

static const double SECONDS_BEFORE_BAR = 0.4, SECONDS_BETWEEN_FRAMES = 0.1;
static const double SECONDS_BEFORE_ESTIMATE = 1;
/* `timeout` and job schedulers send one signal twice, which is no call to give up the result. */
enum { SECONDS_OF_GRACE = 2, BAR_WIDTH = 24 };

static const int signals[] = {SIGINT, SIGTERM, SIGHUP};
static struct sigaction earlier[BX_COUNT(signals)];
static atomic_long asked_at; /* when the first signal came, or 0 */

static void on_signal(int number) {
    long now = (long)time(NULL), first = 0;
    if (atomic_compare_exchange_strong(&asked_at, &first, now) || now - first < SECONDS_OF_GRACE)
        return;
    signal(number, SIG_DFL);
    raise(number);
}

void bx_watch_begin(bx_watch *watch, bool quiet) {
    const char *terminal = getenv("TERM");
    *watch = (bx_watch){.shows = !quiet && isatty(STDERR_FILENO) &&
                                 !(terminal && strcmp(terminal, "dumb") == 0),
                        .started = bx_seconds(),
                        .last_fraction = NAN};
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    for (int i = 0; i < BX_COUNT(signals); i++) {
        sigaction(signals[i], NULL, &earlier[i]);
        if (earlier[i].sa_handler != SIG_IGN) /* as under nohup */
            sigaction(signals[i], &action, NULL);
    }
}

void bx_watch_end(bx_watch *watch) {
    for (int i = 0; !asked_at && i < BX_COUNT(signals); i++)
        sigaction(signals[i], &earlier[i], NULL);
    if (watch->drawn)
        fputs("\r\033[K", stderr);
}

int bx_watch_cancelled(void *watch) {
    (void)watch;
    return asked_at != 0;
}

static void describe_time(char *text, size_t size, double time, const char *suffix) {
    if (time < 100)
        snprintf(text, size, "%.0f s%s", ceil(time), suffix);
    else if (time < 100 * 60)
        snprintf(text, size, "%.0f min%s", time / 60, suffix);
    else
        snprintf(text, size, "%.3g h%s", time / 3600, suffix);
}

static void draw(bx_watch *watch, double now, double fraction) {
    char line[160], clock[32] = "", bar[BAR_WIDTH + 1] = "";
    double spent = now - watch->stage_started, gained = fraction - watch->first_fraction;
    if (isnan(fraction)) {
        describe_time(clock, sizeof clock, now - watch->started, " so far");
        snprintf(line, sizeof line, "%s  %s", watch->stage, clock);
    } else {
        for (int i = 0; i < BAR_WIDTH; i++)
            bar[i] = i < (int)(fraction * BAR_WIDTH) ? '#' : '-';
        if (spent >= SECONDS_BEFORE_ESTIMATE && gained > 0)
            describe_time(clock, sizeof clock, spent * (1 - fraction) / gained, " left");
        snprintf(line, sizeof line, "%s [%s] %3.0f%%  %s", watch->stage, bar, floor(100 * fraction),
                 clock);
    }
    /* A line that wraps could not be wiped. */
    struct winsize window;
    bool known = ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0;
    fprintf(stderr, "\r%.*s\033[K", known ? window.ws_col - 1 : (int)sizeof line, line);
    watch->drawn = true;
    watch->last_drawn = now;
}

void bx_watch_progress(void *user, const char *stage, double fraction) {
    bx_watch *watch = user;
    if (!watch->shows)
        return;
    double now = bx_seconds();
    if (!isnan(fraction))
        fraction = fmin(fmax(fraction, 0), 1);
    /* The rate is measured from where the stage was first seen, which a resumed run sees late. */
    if (strncmp(stage, watch->stage, sizeof watch->stage - 1) != 0 ||
        !(fraction >= watch->last_fraction)) {
        snprintf(watch->stage, sizeof watch->stage, "%s", stage);
        watch->stage_started = now;
        watch->first_fraction = fraction;
    }
    watch->last_fraction = fraction;
    if (now - watch->started >= SECONDS_BEFORE_BAR &&
        now - watch->last_drawn >= SECONDS_BETWEEN_FRAMES)
        draw(watch, now, fraction);
}
