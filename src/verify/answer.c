#include "verify/answer.h"

#include <math.h>
#include <stdlib.h>

#include "analysis/job.h"
#include "analysis/sites.h"
#include "continuation/labels.h"
#include "continuation/search.h"
#include "results/notes.h"
#include "results/table.h"
#include "verify/facts.h"

/* The rows of /points or /equilibria that a question is about. */
typedef struct {
    bx_answer *answer;
    const bx_node *result, *table;
    size_t *rows;
    int count;
    double *state;
} matches;

static void pass_warnings(bx_answer *answer, const bx_node *result) {
    for (size_t k = 0; k < bx_tree_size(result, "warnings"); k++)
        bx_result_warn(answer->record->parent->parent, "%s: %s", answer->question->claim->id,
                       bx_tree_string_at(result, "warnings", k));
}

void bx_trial_run(bx_trial *trial) {
    const bx_question *q = trial->question;
    bx_options given = {0}, history = {0};
    int count;
    const bx_field *inits = bx_claim_lines(&count, &given.arena, q->claim, BX_KEY_INIT);
    bool ready = inits;
    for (int k = 0; inits && k < count; k++)
        ready &= bx_options_add(&given, "init", inits[k].text);
    for (const char *const *option = trial->options; option && *option; option += 2)
        ready &= bx_options_add(&given, option[0], option[1]);
    bx_outcome outcome = {0};
    trial->status = ready ? bx_job_run(&outcome, bx_job_find(trial->job), q->model, &history,
                                       &given, trial->progress, &trial->error)
                          : bx_no_memory(&trial->error);
    trial->tree = outcome.tree;
    bx_options_clear(&given);
}

bx_status bx_answer_take(bx_node **result, bx_answer *answer, bx_trial *trial, bx_error *error) {
    pass_warnings(answer, trial->tree);
    *result = trial->status == BX_OK && bx_result_is_complete(trial->tree) ? trial->tree : NULL;
    if (!*result) {
        bx_tree_free(trial->tree);
        if (!answer->doubtful)
            bx_text_add(&answer->facts, " `%s` could not finish; the warnings say why.",
                        trial->job);
        answer->doubtful = true;
    }
    if (trial->status == BX_OK || trial->status == BX_FAILED)
        return BX_OK;
    *error = trial->error;
    return bx_claim_blame(trial->status, answer->question->claim, NULL, error);
}

static bx_status run(bx_node **result, bx_answer *answer, const char *job,
                     const char *const *options, bx_error *error) {
    bx_trial trial = {
        .question = answer->question, .job = job, .options = options, .progress = answer->progress};
    bx_trial_run(&trial);
    return bx_answer_take(result, answer, &trial, error);
}

static bool is_match(matches *m, size_t row) {
    static const char *const types[BX_PLACES] = {[BX_AT_HOPF] = "HB",
                                                 [BX_AT_FOLD] = "LP",
                                                 [BX_AT_BRANCH_POINT] = "BP",
                                                 [BX_AT_CYCLE] = "AT"};
    const bx_question *q = m->answer->question;
    bool is_cycle = strcmp(bx_tree_string_at(m->table, "kind", row), "cycle") == 0;
    if (types[q->place] &&
        (strcmp(bx_tree_string_at(m->table, "type", row), types[q->place]) != 0 ||
         is_cycle != (q->place == BX_AT_CYCLE)))
        return false;
    bx_read_state(m->state, m->table, row, q->model);
    const char *label = bx_state_label(q->model, m->state);
    return !q->label || (label && strcmp(label, q->label) == 0);
}

/* The literal among `words` that a column holds; the answer outlives the tree. */
static void take_word(matches *m, const char *column, size_t row, const char *first,
                      const char *second) {
    const char *found = bx_tree_string_at(m->table, column, row);
    m->answer->word = strcmp(found, first) == 0    ? first
                      : strcmp(found, second) == 0 ? second
                                                   : "neither";
}

static const char *stability_word(const matches *m, size_t row) {
    double unstable = bx_tree_number_at(m->table, "unstable", row);
    return unstable == 0 ? "stable" : unstable > 0 ? "unstable" : NULL;
}

