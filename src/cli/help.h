/* The text of --help, and the parts of it that the manual shares. */
#pragma once

#include "cli/command.h"

void bx_help_program(bx_text *text);
void bx_help_command(bx_text *text, const bx_command *command);

/* "-o, --output FILE.h5" */
void bx_help_option(bx_text *text, const bx_option_spec *spec);
/* The summary as a sentence. */
void bx_help_summary(bx_text *text, const bx_command *command);
/* Each line of the examples, between `before` and a newline. */
void bx_help_examples(bx_text *text, const bx_command *command, const char *before);
/* An analysis leaves the options of its figure to the help of `plot`. */
bool bx_help_lists(const bx_command *command, const bx_command_option *option);
