#include "analysis/options.h"

#include <math.h>
#include <stdlib.h>

#include "results/table.h"

bool bx_options_add(bx_options *options, const char *name, const char *value) {
    struct bx_option item = {bx_arena_string(&options->arena, name),
                             bx_arena_string(&options->arena, value)};
    if (!item.name || !item.value ||
        !BX_RESERVE(options->items, options->capacity, options->count + 1))
        return false;
    options->items[options->count++] = item;
    return true;
}

void bx_options_clear(bx_options *options) {
    free(options->items);
    bx_arena_clear(&options->arena);
    *options = (bx_options){0};
}

int bx_options_count(const bx_options *options, const char *name) {
    int count = 0;
    for (int i = 0; i < options->count; i++)
        count += strcmp(options->items[i].name, name) == 0;
    return count;
}

const char *bx_options_get(const bx_options *options, const char *name, int occurrence) {
    for (int i = 0; i < options->count; i++)
        if (strcmp(options->items[i].name, name) == 0 && occurrence-- == 0)
            return options->items[i].value;
    return NULL;
}

bx_status bx_option_blame(bx_status status, const char *option, const char *text, bx_error *error) {
    if (status == BX_BAD_INPUT && error)
        bx_error_set(error, "--%s %.200s: %s", option, text, error->text);
    return status;
}

bx_status bx_options_number(double *value, const bx_options *options, const char *name,
                            bx_error *error) {
    const char *text = bx_options_get(options, name, 0);
    double read;
    if (!text)
        return BX_OK;
    BX_TRY(bx_option_blame(bx_read_number(&read, text, error), name, text, error));
    *value = read;
    return BX_OK;
}

bx_status bx_options_integer(int *value, const bx_options *options, const char *name, int low,
                             int high, bx_error *error) {
    double read = NAN;
    BX_TRY(bx_options_number(&read, options, name, error));
    if (isnan(read))
        return BX_OK;
    if (read != floor(read) || read < low || read > high)
        return bx_fail(error, BX_BAD_INPUT, "--%s %.200s: expected a whole number from %d to %d",
                       name, bx_options_get(options, name, 0), low, high);
    *value = (int)read;
    return BX_OK;
}

char *bx_split(char *text, char mark) {
    for (int depth = 0; *text; text++) {
        depth += (*text == '(') - (*text == ')');
        if (*text == mark && depth <= 0) {
            *text = '\0';
            return text + 1;
        }
    }
    return NULL;
}

char *bx_trimmed(char *text) {
    text += strspn(text, " \t");
    for (size_t end = strlen(text); end > 0 && strchr(" \t", text[end - 1]); end--)
        text[end - 1] = '\0';
    return text;
}

static bx_status read_range(bx_range *range, const bx_model *model, char *text, bx_error *error) {
    char *low = bx_split(text, '='), *high = low ? bx_split(low, ':') : NULL,
         *name = bx_trimmed(text);
    if (!*name || (!low && strchr(name, ':')))
        return bx_fail(error, BX_BAD_INPUT, "name the parameter, as in NAME=LO:HI");
    BX_TRY(bx_model_find_parameter(&range->parameter, model, name, error));
    if (!high || !*bx_trimmed(low) || !*bx_trimmed(high))
        return bx_fail(error, BX_BAD_INPUT, "give both ends of the range, as in %s=LO:HI", name);
    if (bx_split(high, ':'))
        return bx_fail(error, BX_BAD_INPUT,
                       "give only the two ends, as in %s=LO:HI; the steps are chosen for you",
                       name);
    BX_TRY(bx_read_number(&range->low, low, error));
    BX_TRY(bx_read_number(&range->high, high, error));
    if (range->low == range->high)
        return bx_fail(error, BX_BAD_INPUT, "the range is empty; give two different ends");
    if (range->low > range->high)
        return bx_fail(error, BX_BAD_INPUT,
                       "the range is empty; give the lower end first, as in %s=%s:%s", name,
                       bx_shortest(range->high).text, bx_shortest(range->low).text);
    if (!isfinite(range->high - range->low))
        return bx_fail(error, BX_BAD_INPUT, "the range is too wide to compute with; narrow it");
    return BX_OK;
}

bx_status bx_read_range(bx_range *range, const bx_model *model, const char *option,
                        const char *text, bx_error *error) {
    char *copy = strdup(text);
    bx_status status = copy ? read_range(range, model, copy, error) : bx_no_memory(error);
    free(copy);
    return bx_option_blame(status, option, text, error);
}

static bx_status read_values(bx_values *values, const bx_model *model, char *text,
                             bx_error *error) {
    char *item = bx_split(text, '='), *name = bx_trimmed(text);
    if (!item || !*name)
        return bx_fail(error, BX_BAD_INPUT, "expected a parameter and its values: NAME=V1,V2");
    BX_TRY(bx_model_find_parameter(&values->parameter, model, name, error));
    while (item) {
        char *next = bx_split(item, ',');
        if (!*bx_trimmed(item))
            return bx_fail(error, BX_BAD_INPUT, "a value is missing; write %s=V1,V2", name);
        BX_TRY(bx_read_number(&values->values[values->count++], item, error));
        item = next;
    }
    return BX_OK;
}

bx_status bx_read_values(bx_values *values, bx_arena *arena, const bx_model *model,
                         const char *option, const char *text, bx_error *error) {
    /* A value and its comma take two characters at least. */
    *values = (bx_values){.values = BX_NEW(arena, double, strlen(text) / 2 + 1)};
    char *copy = bx_arena_string(arena, text);
    if (!copy || !values->values)
        return bx_no_memory(error);
    return bx_option_blame(read_values(values, model, copy, error), option, text, error);
}
