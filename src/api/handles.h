/* What the public handles hold, and what the files of this folder share. */
#pragma once

#include <locale.h>

#include "analysis/job.h"
#include "bifex/bifex.h"

struct bifex_model {
    bx_model *model;
    bx_options history; /* the presets and assignments applied to it */
};

struct bifex_result {
    bx_outcome outcome;
    bx_text view;
};

/* One call into the library. For its length the thread has the C locale, so that the host's
 * decimal comma gets into no text. */
typedef struct {
    bx_error error;
    locale_t ours, hosts;
} bx_call;

void bx_call_begin(bx_call *call);
/* Keeps the error's text for bifex_error, and translates the status. */
bifex_status bx_call_end(bx_call *call, bx_status status);

/* Takes the outcome over. *result is NULL if it has no tree. False when out of memory. */
bool bx_wrap_outcome(bifex_result **result, bx_outcome outcome);
