/* Reading a model from text, a file or the bundle. */
#include "models/ode/reader.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "base/decode.h"

void bx_ode_clear(bx_reader *reader) {
    free(reader->chars);
    free(reader->origins);
    free(reader->symbols);
    free(reader->buckets);
    for (int kind = 0; kind < BX_SYMBOL_KINDS; kind++)
        free(reader->kinds[kind].symbols);
    free(reader->settings);
    free(reader->code);
    bx_ode_free_machine(reader->machine);
}

static bx_status fill(bx_model *model, const char *name, const char *text, bx_error *error) {
    model->total = model->t0 = NAN;
    model->name = bx_arena_string(&model->arena, bx_printable(name).text);
    model->text = bx_arena_string(&model->arena, text);
    if (!bx_graph_init(&model->graph) || model->arena.failed)
        return bx_no_memory(error);
    bx_reader reader = {
        .name = name, .source = text, .model = model, .graph = &model->graph, .error = error};
    bx_status status = bx_ode_read_lines(&reader);
    if (status == BX_OK)
        status = bx_ode_assemble(&reader);
    bx_ode_clear(&reader);
    if (model->graph.failed || model->warnings.failed || status == BX_NO_MEMORY)
        return bx_fail(error, BX_NO_MEMORY,
                       "%s: memory ran out at %d distinct operations, below the limit of %d "
                       "million; allow more memory, or make the model smaller",
                       model->name, model->graph.count, BX_MAX_TERMS / 1000000);
    return status;
}

/* Takes the outcome of decoding, and clears the text. */
static bx_status read_decoded(bx_model **model, const char *name, bx_text *text, bx_status status,
                              bx_error *error) {
    *model = NULL;
    if (status == BX_OK) {
        *model = calloc(1, sizeof **model);
        status = *model ? fill(*model, name, bx_text_get(text), error) : bx_no_memory(error);
    }
    if (status != BX_OK) {
        bx_model_free(*model);
        *model = NULL;
    }
    bx_text_clear(text);
    return status;
}

bx_status bx_model_read(bx_model **model, const char *name, const char *bytes, size_t length,
                        bx_error *error) {
    bx_text text = {0};
    bx_status status =
        length <= BX_MAX_FILE_BYTES
            ? bx_decode(&text, name, bytes, length, error)
            : bx_fail(error, BX_BAD_INPUT, "%s: the text is larger than the limit of %d MiB",
                      bx_printable(name).text, BX_MAX_FILE_BYTES >> 20);
    return read_decoded(model, name, &text, status, error);
}

static bx_status fail_not_found(const char *name, bx_error *error) {
    int count;
    const bx_bundled_model *bundled = bx_bundled_models(&count);
    bx_name_guess guess = {.wanted = name};
    for (int i = 0; i < count; i++)
        bx_name_suggest(&guess, bundled[i].name);
    bx_printable_text shown = bx_printable(name);
    bx_text path = {0};
    bx_text_add(&path, "%s.ode", name);
    struct stat info;
    bool lacks_ending = !path.failed && stat(path.data, &info) == 0;
    bx_text_clear(&path);
    if (lacks_ending || guess.nearest)
        return bx_fail(error, BX_BAD_INPUT,
                       "%s: no such file or bundled model; did you mean '%s%s'?", shown.text,
                       lacks_ending ? shown.text : guess.nearest, lacks_ending ? ".ode" : "");
    return bx_fail(error, BX_BAD_INPUT,
                   "%s: no such file or bundled model; 'bifex models' lists the bundled ones",
                   shown.text);
}

bx_status bx_model_load(bx_model **model, const char *path_or_name, bx_error *error) {
    *model = NULL;
    struct stat info;
    bool exists = stat(path_or_name, &info) == 0;
    bool missing = !exists && errno == ENOENT;
    /* A folder of results named after a bundled model does not hide it. */
    if (!exists || S_ISDIR(info.st_mode)) {
        int count;
        const bx_bundled_model *bundled = bx_bundled_models(&count);
        bx_name_search search = {.wanted = path_or_name};
        for (int i = 0; i < count; i++)
            bx_name_offer(&search, bundled[i].name, i);
        if (search.found)
            return bx_model_read(model, search.found, bundled[search.id].text,
                                 strlen(bundled[search.id].text), error);
    }
    if (missing)
        return fail_not_found(path_or_name, error);
    bx_text text = {0};
    bx_status status = bx_decode_file(&text, path_or_name, BX_MAX_FILE_BYTES, error);
    return read_decoded(model, path_or_name, &text, status, error);
}
