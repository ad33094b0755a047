#include "cli/help.h"

#include <ctype.h>

#include "results/table.h"

enum { LINE_WIDTH = 80, COMMAND_COLUMN = 14, OPTION_COLUMN = 28 };

/* Writes `label`, and beside or below it `words`, wrapped, from `column` on. */
static void add_entry(bx_text *text, const char *label, const char *words, int column) {
    int at = 2 + bx_display_width(label);
    bx_text_add(text, "  %s", label);
    bool fresh = true;
    for (words += strspn(words, " \n"); *words; words += strspn(words, " \n")) {
        int length = (int)strcspn(words, " \n");
        if (fresh ? at + 2 > column : at + 1 + length > LINE_WIDTH) {
            bx_text_add(text, "\n");
            at = 0;
        }
        int blanks = at < column ? column - at : 1;
        bx_text_add(text, "%*s%.*s", blanks, "", length, words);
        at += blanks + length;
        words += length;
        fresh = false;
    }
    bx_text_add(text, "\n");
}

void bx_help_program(bx_text *text) {
    bx_text_add(text, "Bifurcation diagrams of ODE and delay models, from their text.\n\n"
                      "usage: bifex COMMAND [ARGUMENTS]\n\nCommands:\n");
    bx_command command;
    for (int i = 0; bx_command_at(&command, i); i++)
        add_entry(text, command.name, command.summary, COMMAND_COLUMN);
    bx_text_add(
        text, "\nA model is an .ode file, or the name of a bundled one. To begin:\n"
              "  bifex diagram dubey --vary alpha=0.001:0.2 --plot dubey.png\n"
              "  bifex models dubey > mine.ode\n\n"
              "`bifex COMMAND --help` gives options and examples; `bifex --version` the version.\n"
              "Exit status: 0 done, 1 failed or incomplete, 2 bad usage or input.\n");
}

void bx_help_option(bx_text *text, const bx_option_spec *spec) {
    if (bx_option_letter(spec->name))
        bx_text_add(text, "-%s, ", bx_option_letter(spec->name));
    bx_text_add(text, "%s%s", bx_option_dashes(spec->name), spec->name);
    if (spec->value)
        bx_text_add(text, " %s", spec->value);
}

void bx_help_summary(bx_text *text, const bx_command *command) {
    const char *summary = command->summary;
    bx_text_add(text, "%c%s%s", toupper((unsigned char)summary[0]), summary + 1,
                summary[strlen(summary) - 1] == '.' ? "" : ".");
}

void bx_help_examples(bx_text *text, const bx_command *command, const char *before) {
    const char *line = command->examples ? command->examples : "";
    for (line += strspn(line, " \n"); *line; line += strspn(line, " \n")) {
        int length = (int)strcspn(line, "\n");
        bx_text_add(text, "%s%.*s\n", before, length, line);
        line += length;
    }
}

bool bx_help_lists(const bx_command *command, const bx_command_option *option) {
    return !command->job || option->taker != BX_FOR_FIGURE;
}

void bx_help_command(bx_text *text, const bx_command *command) {
    bx_help_summary(text, command);
    bx_text_add(text, "\n\nusage: bifex %s %s [OPTIONS]\n\nOptions:\n", command->name,
                command->operands);
    bx_command_option options[BX_MAX_COMMAND_OPTIONS];
    int count = bx_command_options(options, command);
    for (int i = 0; i < count; i++) {
        bx_text label = {0};
        bx_help_option(&label, &options[i].spec);
        if (bx_help_lists(command, &options[i]))
            add_entry(text, bx_text_get(&label), options[i].spec.help, OPTION_COLUMN);
        bx_text_clear(&label);
    }
    bx_text_add(text, "\nExamples:\n");
    bx_help_examples(text, command, "  ");
}
