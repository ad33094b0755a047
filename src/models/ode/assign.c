/* The text of options: names, numbers and lists of assignments, read as a model's text is. */
#include <stdlib.h>

#include "base/decode.h"
#include "models/ode/reader.h"

enum { NAMES_LISTED = 20 };

typedef struct {
    bx_reader reader;
    bx_text source;
    bx_span text;
} option_text;

static bx_status open_text(option_text *option, const char *text, bx_graph *graph,
                           bx_error *error) {
    *option = (option_text){.reader = {.graph = graph, .error = error}};
    size_t length = strlen(text);
    if (length > BX_MAX_FILE_BYTES)
        return bx_fail(error, BX_BAD_INPUT, "the text is longer than the limit of %d MiB",
                       BX_MAX_FILE_BYTES >> 20);
    BX_TRY(bx_decode(&option->source, "option", text, length, error));
    option->reader.source = bx_text_get(&option->source);
    BX_TRY(bx_ode_put_source(&option->reader, 0, option->source.length));
    option->text.end = option->reader.length;
    return bx_ode_put(&option->reader, ' ', option->source.length);
}

static void close_text(option_text *option) {
    bx_ode_clear(&option->reader);
    bx_text_clear(&option->source);
}

bx_status bx_read_number(double *value, const char *text, bx_error *error) {
    bx_graph graph;
    option_text option;
    bool ready = bx_graph_init(&graph);
    bx_status status = open_text(&option, text, &graph, error);
    if (status == BX_OK)
        status = ready ? bx_ode_constant(value, NULL, &option.reader, option.text,
                                         (bx_scope){.numbers_only = true})
                       : bx_no_memory(error);
    close_text(&option);
    bx_graph_clear(&graph);
    return status;
}

/* Parameters and variables are numbered together, the parameters first. */
static const char *name_of(const bx_model *model, int id) {
    return id < model->parameter_count ? model->parameters[id].name
                                       : model->variables[id - model->parameter_count].name;
}

static bx_name_search search_range(const bx_model *model, const char *name, int first, int end) {
    bx_name_search search = {.wanted = name};
    for (int id = first; id < end; id++)
        if (strcmp(name_of(model, id), name) == 0) {
            bx_name_offer(&search, name_of(model, id), id);
            return search;
        }
    for (int id = first; id < end; id++)
        bx_name_offer(&search, name_of(model, id), id);
    return search;
}

static const char *kind_of(unsigned allowed) {
    return allowed == BX_ASSIGN_PARAMETERS  ? "parameter"
           : allowed == BX_ASSIGN_VARIABLES ? "variable"
                                            : "parameter or variable";
}

static void add_listed(bx_text *list, const char *name, int position) {
    if (position <= NAMES_LISTED)
        bx_text_add(list, "%s%s", position ? ", " : "", position < NAMES_LISTED ? name : "...");
}

/* Clears the list. */
static bx_status fail_unknown(const char *kind, bx_name_guess guess, bx_text *list,
                              const bx_model *model, bx_error *error) {
    bx_printable_text name = bx_printable(guess.wanted);
    if (guess.nearest)
        bx_error_set(error, "unknown %s '%s'; did you mean '%s'?", kind, name.text, guess.nearest);
    else
        bx_error_set(error, "unknown %s '%s'; %s has %s", kind, name.text, model->name,
                     list->length ? list->data : "none");
    bx_text_clear(list);
    return BX_BAD_INPUT;
}

static bool is_quantity(const bx_model *model, const char *name) {
    for (int i = 0; i < model->quantity_count; i++)
        if (strcmp(model->quantities[i], name) == 0)
            return true;
    return false;
}

/* The exact name of something of another kind is an error: with a variable `I` and a parameter
 * `i`, a request for the parameter `I` is a mistake, and no sloppy `i`. */