static bx_status evaluate(bx_answer *answer, const double *state, bx_error *error) {
    const bx_question *q = answer->question;
    bx_model *model = q->extended;
    if (!isnan(answer->varied))
        model->values[q->range.parameter] = answer->varied;
    return bx_graph_evaluate(&answer->number, &model->graph, &q->formula, 1, 0, state,
                             model->values)
               ? BX_OK
               : bx_no_memory(error);
}

static bx_status prove(matches *m, size_t row, bx_error *error) {
    bx_answer *answer = m->answer;
    const bx_question *q = answer->question;
    bx_site site = {.model = q->extended, .parameter = -1, .state = m->state};
    if (q->varies && !bx_site_of_point(&site, m->state, m->result, row, q->extended))
        return BX_OK;
    answer->tried_proof = true;
    BX_TRY(bx_prove(&answer->proof, &answer->enclosure, &site, &q->formula, 1, error));
    if (q->quantity == BX_ASK_OMEGA || q->quantity == BX_ASK_PERIOD)
        answer->enclosure =
            q->quantity == BX_ASK_OMEGA ? answer->proof.omega : answer->proof.period;
    double low, high;
    if (bx_read_number(&low, answer->enclosure.low, NULL) == BX_OK &&
        bx_read_number(&high, answer->enclosure.high, NULL) == BX_OK)
        answer->number = low <= 0 && high >= 0 ? 0 : low;
    return BX_OK;
}

static bx_status read_row(matches *m, size_t row, bx_error *error) {
    bx_answer *answer = m->answer;
    const bx_question *q = answer->question;
    bx_read_state(m->state, m->table, row, q->model);
    if (q->varies)
        answer->varied = bx_varied_value(q, m->table, row);
    switch (q->quantity) {
    case BX_ASK_R0: answer->number = bx_tree_number_at(m->table, "r0", row); return BX_OK;
    case BX_ASK_STABILITY: answer->word = stability_word(m, row); return BX_OK;
    case BX_ASK_DIRECTION: take_word(m, "direction", row, "forward", "backward"); return BX_OK;
    case BX_ASK_CRITICALITY:
        take_word(m, "criticality", row, "supercritical", "subcritical");
        return BX_OK;
    case BX_ASK_OMEGA: answer->number = bx_tree_number_at(m->table, "omega", row); break;
    case BX_ASK_PERIOD: answer->number = bx_tree_number_at(m->table, "period", row); break;
    default: BX_TRY(evaluate(answer, m->state, error));
    }
    return prove(m, row, error);
}

/* From 1, or 0 if the claim must say. Points are in the order of the parameter, and a paper's
 * critical value is the first. Of cycles, one with the stated stability is meant. */
static int choose(const matches *m) {
    const bx_question *q = m->answer->question;
    if (q->ordinal || q->place == BX_AT_EQUILIBRIUM)
        return q->ordinal ? q->ordinal : m->count <= 1;
    for (int k = 0; q->place == BX_AT_CYCLE && k < m->count; k++) {
        const char *word = stability_word(m, m->rows[k]);
        if (word && bx_is_among(word, q->quantity == BX_ASK_STABILITY ? q->printed : "stable"))
            return k + 1;
    }
    return 1;
}

/* What a trajectory does where there is no cycle to go to. */
static bx_status tell_stable_states(bx_answer *answer, bx_error *error) {
    bx_node *result;
    BX_TRY(run(&result, answer, "equilibria", NULL, error));
    const bx_node *table = bx_tree_find(result, "equilibria");
    for (size_t row = 0; row < bx_tree_size(table, "unstable"); row++)
        if (bx_tree_number_at(table, "unstable", row) == 0)
            bx_tell_root(&answer->facts, table, row);
    bx_tree_free(result);
    return BX_OK;
}

static bx_status read_matches(matches *m, bx_error *error) {
    bx_answer *answer = m->answer;
    const bx_question *q = answer->question;
    int ordinal = choose(m);
    if (q->quantity != BX_ASK_COUNT && ordinal > 0 && ordinal <= m->count) {
        if (q->varies)
            bx_tell_point(&answer->facts, q, m->result, m->rows[ordinal - 1], ordinal, m->count);
        else if (q->quantity == BX_ASK_STABILITY)
            bx_tell_root(&answer->facts, m->table, m->rows[ordinal - 1]);
        return read_row(m, m->rows[ordinal - 1], error);
    }
    bx_tell_count(&answer->facts, q, m->count);
    if (q->quantity == BX_ASK_COUNT)
        answer->number = m->count;
    else if (ordinal == 0)
        bx_text_add(&answer->facts, " Say which is meant, with `on` or `at equilibrium N`.");
    else
        answer->word = "none";
    if (q->place != BX_AT_CYCLE || m->count > 0)
        return BX_OK;
    bx_tell_cycles(&answer->facts, q, m->result);
    return tell_stable_states(answer, error);
}

