/* What the file says about names once all are declared: initial values, marks and presets. */
#include "models/ode/reader.h"

static bx_status find_variable(bx_symbol **variable, bx_reader *reader, bx_span name) {
    int id;
    BX_TRY(bx_ode_look_up(&id, reader, name, BX_VALUES));
    bx_word word = bx_ode_word(reader, name);
    if (id >= 0 && reader->symbols[id].kind != BX_SYMBOL_VARIABLE)
        return bx_ode_fail(reader, name, "'%s' is %s, not a variable: it has no equation %s'=...",
                           word.text, bx_ode_kind_name(reader->symbols[id].kind), word.text);
    if (id >= 0) {
        *variable = &reader->symbols[id];
        return BX_OK;
    }
    bx_name_guess guess = {.wanted = word.text};
    bx_ode_suggest(&guess, reader, BX_VARIABLES);
    if (guess.nearest)
        return bx_ode_fail(reader, name, "unknown variable '%s'; did you mean '%s'?", word.text,
                           guess.nearest);
    return bx_ode_fail(reader, name, "unknown variable '%s': there is no equation %s'=...",
                       word.text, word.text);
}

static bx_status set_start(bx_reader *reader, const bx_setting *setting) {
    bx_symbol *variable;
    BX_TRY(find_variable(&variable, reader, setting->name));
    variable->initial.text = setting->value;
    BX_TRY(bx_ode_compile(&variable->initial, reader, (bx_scope){0}));
    if (setting->kind == BX_SETTING_HISTORY)
        variable->history = variable->initial;
    return BX_OK;
}

static bx_status mark(bx_reader *reader, const bx_setting *setting) {
    bool infected = setting->kind == BX_SETTING_INFECTED;
    if (!infected && bx_ode_is(reader, setting->name, "all")) {
        reader->all_nonnegative = true;
        return BX_OK;
    }
    bx_symbol *variable;
    BX_TRY(find_variable(&variable, reader, setting->name));
    *(infected ? &variable->infected : &variable->nonnegative) = true;
    return BX_OK;
}

/* A set may also hold options of XPPAUT, which are left out. */
static bx_status list_assignments(bx_text *list, bx_reader *reader, bx_span rest) {
    for (;;) {
        bx_span name, value;
        int id;
        double number;
        BX_TRY(bx_ode_take_item(&name, &value, reader, &rest));
        if (bx_ode_is_empty(name))
            return BX_OK;
        BX_TRY(bx_ode_look_up(&id, reader, name, BX_VARIABLES | BX_PARAMETERS));
        if (id >= 0) {
            BX_TRY(bx_ode_constant(&number, NULL, reader, value, (bx_scope){.numbers_only = true}));
            bx_text_add(list, "%s%s=%.*s", list->length ? ", " : "", reader->symbols[id].name,
                        value.end - value.start, reader->chars + value.start);
        } else if (!bx_ode_is_option(reader, name)) {
            bx_ode_warn(reader, name, "'%s' is no parameter or variable, so the set leaves it out",
                        bx_ode_word(reader, name).text);
        }
    }
}

static bx_status add_preset(bx_reader *reader, const bx_setting *setting) {
    bx_model *model = reader->model;
    bx_word name = bx_ode_word(reader, setting->name);
    if (model->preset_count == BX_MAX_PRESETS)
        return bx_ode_fail(reader, setting->name, "the model has more than the limit of %d sets",
                           BX_MAX_PRESETS);
    for (int i = 0; i < model->preset_count; i++)
        if (strcmp(model->presets[i].name, name.text) == 0) {
            bx_ode_warn(reader, setting->name,
                        "an earlier set is named '%s' too, so this one is not used", name.text);
            return BX_OK;
        }
    bx_text list = {0};
    bx_status status = list_assignments(&list, reader, setting->value);
    model->presets[model->preset_count++] =
        (bx_preset){bx_arena_string(&model->arena, name.text),
                    bx_arena_string(&model->arena, bx_text_get(&list))};
    if (list.failed || model->arena.failed)
        status = bx_no_memory(reader->error);
    bx_text_clear(&list);
    return status;
}

bx_status bx_ode_apply_settings(bx_reader *reader) {
    int presets = 0;
    for (int i = 0; i < reader->setting_count; i++)
        presets += reader->settings[i].kind == BX_SETTING_PRESET;
    reader->model->presets = BX_NEW(&reader->model->arena, bx_preset, presets);
    if (!reader->model->presets)
        return bx_no_memory(reader->error);
    for (int i = 0; i < reader->setting_count; i++) {
        const bx_setting *setting = &reader->settings[i];
        switch (setting->kind) {
        case BX_SETTING_INITIAL:
        case BX_SETTING_HISTORY: BX_TRY(set_start(reader, setting)); break;
        case BX_SETTING_PRESET: BX_TRY(add_preset(reader, setting)); break;
        default: BX_TRY(mark(reader, setting));
        }
    }
    return BX_OK;
}
