/* Writes the manual page, the command reference and the tables of the shell completion. */
#include <stdio.h>

#include "cli/command.h"
#include "cli/console.h"
#include "cli/help.h"

static const struct {
    const char *title, *capitals, *text;
} topics[] = {
    {"Models", "MODELS",
     "MODEL is the path of an .ode file, or the name of a bundled model. A file of that name "
     "comes\n"
     "first. An option's value follows a blank or an equals sign, and a number may be a formula\n"
     "such as 1/70.\n"},
    {"Output", "OUTPUT",
     "Results go to standard output; warnings, errors and, on a terminal, progress go to standard\n"
     "error. A command that always saves picks an unused name, such as dubey-diagram.h5 and then\n"
     "dubey-diagram-2.h5. With -o FOLDER/ any analysis does so in that folder.\n\n"
     "The place of an output is checked before the work starts. A file is written as\n"
     "bifex-*.part and renamed when it is whole, so a failed run leaves an earlier file as it "
     "was.\n"
     "An input of the run is never overwritten.\n\n"
     "Ctrl-C, SIGTERM or a hang-up stops the analysis and saves what was found, marked "
     "incomplete.\n"
     "Another, two seconds or more later, ends the program at once.\n"},
    {"Exit status", "EXIT STATUS",
     "0 means done. 1 means that the computation failed, was interrupted or may be incomplete, or\n"
     "that its output could not be finished; what was found is printed and saved where possible.\n"
     "2 means bad usage or input, and nothing is saved; but a result is kept if only its figure\n"
     "is refused.\n"},
    {"Environment", "ENVIRONMENT",
     "BIFEX_PYTHON names the Python that draws figures. TMPDIR is the folder for scratch files.\n"},
};

/* A format is the markup round each part, and a way to keep words from being taken as markup. */
typedef struct {
    const char *opening, *topic, *commands, *command;
    const char *code[2], *options, *option[3];
    void (*add_words)(bx_text *text, const char *words, bool is_code);
} format;

static void add_roff(bx_text *text, const char *words, bool is_code) {
    (void)is_code;
    for (const char *c = words; *c; c++) {
        bool starts_line = c == words || c[-1] == '\n';
        if (*c == '.' && starts_line)
            bx_text_add(text, "\\&.");
        else if (*c == '\n' && starts_line)
            bx_text_add(text, ".PP\n");
        else if (*c == '-' || *c == '\\' || *c == '\'')
            bx_text_add(text, "\\%s", *c == '-' ? "-" : *c == '\\' ? "e" : "(aq");
        else if (*c != '`')
            bx_text_append(text, c, 1);
    }
}

static void add_markdown(bx_text *text, const char *words, bool is_code) {
    for (const char *c = words; *c; c++) {
        is_code ^= *c == '`';
        if (!is_code && strchr("*<", *c))
            bx_text_add(text, "\\");
        bx_text_append(text, c, 1);
    }
}

static const format roff = {
    .opening = ".TH BIFEX 1 \"\" \"bifex " BIFEX_VERSION "\" \"User Commands\"\n.nh\n.ad l\n"
               ".SH NAME\nbifex \\- bifurcation diagrams of ODE and delay models from their text\n"
               ".SH SYNOPSIS\n.B bifex\n.I COMMAND\n.RI [ ARGUMENTS ]\n",
    .topic = ".SH \"%s\"\n",
    .commands = ".SH COMMANDS\n",
    .command = ".SS %s\n",
    .code = {".PP\n.EX\n", ".EE\n"},
    .options = "",
    .option = {".TP\n\\fB", "\\fR\n", "\n"},
    .add_words = add_roff};

static const format markdown = {
    .opening = "<!-- Written by `cmake --build build --target update-docs`, from "
               "packaging/manual.c and the commands' tables. -->\n# Commands\n\n"
               "`bifex COMMAND --help` and `man bifex` give the same reference.\n",
    .topic = "\n## %s\n\n",
    .commands = "",
    .command = "\n## %s\n\n",
    .code = {"\n```\n", "```\n"},
    .options = "\n",
    .option = {"- `", "`: ", "\n"},
    .add_words = add_markdown};

