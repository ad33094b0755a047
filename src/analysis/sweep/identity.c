#include "analysis/sweep/identity.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { VERSION, MODEL, GRID, ANALYSIS, VALUES };
static const char *const DIFFERENCES[BX_IDENTITY_PARTS] = {
    [VERSION] = "another version of bifex",
    [MODEL] = "another model text",
    [GRID] = "another grid or table",
    [ANALYSIS] = "another analysis (--vary, --time or their options)",
    [VALUES] = "other parameter or initial values"};

/* Each step is one-to-one, so a change in one word always shows. */
static uint64_t mix(uint64_t digest, uint64_t word) {
    digest = (digest ^ word) * 0x9E3779B97F4A7C15u;
    return digest ^ (digest >> 29);
}

uint64_t bx_digest(uint64_t so_far, const void *bytes, size_t count) {
    uint64_t digest = mix(so_far + 1, count), word;
    size_t at = 0;
    for (uint64_t words[4]; at + sizeof words <= count; at += sizeof words) {
        memcpy(words, (const char *)bytes + at, sizeof words);
        /* These overlap in the processor, where one long chain could not. */
        digest = mix(digest, mix(mix(mix(mix(1, words[0]), words[1]), words[2]), words[3]));
    }
    for (; at + sizeof word <= count; at += sizeof word) {
        memcpy(&word, (const char *)bytes + at, sizeof word);
        digest = mix(digest, word);
    }
    for (; at < count; at++)
        digest = mix(digest, ((const unsigned char *)bytes)[at]);
    return digest;
}

static void add_string(uint64_t *digest, const char *text) {
    *digest = bx_digest(*digest, text, strlen(text));
}

static void add_numbers(uint64_t *digest, const double *values, size_t count) {
    *digest = bx_digest(*digest, values, count * sizeof *values);
}

static void add_grid(uint64_t *digest, const bx_grid *grid) {
    for (const bx_input *input = grid->inputs; input < grid->inputs + grid->input_count; input++) {
        add_string(digest, input->name);
        add_numbers(digest, (double[]){input->axis, input->is_ordered}, 2);
        add_numbers(digest, input->values, grid->tiling.shape[input->axis]);
    }
}

static void add_analysis(uint64_t *digest, const bx_sweep_plan *plan) {
    const bx_run *run = &plan->run;
    double numbers[] = {plan->range.parameter, plan->range.low, plan->range.high,
                        plan->thorough,        run->end,        run->transient,
                        run->tolerance,        run->lyapunov};
    add_numbers(digest, numbers, BX_COUNT(numbers));
    add_numbers(digest, plan->setting.guesses, (size_t)plan->setting.guess_count * plan->model->n);
    for (int i = 0; i < plan->columns.count; i++)
        add_string(digest, plan->columns.items[i].path);
    for (int k = 0; k < plan->grid.tiling.rank; k++)
        *digest = mix(*digest, plan->grid.tiling.tile[k]);
}

static bool add_values(uint64_t *digest, const bx_model *model) {
    add_numbers(digest, model->values, model->parameter_count);
    for (const bx_variable *v = model->variables; v < model->variables + model->n; v++) {
        double values[2];
        if (!bx_graph_evaluate(values, &model->graph, (bx_expr[]){v->initial, v->history}, 2, -1,
                               NULL, model->values))
            return false;
        add_numbers(digest, values, 2);
    }
    return true;
}

bool bx_identity_of_plan(bx_identity *identity, const bx_sweep_plan *plan) {
    *identity = (bx_identity){.shard = plan->shard};
    add_string(&identity->parts[VERSION], BIFEX_VERSION);
    add_string(&identity->parts[MODEL], plan->model->text);
    add_grid(&identity->parts[GRID], &plan->grid);
    add_analysis(&identity->parts[ANALYSIS], plan);
    return add_values(&identity->parts[VALUES], plan->model);
}

void bx_identity_store(bx_node *result, const bx_identity *identity) {
    bx_node *shard = bx_tree_group(result, "shard", BX_RECORD);
    bx_tree_integer(shard, "number", identity->shard.number);
    bx_tree_integer(shard, "count", identity->shard.count);
    bx_node *digests =
        bx_tree_array(result, "digests", BX_STRINGS, 1, &(size_t){BX_IDENTITY_PARTS});
    for (int k = 0; k < BX_IDENTITY_PARTS; k++) {
        char digits[17];
        snprintf(digits, sizeof digits, "%016" PRIx64, identity->parts[k]);
        bx_tree_set_string(digests, k, digits);
    }
    bx_tree_detail(digests);
}

bool bx_identity_of_result(bx_identity *identity, const bx_node *result) {
    double number = bx_tree_number_at(result, "shard/number", 0);
    double count = bx_tree_number_at(result, "shard/count", 0);
    if (!(number >= 1 && number <= count && count <= BX_MOST_SHARDS) ||
        bx_tree_size(result, "digests") != BX_IDENTITY_PARTS)
        return false;
    identity->shard = (bx_shard){(int)number, (int)count};
    for (int k = 0; k < BX_IDENTITY_PARTS; k++)
        identity->parts[k] = strtoull(bx_tree_string_at(result, "digests", k), NULL, 16);
    return true;
}

const char *bx_identity_difference(const bx_identity *a, const bx_identity *b) {
    for (int k = 0; k < BX_IDENTITY_PARTS; k++)
        if (a->parts[k] != b->parts[k])
            return DIFFERENCES[k];
    return NULL;
}

/* The end of a word of a command for a POSIX shell, as analysis/provenance.c quotes it. */
static char *after_word(char *text) {
    for (bool quoted = false; *text && (quoted || *text != ' '); text++) {
        if (*text == '\\' && !quoted && text[1])
            text++;
        else if (*text == '\'')
            quoted = !quoted;
    }
    return text;
}

void bx_forget_option(bx_node *result, const char *option, bool has_value) {
    const bx_node *command = bx_tree_find(result, "command");
    if (!*bx_tree_string_at(result, "command", 0))
        return;
    for (char *blank = after_word(command->strings[0]); *blank;) {
        char *end = after_word(blank + 1);
        if ((size_t)(end - blank - 1) != strlen(option) ||
            strncmp(blank + 1, option, strlen(option)) != 0) {
            blank = end;
            continue;
        }
        end = has_value && *end ? after_word(end + 1) : end;
        memmove(blank, end, strlen(end) + 1);
    }
}

bx_status bx_identity_check_resume(const bx_identity *now, const bx_identity *earlier,
                                   const char *path, bx_error *error) {
    const char *difference = bx_identity_difference(now, earlier);
    if (!difference && memcmp(&now->shard, &earlier->shard, sizeof now->shard) == 0)
        return BX_OK;
    return bx_fail(error, BX_BAD_INPUT,
                   "cannot resume: %s comes from a sweep with %s; repeat that sweep's command, or "
                   "leave out --resume to start afresh",
                   path, difference ? difference : "another --shard");
}
