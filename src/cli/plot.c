/* Finds the Python package and an interpreter for it; python/bifex_plot.py is the other side. */
#include "cli/plot.h"

#include <errno.h>
#include <limits.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "python_paths.h"

extern char **environ;

/* Exit statuses. The last is the script's answer when this Python lacks a module. */
enum { DONE = 0, FAILED = 1, NOT_EXECUTED = 127, UNSUITABLE = 69 };

const bx_plot_option bx_plot_options[] = {
    {"y", "NAME,...", "what to draw, a panel each: variables, aux quantities or period"},
    {"x", "NAME", "the horizontal axis: r0 in a diagram, a variable for a phase portrait"},
    {"z", "NAME", "the third axis of a phase portrait"},
    {"logx", NULL, "a logarithmic horizontal axis"},
    {"logy", NULL, "a logarithmic vertical axis"},
    {"xlim", "LO:HI", "limits of the horizontal axis; either may be left out"},
    {"ylim", "LO:HI", "limits of the vertical axis"},
    {"orbit", "VALUE,...|all", "draw a diagram's cycles at these values of the parameter"},
    {"slice", "NAME=VALUE,...", "fix axes of a sweep at the nearest of their values"},
    {"no-inset", NULL, "do not magnify the place where points crowd"},
    {"title", "TEXT", "a title above the figure"},
    {"size", "WxH", "width and height of the figure in centimetres"},
    {NULL, NULL, NULL},
};

/* Looks beside the program: as installed, then as in the build tree. */
static bool find_script(char script[PATH_MAX]) {
    char folder[PATH_MAX];
    if (!realpath("/proc/self/exe", folder))
        return false;
    *strrchr(folder, '/') = '\0';
    const char *const places[] = {BX_INSTALLED_PACKAGE, "python"};
    for (size_t i = 0; i < sizeof places / sizeof *places; i++)
        if (snprintf(script, PATH_MAX, "%s/%s/bifex_plot.py", folder, places[i]) < PATH_MAX &&
            access(script, R_OK) == 0)
            return true;
    return false;
}

static int run_with(const char *python, const char **arguments) {
    pid_t child;
    arguments[0] = python;
    if (posix_spawnp(&child, python, NULL, NULL, (char *const *)arguments, environ) != 0)
        return UNSUITABLE;
    int status;
    while (waitpid(child, &status, 0) < 0)
        if (errno != EINTR)
            return FAILED;
    if (WIFSIGNALED(status)) {
        fprintf(stderr, "bifex: drawing was stopped: %s\n", strsignal(WTERMSIG(status)));
        return FAILED;
    }
    return WEXITSTATUS(status) == NOT_EXECUTED ? UNSUITABLE : WEXITSTATUS(status);
}

static const char *chosen_python(void) {
    const char *python = getenv("BIFEX_PYTHON");
    return python && *python ? python : NULL;
}

/* Tries the Python that the build found, then each python3 on PATH. Relative entries of PATH are
 * passed over: nothing is run from the current folder. */
static int run_with_any_python(const char **arguments) {
    if (chosen_python())
        return run_with(chosen_python(), arguments);
    int status = run_with(BX_PREFERRED_PYTHON, arguments);
    for (const char *entry = getenv("PATH"); status == UNSUITABLE && entry && *entry;) {
        int length = (int)strcspn(entry, ":");
        char python[PATH_MAX];
        if (*entry == '/' && snprintf(python, PATH_MAX, "%.*s/python3", length, entry) < PATH_MAX)
            status = run_with(python, arguments);
        entry += length + (entry[length] == ':');
    }
    return status;
}

/* python -E -B SCRIPT ACTION FIGURE SUBJECT [NAME VALUE]... [KIND NAME]... */
static int run_script(const char *action, const bx_figure *figure, const char *subject,
                      const char *const *names) {
    char script[PATH_MAX];
    if (!find_script(script)) {
        fprintf(stderr, "bifex: cannot draw: " BX_INSTALLED_PACKAGE
                        " is missing beside the program; install bifex again\n");
        return FAILED;
    }
    const char *head[] = {NULL, "-E", "-B", script, action, figure->path, subject};
    size_t count = sizeof head / sizeof *head, name_words = 0;
    while (names && names[name_words])
        name_words++;
    const char **arguments =
        calloc(count + 2 * (size_t)figure->option_count + name_words + 1, sizeof *arguments);
    if (!arguments) {
        fprintf(stderr, "bifex: out of memory\n");
        return FAILED;
    }
    memcpy(arguments, head, sizeof head);
    for (int i = 0; i < figure->option_count; i++) {
        arguments[count++] = figure->names[i];
        arguments[count++] = figure->values[i];
    }
    for (size_t i = 0; i < name_words; i++)
        arguments[count++] = names[i];
    fflush(NULL);
    int status = run_with_any_python(arguments);
    free(arguments);
    return status;
}

int bx_plot_check(const bx_figure *figure, const char *analysis, const char *const *names) {
    int status = run_script("check", figure, analysis, names);
    return status == UNSUITABLE ? DONE : status;
}

int bx_plot_draw(const bx_figure *figure, const char *result_path) {
    int status = run_script("draw", figure, result_path, NULL);
    if (status != UNSUITABLE)
        return status;
    fprintf(stderr,
            "bifex: figures need Python 3.9 or later with h5py and matplotlib, and %s.\n"
            "Install them with 'apt-get install python3-h5py python3-matplotlib' or\n"
            "'pip install h5py matplotlib', or set BIFEX_PYTHON to a Python that has them.\n",
            chosen_python() ? "BIFEX_PYTHON names none" : "none was found");
    return FAILED;
}
