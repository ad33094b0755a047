#include "cli/guard.h"

#include <signal.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <unistd.h>

#include "base/decode.h"
#include "cli/command.h"

/* Processor time, tens of times what a sound file takes. */
static const double SECONDS_FOR_ANY_FILE = 1, SECONDS_PER_BYTE = 1e-5;

static bx_text message;

static void give_up(int number) {
    (void)number;
    ssize_t written = write(STDERR_FILENO, message.data, message.length);
    _exit(written > 0 ? BX_EXIT_BAD_INPUT : BX_EXIT_FAILED);
}

bifex_status bx_open_guarded(bifex_result **result, const char *path) {
    static const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGABRT, SIGVTALRM};
    struct sigaction action = {.sa_handler = give_up}, earlier[BX_COUNT(signals)];
    struct stat file;
    double bytes = stat(path, &file) == 0 ? (double)file.st_size : 0;
    struct itimerval limit = {.it_value.tv_sec =
                                  (time_t)(SECONDS_FOR_ANY_FILE + SECONDS_PER_BYTE * bytes)};
    bx_text_add(&message, "bifex: %s is damaged; copy or compute it again\n",
                bx_printable(path).text);
    sigemptyset(&action.sa_mask);
    for (int i = 0; i < BX_COUNT(signals); i++)
        sigaction(signals[i], &action, &earlier[i]);
    setitimer(ITIMER_VIRTUAL, &limit, NULL);

    bifex_status status = bifex_result_open(result, path);

    setitimer(ITIMER_VIRTUAL, &(struct itimerval){0}, NULL);
    for (int i = 0; i < BX_COUNT(signals); i++)
        sigaction(signals[i], &earlier[i], NULL);
    bx_text_clear(&message);
    return status;
}
