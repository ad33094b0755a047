/* The options of a job: names and texts, as on the command line without the dashes. The program,
 * the library, Python and the explorer all pass them this way, so each is parsed in one place. */
#pragma once

#include <stdbool.h>

#include "base/memory.h"
#include "models/model.h"

/* Starts as {0}. A name may occur more than once; a flag has the value "". */
typedef struct {
    struct bx_option {
        const char *name, *value;
    } * items;
    int count, capacity;
    bx_arena arena;
} bx_options;

bool bx_options_add(bx_options *options, const char *name, const char *value);
void bx_options_clear(bx_options *options);

int bx_options_count(const bx_options *options, const char *name);
/* The value of the given occurrence, or NULL. */
const char *bx_options_get(const bx_options *options, const char *name, int occurrence);

/* Returns `status`. If that is BX_BAD_INPUT, it puts "--option text: " before the error. */
bx_status bx_option_blame(bx_status status, const char *option, const char *text, bx_error *error);

/* These leave *value as it is when the option is absent. Errors name the option. */
bx_status bx_options_number(double *value, const bx_options *options, const char *name,
                            bx_error *error);
bx_status bx_options_integer(int *value, const bx_options *options, const char *name, int low,
                             int high, bx_error *error);

/* "alpha=0.001:0.2", with low < high. `option` is its name, for messages. */
typedef struct {
    int parameter;
    double low, high;
} bx_range;
bx_status bx_read_range(bx_range *range, const bx_model *model, const char *option,
                        const char *text, bx_error *error);

/* "alpha=0.06,0.07". The values are put in the arena. */
typedef struct {
    int parameter, count;
    double *values;
} bx_values;
bx_status bx_read_values(bx_values *values, bx_arena *arena, const bx_model *model,
                         const char *option, const char *text, bx_error *error);

/* Ends `text` at its first `mark` outside brackets, and returns what follows, or NULL. */
char *bx_split(char *text, char mark);
char *bx_trimmed(char *text); /* of blanks at both ends */