static bx_status find(int *id, const bx_model *model, const char *name, unsigned allowed,
                      bx_error *error) {
    int count = model->parameter_count + model->n;
    int first = allowed & BX_ASSIGN_PARAMETERS ? 0 : model->parameter_count;
    int end = allowed & BX_ASSIGN_VARIABLES ? count : model->parameter_count;
    if (is_quantity(model, name))
        return bx_fail(error, BX_BAD_INPUT,
                       "'%s' is fixed by a formula in %s, and is not a %s; to change it, declare "
                       "it with 'par'",
                       name, model->name, kind_of(allowed));
    bx_name_search any = search_range(model, name, 0, count);
    bx_name_search search = any.rival ? search_range(model, name, first, end) : any;
    if (search.rival)
        return bx_fail(error, BX_BAD_INPUT, "'%s' could be '%s' or '%s'; spell it as one of them",
                       name, search.found, search.rival);
    if (search.found && (search.id < first || search.id >= end))
        return bx_fail(error, BX_BAD_INPUT, "'%s' is a %s, not a %s", search.found,
                       search.id < first ? "parameter" : "variable", kind_of(allowed));
    *id = search.id;
    if (search.found && *id < model->parameter_count && model->parameters[*id].shape_line)
        return bx_fail(error, BX_BAD_INPUT,
                       "'%s' shapes the equations (%s:%d), so it can only be changed in the file",
                       search.found, model->name, model->parameters[*id].shape_line);
    if (search.found)
        return BX_OK;
    bx_name_guess guess = {.wanted = name};
    bx_text list = {0};
    for (int other = first; other < end; other++) {
        bx_name_suggest(&guess, name_of(model, other));
        add_listed(&list, name_of(model, other), other - first);
    }
    return fail_unknown(kind_of(allowed), guess, &list, model, error);
}

/* The name as the reader would store it. */
static bx_status plain_name(bx_word *plain, const char *name, bx_error *error) {
    option_text option;
    bx_status status = open_text(&option, name, NULL, error);
    if (status == BX_OK)
        *plain = bx_ode_word(&option.reader, bx_ode_trim(&option.reader, option.text));
    close_text(&option);
    return status;
}

bx_status bx_model_find_parameter(int *index, const bx_model *model, const char *name,
                                  bx_error *error) {
    bx_word plain;
    BX_TRY(plain_name(&plain, name, error));
    return find(index, model, plain.text, BX_ASSIGN_PARAMETERS, error);
}

bx_status bx_model_find_variable(int *index, const bx_model *model, const char *name,
                                 bx_error *error) {
    bx_word plain;
    BX_TRY(plain_name(&plain, name, error));
    BX_TRY(find(index, model, plain.text, BX_ASSIGN_VARIABLES, error));
    *index -= model->parameter_count;
    return BX_OK;
}

static void store(bx_model *model, int id, double value, bx_expr exact) {
    if (id < model->parameter_count) {
        model->values[id] = value;
        model->parameters[id].exact = exact;
    } else {
        bx_variable *variable = &model->variables[id - model->parameter_count];
        variable->initial = variable->history = exact;
    }
}

static bx_status read_list(bx_model *model, option_text *option, unsigned allowed, bool commit) {
    bx_reader *reader = &option->reader;
    for (bx_span rest = option->text;;) {
        bx_span name, text;
        BX_TRY(bx_ode_take_item(&name, &text, reader, &rest));
        if (bx_ode_is_empty(name))
            return BX_OK;
        bx_word word = bx_ode_word(reader, name);
        int id;
        BX_TRY(find(&id, model, word.text, allowed, reader->error));
        if (bx_ode_is_empty(text))
            return bx_fail(reader->error, BX_BAD_INPUT, "'%s' has no value; write %s=VALUE",
                           word.text, word.text);
        double value;
        bx_expr exact;
        BX_TRY(bx_ode_constant(&value, &exact, reader, text, (bx_scope){.numbers_only = true}));
        if (commit)
            store(model, id, value, exact);
    }
}

bx_status bx_model_assign(bx_model *model, const char *list, unsigned allowed, bx_error *error) {
    option_text option;
    bx_status status = open_text(&option, list, &model->graph, error);
    /* The first pass finds any error, and makes every term that the second needs. */
    if (status == BX_OK)
        status = read_list(model, &option, allowed, false);
    if (status == BX_OK)
        status = read_list(model, &option, allowed, true);
    close_text(&option);
    return status;
}

bx_status bx_model_apply_preset(bx_model *model, const char *name, bx_error *error) {
    bx_word plain;
    BX_TRY(plain_name(&plain, name, error));
    bx_name_search search = {.wanted = plain.text};
    bx_name_guess guess = {.wanted = plain.text};
    for (int i = 0; i < model->preset_count; i++)
        bx_name_offer(&search, model->presets[i].name, i);
    if (search.found && !search.rival)
        return bx_model_assign(model, model->presets[search.id].assignments,
                               BX_ASSIGN_PARAMETERS | BX_ASSIGN_VARIABLES, error);
    bx_text list = {0};
    for (int i = 0; i < model->preset_count; i++)
        add_listed(&list, model->presets[i].name, i);
    return fail_unknown("preset", guess, &list, model, error);
}
