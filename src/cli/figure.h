/* The figure that a command line asks for. Both functions return an exit status. */
#pragma once

#include "bifex/bifex.h"
#include "cli/command.h"

/* Finds what can be found wrong before any work. `described` holds "model" and "parameters", or is
 * NULL. */
int bx_figure_check(const char *path, const bx_arguments *arguments, const char *analysis,
                    const bifex_result *described);

int bx_figure_draw(const char *path, const bx_arguments *arguments, bifex_result *result);
