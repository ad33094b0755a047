/* What the program prints: results on standard output, all else on standard error. The functions
 * that return int give an exit status. */
#pragma once

#include "base/text.h"
#include "bifex/bifex.h"

/* Call first. Keeps files from taking the place of a closed standard stream, and turns a closed
 * pipe or a file size limit into an error of the write. */
void bx_console_open(void);

int bx_print_text(const bx_text *text); /* or says that memory ran out */
/* These make the line harmless to a terminal. bx_say puts it on standard error, after "bifex: ". */
int bx_print_line(const char *format, ...) BX_PRINTF(1);
void bx_say(const char *format, ...) BX_PRINTF(1);

/* These say why, unless the status is that of success. */
int bx_exit_for(bx_status status, const bx_error *error);
int bx_exit_for_call(bifex_status status);

int bx_print_view(bifex_result *result, const char *view);
/* `except` is a message that is printed elsewhere, or NULL. */
void bx_print_warnings(const bifex_result *result, const char *except);
