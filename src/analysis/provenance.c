#include "analysis/provenance.h"

#include "results/notes.h"
#include "results/store.h"

static void record_names(bx_node *group, const char *key, const char *const *names, size_t count) {
    bx_node *list = bx_tree_array(group, key, BX_STRINGS, 1, &count);
    for (size_t i = 0; i < count; i++)
        bx_tree_set_string(list, i, names[i]);
}

/* `names` has room for all the variables and aux quantities. */
static void record_lists(bx_node *group, const bx_model *model, const char **names) {
    static const char *const keys[] = {"variables", "infected", "nonnegative"};
    for (int k = 0; k < BX_COUNT(keys); k++) {
        size_t count = 0;
        for (const bx_variable *v = model->variables; v < model->variables + model->n; v++)
            if ((bool[]){true, v->infected, v->nonnegative}[k])
                names[count++] = v->name;
        record_names(group, keys[k], names, count);
    }
    for (int i = 0; i < model->aux_count; i++)
        names[i] = model->aux[i].name;
    if (model->aux_count > 0)
        record_names(group, "aux", names, model->aux_count);
}

static bool record_initial(bx_node *group, const bx_model *model, bx_arena *arena) {
    bx_expr *formulas = BX_NEW(arena, bx_expr, model->n);
    double *values = BX_NEW(arena, double, model->n);
    if (arena->failed)
        return false;
    for (int i = 0; i < model->n; i++)
        formulas[i] = model->variables[i].initial;
    if (!bx_graph_evaluate(values, &model->graph, formulas, model->n, 0, NULL, model->values))
        return false;
    for (int i = 0; i < model->n; i++)
        bx_tree_real(group, model->variables[i].name, values[i]);
    return true;
}

void bx_record_model(bx_node *result, const bx_model *model) {
    for (int i = 0; i < model->warnings.count; i++)
        bx_result_warn(result, "%s", model->warnings.items[i]);

    bx_arena arena = {0};
    bx_node *group = bx_tree_detail(bx_tree_group(result, "model", BX_RECORD));
    bx_tree_string(group, "name", model->name);
    bx_tree_string(group, "text", model->text);
    const char **names = BX_NEW(&arena, const char *, model->n + model->aux_count);
    if (names)
        record_lists(group, model, names);

    group = bx_tree_detail(bx_tree_group(result, "parameters", BX_RECORD));
    for (int i = 0; i < model->parameter_count; i++)
        bx_tree_real(group, model->parameters[i].name, model->values[i]);

    if (!record_initial(bx_tree_detail(bx_tree_group(result, "initial", BX_RECORD)), model, &arena))
        bx_tree_fail(result);
    bx_arena_clear(&arena);
}

/* Appends a blank and the word, quoted if a POSIX shell needs that. */
static void add_shell_word(bx_text *text, const char *word) {
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                "0123456789_+-=:,./@%";
    if (*word && word[strspn(word, plain)] == '\0') {
        bx_text_add(text, " %s", word);
        return;
    }
    bx_text_add(text, " '");
    for (; *word; word++)
        bx_text_append(text, *word == '\'' ? "'\\''" : word, *word == '\'' ? 4 : 1);
    bx_text_add(text, "'");
}

/* The output is left out, since to repeat a run is not to overwrite it; and the threads, which have
 * no bearing on the result. */
static void add_options(bx_text *command, const bx_job *job, const bx_options *options) {
    for (int i = 0; i < options->count; i++) {
        const struct bx_option *option = &options->items[i];
        if (strcmp(option->name, "output") == 0 || strcmp(option->name, "threads") == 0)
            continue;
        if (!job->operand || strcmp(option->name, job->operand) != 0)
            bx_text_add(command, " --%s", option->name);
        if (*option->value)
            add_shell_word(command, option->value);
    }
}

static void as_attribute(bx_node *node) {
    if (node)
        node->attribute = true;
}

void bx_record_run(bx_node *result, const bx_job *job, const bx_model *model,
                   const bx_options *history, const bx_options *options) {
    bx_text command = {0};
    bx_text_add(&command, "bifex %s", job->name);
    if (model) {
        add_shell_word(&command, model->name);
        add_options(&command, job, history);
    }
    add_options(&command, job, options);

    as_attribute(bx_tree_integer(result, "format_version", BX_FORMAT_VERSION));
    as_attribute(bx_tree_string(result, "version", BIFEX_VERSION));
    as_attribute(bx_tree_string(result, "command", bx_text_get(&command)));
    as_attribute(bx_tree_string(result, "analysis", job->name));
    bx_tree_string(result, "status", "complete");
    bx_tree_messages(result, "warnings", &(bx_messages){.failed = command.failed});
    bx_text_clear(&command);
}
