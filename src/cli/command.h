/* The commands of the program: one for each analysis, and the tools. Parsing, help, the manual and
 * shell completion all work from these tables. */
#pragma once

#include "analysis/job.h"

enum { BX_EXIT_DONE, BX_EXIT_FAILED, BX_EXIT_BAD_INPUT };
enum { BX_MAX_COMMAND_OPTIONS = 64 };

/* Who takes an option's value. */
typedef enum { BX_FOR_COMMAND, BX_FOR_JOB, BX_FOR_FIGURE } bx_taker;

typedef struct {
    bx_option_spec spec;
    bx_taker taker;
} bx_command_option;

/* A command line, sorted. Operands are kept under the name "". */
typedef struct {
    bx_options operands, given[BX_FOR_FIGURE + 1];
} bx_arguments;

typedef struct bx_command {
    const char *name, *summary, *examples;
    const char *operands; /* as usage shows them: [OPTIONAL], REPEATED... */
    int (*run)(const struct bx_command *command, const bx_arguments *arguments); /* exit status */
    const bx_job *job;                                                           /* or NULL */
    const bx_option_spec *tool_options;
    bool draws; /* takes the options of a figure */
} bx_command;

/* Command 0, 1, ...; false after the last. */
bool bx_command_at(bx_command *command, int index);
bool bx_command_find(bx_command *command, const char *name);

/* Fills `options`, which has room for BX_MAX_COMMAND_OPTIONS, and returns their number. */
int bx_command_options(bx_command_option *options, const bx_command *command);

/* As it is typed: "-y", "--vary". */
const char *bx_option_dashes(const char *name);
/* The one-letter form of a long option, or NULL. */
const char *bx_option_letter(const char *name);

/* `words` follow the command's name, up to a NULL. Clear the arguments whatever the status. */
bx_status bx_arguments_parse(bx_arguments *arguments, const bx_command *command, char *const *words,
                             bx_error *error);
void bx_arguments_clear(bx_arguments *arguments);
/* The value of an option that the command itself takes, or NULL. */
const char *bx_argument(const bx_arguments *arguments, const char *name);
const char *bx_operand(const bx_arguments *arguments); /* the first, or NULL */

int bx_run_analysis(const bx_command *command, const bx_arguments *arguments);
extern const bx_command bx_command_show, bx_command_export, bx_command_plot, bx_command_explore,
    bx_command_models;