static bx_status read_table(bx_answer *answer, const bx_node *result, bx_error *error) {
    const bx_question *q = answer->question;
    matches m = {.answer = answer,
                 .result = result,
                 .table = bx_tree_find(result, q->varies ? "points" : "equilibria")};
    size_t rows = bx_tree_size(m.table, "unstable");
    bx_arena arena = {0};
    m.rows = BX_NEW(&arena, size_t, rows);
    m.state = BX_NEW(&arena, double, q->model->n);
    for (size_t row = 0; row < rows && !arena.failed; row++)
        if (is_match(&m, row))
            m.rows[m.count++] = row;
    bx_status status = arena.failed ? bx_no_memory(error) : read_matches(&m, error);
    bx_arena_clear(&arena);
    return status;
}

/* The stability of the equilibria over a whole range. */
static void read_branches(bx_answer *answer, const bx_node *result) {
    const bx_question *q = answer->question;
    const bx_node *branches = bx_tree_find(result, "branches");
    bool stable = false, unstable = false;
    double low = INFINITY, high = -INFINITY;
    for (int k = 0; branches && k < branches->child_count; k++) {
        const bx_node *branch = branches->children[k];
        size_t rows = bx_tree_size(branch, "unstable");
        if (q->label && strcmp(bx_tree_string_at(branch, "label", 0), q->label) != 0)
            continue;
        for (size_t row = 0; row < rows; row++) {
            double count = bx_tree_number_at(branch, "unstable", row);
            /* A special point has the smaller count of its two sides, and says nothing alone. */
            stable |= count == 0 && bx_tree_number_at(branch, "unstable", row + 1) == 0;
            unstable |= count > 0;
            answer->doubtful |= count < 0;
            low = fmin(low, bx_varied_value(q, branch, row));
            high = fmax(high, bx_varied_value(q, branch, row));
        }
    }
    answer->word = stable ? (unstable ? "changes" : "stable") : unstable ? "unstable" : "none";
    if (!stable && !unstable) {
        bx_tell_count(&answer->facts, q, 0);
        return;
    }
    bx_text_add(&answer->facts, " The equilibria were followed for %s from %s to %s, and are %s.",
                q->model->parameters[q->range.parameter].name, bx_rounded(low, 7).text,
                bx_rounded(high, 7).text,
                stable && unstable ? "stable in part"
                : stable           ? "stable throughout"
                                   : "unstable throughout");
}

static bx_status analyse(bx_node **result, bx_answer *answer, bx_error *error) {
    const bx_question *q = answer->question;
    if (!q->varies)
        return run(result, answer, "equilibria", NULL, error);
    bx_error at;
    bx_error_set(&at, "%s=%s", q->model->parameters[q->range.parameter].name,
                 bx_shortest(q->model->values[q->range.parameter]).text);
    bool cycles = q->place == BX_AT_CYCLE;
    const char *options[] = {"vary", bx_claim_text(q->claim, BX_KEY_VARY),
                             cycles ? "at" : "no-cycles", cycles ? at.text : "", NULL};
    return run(result, answer, "diagram", options, error);
}

bx_status bx_answer_find(bx_answer *answer, bx_error *error) {
    const bx_question *q = answer->question;
    answer->number = answer->varied = NAN;
    if (q->quantity == BX_ASK_ATTRACTOR)
        return bx_answer_attractor(answer, error);
    if (q->place == BX_NOWHERE && q->quantity == BX_ASK_FORMULA)
        return evaluate(answer, NULL, error);
    bx_node *result;
    bx_status status = analyse(&result, answer, error);
    if (!result)
        return status;
    if (q->place == BX_NOWHERE)
        answer->number = bx_tree_number_at(result, "r0", 0);
    else if (q->varies && q->place == BX_AT_EQUILIBRIUM)
        read_branches(answer, result);
    else
        status = read_table(answer, result, error);
    bx_tree_free(result);
    return status;
}
