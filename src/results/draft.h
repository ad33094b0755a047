/* A file that appears whole or not at all: it is written under a temporary name, then renamed. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <time.h>

#include "base/text.h"

typedef struct {
    bx_text path;       /* as the user knows it; an unused name is final after the commit */
    bx_text target;     /* the same, with links followed */
    bx_text temporary;  /* empty while there is no such file */
    const char *chosen; /* NULL, or a name for it that the caller knows to be its own */
    int descriptor;     /* of the temporary file */
    bool pick_name;
    bool is_device; /* such as a pipe or /dev/null, which gets a copy and is never replaced */
    time_t planned;
} bx_draft;

/* Checks that `path` can be written, and leaves nothing on disk. With `pick_name`, NAME.EXT stands
 * for the first of NAME.EXT, NAME-2.EXT, ... that is unused at the commit. Whatever the status,
 * end with bx_draft_clear, which removes a temporary file that was not committed. */
bx_status bx_draft_plan(bx_draft *draft, const char *path, bool pick_name, bx_error *error);
bx_status bx_draft_start(bx_draft *draft, bx_error *error); /* makes the temporary file */
bx_status bx_draft_write(bx_draft *draft, const char *bytes, size_t count, bx_error *error);
bx_status bx_draft_commit(bx_draft *draft, bx_error *error);
void bx_draft_clear(bx_draft *draft);

/* Says why the file could not be written, from an errno value, and returns BX_FAILED. */
bx_status bx_draft_fail(const bx_draft *draft, int cause, bx_error *error);

/* Whether both paths lead to one regular file. */
bool bx_same_file(const char *first, const char *second);
/* The ending from the last dot of the file's name, or "". */
const char *bx_file_ending(const char *path);
const char *bx_file_name(const char *path); /* without its folder */
const char *bx_scratch_folder(void);
