#include "cli/console.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "cli/command.h"
#include "results/table.h"

void bx_console_open(void) {
    /* Read-only, so that a write to it still fails. */
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0)
            open("/dev/null", O_RDONLY);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

static int explain_print(int cause) {
    if (cause == 0 || cause == EPIPE) /* a reader such as `head` has all that it wants */
        return BX_EXIT_DONE;
    bx_say("cannot write to standard output: %s",
           cause == EBADF ? "it is closed" : strerror(cause));
    return BX_EXIT_FAILED;
}

static int print_piece(void *cause, const char *bytes, size_t count) {
    if (fwrite(bytes, 1, count, stdout) != count || fflush(stdout) != 0)
        *(int *)cause = errno;
    return *(int *)cause;
}

static int print(const char *text) {
    int cause = 0;
    return explain_print(print_piece(&cause, text, strlen(text)));
}

int bx_print_text(const bx_text *text) {
    bx_error error;
    return text->failed ? bx_exit_for(bx_no_memory(&error), &error) : print(bx_text_get(text));
}

static const char *make_line(bx_text *line, const char *format, va_list arguments) {
    bx_text raw = {0};
    bx_text_add_list(&raw, format, arguments);
    bx_text_add_harmless(line, bx_text_get(&raw));
    bx_text_add(line, "\n");
    line->failed |= raw.failed;
    bx_text_clear(&raw);
    return line->failed ? "out of memory\n" : line->data;
}

int bx_print_line(const char *format, ...) {
    bx_text line = {0};
    va_list arguments;
    va_start(arguments, format);
    int status = print(make_line(&line, format, arguments));
    va_end(arguments);
    bx_text_clear(&line);
    return status;
}

void bx_say(const char *format, ...) {
    bx_text line = {0};
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "bifex: %s", make_line(&line, format, arguments));
    va_end(arguments);
    bx_text_clear(&line);
}

int bx_exit_for(bx_status status, const bx_error *error) {
    if (status == BX_OK)
        return BX_EXIT_DONE;
    bx_say("%s", error->text);
    return status == BX_BAD_INPUT ? BX_EXIT_BAD_INPUT : BX_EXIT_FAILED;
}

int bx_exit_for_call(bifex_status status) {
    if (status == BIFEX_OK)
        return BX_EXIT_DONE;
    bx_say("%s", bifex_error());
    return status == BIFEX_BAD_INPUT ? BX_EXIT_BAD_INPUT : BX_EXIT_FAILED;
}

int bx_print_view(bifex_result *result, const char *view) {
    int cause = 0;
    bifex_status status = bifex_result_write(result, view, print_piece, &cause);
    return cause ? explain_print(cause) : bx_exit_for_call(status);
}

void bx_print_warnings(const bifex_result *result, const char *except) {
    const char *warning;
    for (size_t i = 0; (warning = bifex_result_string(result, "warnings", i)); i++)
        if (!except || strcmp(warning, except) != 0)
            bx_say("warning: %s", warning);
}
