#include <stdio.h>

#include "cli/command.h"
#include "cli/console.h"
#include "cli/help.h"
#include "models/names.h"
#include "results/draft.h"
#include "results/store.h"

static bool is(const char *word, const char *first, const char *second) {
    return strcmp(word, first) == 0 || strcmp(word, second) == 0;
}

static bool is_model(const char *word) {
    for (size_t i = 0; bifex_bundled_model(i); i++)
        if (strcmp(bifex_bundled_model(i), word) == 0)
            return true;
    return strcmp(bx_file_ending(word), ".ode") == 0;
}

static int unknown_command(const char *word) {
    bx_command command;
    bx_name_guess guess = {.wanted = word};
    for (int i = 0; bx_command_at(&command, i); i++)
        bx_name_suggest(&guess, command.name);
    bx_name_suggest(&guess, "--version");
    bx_name_suggest(&guess, "--help");
    if (guess.nearest)
        bx_say("there is no command '%s'; did you mean '%s'?", word, guess.nearest);
    else if (is_model(word))
        bx_say("a command comes first, as in: bifex diagram %s --vary NAME=LO:HI", word);
    else if (strcmp(bx_file_ending(word), ".h5") == 0)
        bx_say("a command comes first, as in: bifex show %s", word);
    else if (word[0] == '-')
        bx_say("a command comes before options such as %s; `bifex --help` lists them", word);
    else
        bx_say("there is no command '%s'; `bifex --help` lists them", word);
    return BX_EXIT_BAD_INPUT;
}

/* `name` is NULL for the whole program. */
static int print_help(const char *name) {
    bx_command command;
    bx_text text = {0};
    if (name && !bx_command_find(&command, name))
        return unknown_command(name);
    if (name)
        bx_help_command(&text, &command);
    else
        bx_help_program(&text);
    int status = bx_print_text(&text);
    bx_text_clear(&text);
    return status;
}

static int print_usage(void) {
    bx_text text = {0};
    bx_help_program(&text);
    fputs(bx_text_get(&text), stderr);
    bx_text_clear(&text);
    return BX_EXIT_BAD_INPUT;
}

static int run_command(const char *name, char *const *words) {
    bx_command command;
    if (!bx_command_find(&command, name))
        return unknown_command(name);
    for (char *const *word = words; *word && strcmp(*word, "--") != 0; word++)
        if (is(*word, "--help", "-h"))
            return print_help(name);
    bx_error error;
    bx_arguments arguments;
    int status = bx_exit_for(bx_arguments_parse(&arguments, &command, words, &error), &error);
    if (status == BX_EXIT_DONE)
        status = command.run(&command, &arguments);
    bx_arguments_clear(&arguments);
    return status;
}

int main(int count, char **words) {
    bx_console_open();
    bx_store_skip_cleanup();
    if (count < 2)
        return print_usage();
    if (is(words[1], "--help", "-h") || strcmp(words[1], "help") == 0)
        return print_help(words[2]);
    if (strcmp(words[1], "--version") == 0)
        return bx_print_line("bifex %s", bifex_version());
    return run_command(words[1], words + 2);
}
