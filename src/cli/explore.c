/* The command `explore`. */
#include <fcntl.h>
#include <spawn.h>
#include <strings.h>
#include <unistd.h>

#include "cli/console.h"
#include "cli/guard.h"
#include "cli/page.h"
#include "cli/watch.h"
#include "results/draft.h"

extern char **environ;

static const double DEFAULT_TIME_LIMIT = 30;

typedef struct {
    const bx_options *given;
    bifex_model *model;
    bifex_result *result; /* the saved one, or the model's description */
    bx_page_start start;
    bx_watch watch;
    int status; /* of announcing the address */
} session;

static int change_model(session *s, const char *option,
                        bifex_status (*change)(bifex_model *, const char *)) {
    for (int i = 0; i < bx_options_count(s->given, option); i++) {
        const char *value = bx_options_get(s->given, option, i);
        if (change(s->model, value) != BIFEX_OK) {
            bx_say("--%s %s: %s", option, value, bifex_error());
            return BX_EXIT_BAD_INPUT;
        }
    }
    return BX_EXIT_DONE;
}

static int at_once(void *user) {
    (void)user;
    return 1;
}

/* The analysis itself reads the ranges: stopped at once, it leaves them in its result. */
static int read_ranges(session *s) {
    int count = bx_options_count(s->given, "vary");
    if (count == 0)
        return BX_EXIT_DONE;
    if (count > 2) {
        bx_say("--vary is given once for the diagram, and a second time for the map");
        return BX_EXIT_BAD_INPUT;
    }
    const char *options[] = {"vary", bx_options_get(s->given, "vary", 0), count > 1 ? "vary" : NULL,
                             bx_options_get(s->given, "vary", 1), NULL};
    bifex_result *begun;
    bifex_status outcome =
        bifex_run(&begun, s->model, count > 1 ? "curves" : "diagram", options, NULL, at_once, NULL);
    int status =
        begun ? bx_page_add_view(&s->start, "ranges", begun, "json") : bx_exit_for_call(outcome);
    bifex_result_free(begun);
    return status;
}

static int open_model(session *s, const char *name) {
    int status = bx_exit_for_call(bifex_model_load(&s->model, name));
    if (status == BX_EXIT_DONE)
        status = change_model(s, "preset", bifex_model_preset);
    if (status == BX_EXIT_DONE)
        status = change_model(s, "set", bifex_model_set);
    if (status == BX_EXIT_DONE)
        status = read_ranges(s);
    return status == BX_EXIT_DONE ? bx_exit_for_call(bifex_model_describe(&s->result, s->model))
                                  : status;
}

static int open_result(session *s, const char *path) {
    static const char *const for_models[] = {"vary", "set", "preset"};
    for (int i = 0; i < BX_COUNT(for_models); i++) {
        if (bx_options_count(s->given, for_models[i]) > 0) {
            bx_say(
                "--%s goes with a model; a saved result opens as it is, to be changed in the page",
                for_models[i]);
            return BX_EXIT_BAD_INPUT;
        }
    }
    int status = bx_exit_for_call(bx_open_guarded(&s->result, path));
    if (status != BX_EXIT_DONE)
        return status;
    const char *analysis = bifex_result_string(s->result, "analysis", 0);
    return bx_page_check_analysis(analysis ? analysis : "");
}

/* The browser gets a process group of its own, so that Ctrl-C here leaves it open. */
static bool open_browser(const char *address) {
    char *words[] = {"xdg-open", (char *)address, NULL};
    posix_spawnattr_t attributes;
    posix_spawn_file_actions_t streams;
    pid_t child;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    posix_spawn_file_actions_init(&streams);
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        posix_spawn_file_actions_addopen(&streams, stream, "/dev/null", O_RDWR, 0);
    int failure = posix_spawnp(&child, words[0], &streams, &attributes, words, environ);
    posix_spawn_file_actions_destroy(&streams);
    posix_spawnattr_destroy(&attributes);
    return !failure;
}

static bool announce(void *user, const char *address) {
    session *s = user;
    s->status = bx_print_line("%s", address);
    if (s->status != BX_EXIT_DONE)
        return false;
    bool opens = bx_options_count(s->given, "no-open") == 0 && open_browser(address);
    bx_say("%s; Ctrl-C stops the explorer",
           opens ? "opening this address in your browser" : "open this address in a browser");
    return true;
}

static int is_stopped(void *user) {
    return bx_watch_cancelled(&((session *)user)->watch);
}

static int serve(session *s, double time_limit) {
    bx_error error;
    bx_text page = {0}, limit = {0};
    const bx_explorer *explorer;
    bx_text_add(&limit, "%g", time_limit);
    bx_page_add(&s->start, "time-limit", bx_text_get(&limit));
    bx_text_clear(&limit);
    int status = bx_page_add_view(&s->start, "result", s->result, "json-full");
    if (status == BX_EXIT_DONE)
        status = bx_page_finish(&page, &explorer, &s->start);
    if (status == BX_EXIT_DONE) {
        bx_service service = {.page = page.data,
                              .model_name = bifex_result_string(s->result, "model/name", 0),
                              .scratch_folder = bx_scratch_folder(),
                              .time_limit = time_limit,
                              .ready = announce,
                              .stop = is_stopped,
                              .user = s};
        bx_watch_begin(&s->watch, true);
        status = bx_exit_for(explorer->serve(&service, &error), &error);
        bx_watch_end(&s->watch);
    }
    bx_text_clear(&page);
    return status == BX_EXIT_DONE ? s->status : status;
}

static bx_status read_time_limit(double *seconds, const bx_options *given, bx_error *error) {
    *seconds = DEFAULT_TIME_LIMIT;
    BX_TRY(bx_options_number(seconds, given, "time-limit", error));
    return *seconds > 0 ? BX_OK : bx_fail(error, BX_BAD_INPUT, "--time-limit must be above 0");
}

static int run(const bx_command *command, const bx_arguments *arguments) {
    (void)command;
    bx_error error;
    double time_limit;
    session s = {.given = &arguments->given[BX_FOR_COMMAND]};
    const char *operand = bx_operand(arguments), *ending = bx_file_ending(operand);
    bool saved = strcasecmp(ending, ".h5") == 0 || strcasecmp(ending, ".hdf5") == 0;
    int status = bx_exit_for(read_time_limit(&time_limit, s.given, &error), &error);
    if (status == BX_EXIT_DONE)
        status = saved ? open_result(&s, operand) : open_model(&s, operand);
    if (status == BX_EXIT_DONE)
        status = serve(&s, time_limit);
    bx_page_start_clear(&s.start);
    bifex_result_free(s.result);
    bifex_model_free(s.model);
    return status;
}

const bx_command bx_command_explore = {
    .name = "explore",
    .summary = "open a live diagram in the browser",
    .examples = "bifex explore dubey\n"
                "bifex explore sir.ode --vary beta=0:2 --set mu=1/70\n"
                "bifex explore dubey-diagram.h5 --no-open\n",
    .operands = "MODEL|FILE.h5",
    .run = run,
    .tool_options = (const bx_option_spec[]){
        {"vary", "NAME=LO:HI", "the parameter and range to open on; twice for the map", true},
        {"set", "NAME=VALUE,...", "change parameters or initial values", true},
        {"preset", "NAME", "apply a `set` line of the model, before any --set", true},
        {"time-limit", "SECONDS", "stop any one computation after this long (30)", false},
        {"no-open", NULL, "only print the address", false},
        {0}}};