/* Moves `part` into the text. */
static void add_part(bx_text *text, const format *f, bx_text *part, bool is_code) {
    f->add_words(text, bx_text_get(part), is_code);
    text->failed |= part->failed;
    bx_text_clear(part);
}

static void add_code(bx_text *text, const format *f, bx_text *code) {
    bx_text_add(text, "%s", f->code[0]);
    add_part(text, f, code, true);
    bx_text_add(text, "%s", f->code[1]);
}

static void add_command(bx_text *text, const format *f, const bx_command *command) {
    bx_text part = {0};
    bx_text_add(text, f->command, command->name);
    bx_help_summary(&part, command);
    bx_text_add(&part, "\n");
    add_part(text, f, &part, false);
    bx_text_add(&part, "bifex %s %s [OPTIONS]\n", command->name, command->operands);
    add_code(text, f, &part);

    bx_text_add(text, "%s", f->options);
    bx_command_option options[BX_MAX_COMMAND_OPTIONS];
    int count = bx_command_options(options, command);
    for (int i = 0; i < count; i++) {
        if (!bx_help_lists(command, &options[i]) || strcmp(options[i].spec.name, "help") == 0)
            continue;
        bx_text_add(text, "%s", f->option[0]);
        bx_help_option(&part, &options[i].spec);
        add_part(text, f, &part, true);
        bx_text_add(text, "%s", f->option[1]);
        f->add_words(text, options[i].spec.help, false);
        bx_text_add(text, "%s", f->option[2]);
    }
    bx_help_examples(&part, command, "");
    add_code(text, f, &part);
}

static void add_manual(bx_text *text, const format *f) {
    bx_text_add(text, "%s", f->opening);
    for (int i = 0; i < BX_COUNT(topics); i++) {
        bx_text_add(text, f->topic, f == &roff ? topics[i].capitals : topics[i].title);
        f->add_words(text, topics[i].text, false);
    }
    bx_text_add(text, "%s", f->commands);
    bx_command command;
    for (int i = 0; bx_command_at(&command, i); i++)
        add_command(text, f, &command);
}

static void add_option_names(bx_text *text, const bx_command *command, bool with_value) {
    bx_command_option options[BX_MAX_COMMAND_OPTIONS];
    int count = bx_command_options(options, command);
    for (int i = 0; i < count; i++) {
        const char *name = options[i].spec.name;
        if ((options[i].spec.value != NULL) != with_value)
            continue;
        bx_text_add(text, " %s%s", bx_option_dashes(name), name);
        if (bx_option_letter(name))
            bx_text_add(text, " -%s", bx_option_letter(name));
    }
}

static void add_completion_tables(bx_text *text) {
    bx_command command;
    bx_text_add(text, "_bifex_commands() { echo");
    for (int i = 0; bx_command_at(&command, i); i++)
        bx_text_add(text, " %s", command.name);
    bx_text_add(text, "; }\n_bifex_models() { echo");
    for (size_t i = 0; bifex_bundled_model(i); i++)
        bx_text_add(text, " %s", bifex_bundled_model(i));
    bx_text_add(text, "; }\n_bifex_options() {\n    case $1 in\n");
    for (int i = 0; bx_command_at(&command, i); i++) {
        bx_text_add(text, "    %s) operand='%s' flags='", command.name, command.operands);
        add_option_names(text, &command, false);
        bx_text_add(text, "' valued='");
        add_option_names(text, &command, true);
        bx_text_add(text, "' ;;\n");
    }
    bx_text_add(text, "    *) return 1 ;;\n    esac\n}\n\n");
}

int main(int count, char **words) {
    const char *kind = count == 2 ? words[1] : "";
    bx_text text = {0};
    if (strcmp(kind, "man") == 0) {
        add_manual(&text, &roff);
    } else if (strcmp(kind, "markdown") == 0) {
        add_manual(&text, &markdown);
    } else if (strcmp(kind, "bash") == 0) {
        add_completion_tables(&text);
    } else {
        fputs("usage: bifex-manual man|markdown|bash\n", stderr);
        return BX_EXIT_BAD_INPUT;
    }
    int status = bx_print_text(&text);
    bx_text_clear(&text);
    return status;
}
