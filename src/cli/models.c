/* The command that lists the bundled models and prints their text. */
#include "cli/command.h"
#include "cli/console.h"
#include "results/json.h"
#include "results/table.h"

static bifex_status describe(bifex_result **described, const char *name, const char *text) {
    bifex_model *model;
    *described = NULL;
    bifex_status status =
        text ? bifex_model_read(&model, name, text, strlen(text)) : bifex_model_load(&model, name);
    if (status == BIFEX_OK)
        status = bifex_model_describe(described, model);
    bifex_model_free(model);
    return status;
}

static void add_children(bx_text *text, const char *heading, const bifex_result *described,
                         const char *path) {
    const char *name;
    for (size_t i = 0; (name = bifex_result_child(described, path, i)); i++)
        bx_text_add(text, "%s %s%s", i == 0 ? heading : "", name,
                    bifex_result_child(described, path, i + 1) ? "" : "\n");
}

/* A bundled model opens with a comment that says what it is. */
static void add_entry(bx_text *text, const bx_bundled_model *model, const bifex_result *described) {
    const char *title = model->text + strspn(model->text, "# ");
    bx_text_add(text, "%s: %.*s\n", model->name, (int)strcspn(title, "\n"), title);
    add_children(text, "  variables  ", described, "initial");
    add_children(text, "  parameters ", described, "parameters");
    add_children(text, "  presets    ", described, "presets");
    bx_text_add(text, "\n");
}

/* They are read from their text, as a file in this folder may bear the same name. */
static int list_models(bool json) {
    bx_text text = {0};
    bx_node *tree = bx_tree_new(), *list = bx_tree_group(tree, "models", BX_LIST);
    int count, status = BX_EXIT_DONE;
    const bx_bundled_model *models = bx_bundled_models(&count);
    for (int i = 0; status == BX_EXIT_DONE && i < count; i++) {
        bifex_result *described;
        status = bx_exit_for_call(describe(&described, models[i].name, models[i].text));
        if (status == BX_EXIT_DONE && !json)
            add_entry(&text, &models[i], described);
        bx_tree_string(list, NULL, models[i].name);
        bifex_result_free(described);
    }
    if (json && tree)
        bx_json_write(&text, tree, false);
    else
        bx_text_add(&text, "`bifex models NAME` prints a model's text.\n");
    if (status == BX_EXIT_DONE)
        status = bx_print_text(&text);
    bx_tree_free(tree);
    bx_text_clear(&text);
    return status;
}

static int run(const bx_command *command, const bx_arguments *arguments) {
    (void)command;
    bool json = bx_argument(arguments, "json");
    if (!bx_operand(arguments))
        return list_models(json);
    bifex_result *described;
    int status = bx_exit_for_call(describe(&described, bx_operand(arguments), NULL));
    if (status == BX_EXIT_DONE && json) {
        status = bx_print_view(described, "json-full");
    } else if (status == BX_EXIT_DONE) {
        bx_text text = {0};
        bx_text_add_harmless(&text, bifex_result_string(described, "model/text", 0));
        status = bx_print_text(&text);
        bx_text_clear(&text);
    }
    if (described)
        bx_print_warnings(described, NULL);
    bifex_result_free(described);
    return status;
}

const bx_command bx_command_models = {
    .name = "models",
    .summary = "list the bundled models, or print one to start your own from",
    .examples = "bifex models\n"
                "bifex models dubey > mine.ode\n",
    .operands = "[MODEL]",
    .run = run,
    .tool_options = (const bx_option_spec[]){
        {"json", NULL, "print JSON: the names, or a model's variables, parameters and presets",
         false},
        {0}}};
