/* What trajectories settle on, from their Lyapunov exponents and their maxima. Each start is run at
 * two tolerances, which must agree. This is evidence, not proof. */
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>

#include "results/table.h"
#include "verify/answer.h"

static const char *const tolerances[] = {"1e-7", "1e-9"};
enum { TOLERANCES = BX_COUNT(tolerances), MOST_PEAKS_IN_A_PERIOD = 256, LEAST_PERIODS = 3 };
enum { LEAST_IRREGULAR_PEAKS = 64 }; /* fewer cannot show a torus or chaos */

/* Parts of a variable's size and swing, well above the error that the looser tolerance leaves. */
static const double AT_REST = 1e-5, SAME_PEAK = 1e-4;
/* On a torus both halves of a run have the same highest and lowest peak, to this part of their
 * distance. A transient drifts by more. */
static const double SAME_ENVELOPE = 0.05;

/* The error of an exponent is a 95 % interval, which a slow transient can just exceed. */
static const double CLEARLY = 2;

static const char UNSETTLED[] = "unsettled";

typedef struct {
    const char *word;
    double exponent, error, period;
} behaviour;

typedef struct {
    const double *time, *value;
    int count;
    double swing;
} peaks;

/* Of the variable that swings most for its size; the swing is 0 if all are at rest. */
static peaks find_peaks(const bx_node *run, const bx_model *model) {
    peaks found = {0};
    double most = AT_REST;
    for (int i = 0; i < model->n; i++) {
        const char *name = model->variables[i].name;
        double low = bx_tree_number_at(bx_tree_find(run, "min"), name, 0);
        double high = bx_tree_number_at(bx_tree_find(run, "max"), name, 0);
        double part = (high - low) / fmax(fabs(low), fabs(high));
        if (!(part > most))
            continue;
        const bx_node *maxima = bx_tree_find(bx_tree_find(run, "maxima"), name);
        const bx_node *time = bx_tree_find(maxima, "time"), *value = bx_tree_find(maxima, "value");
        most = part;
        found = time && value ? (peaks){time->numbers, value->numbers, (int)value->size, high - low}
                              : (peaks){.swing = high - low};
    }
    return found;
}

/* NaN unless the last fifth of the peaks repeats the last few. */
static double find_period(const peaks *p) {
    int tail = p->count / 5, last = p->count - 1;
    for (int length = 1; length <= MOST_PEAKS_IN_A_PERIOD && LEAST_PERIODS * length <= tail;
         length++) {
        bool repeats = true;
        for (int back = length; back < tail; back++)
            repeats &= fabs(p->value[last - back] - p->value[last - back % length]) <=
                       SAME_PEAK * p->swing;
        if (repeats)
            return p->time[last] - p->time[last - length];
    }
    return NAN;
}

static bool has_steady_envelope(const peaks *p) {
    double low[2] = {INFINITY, INFINITY}, high[2] = {-INFINITY, -INFINITY};
    for (int k = 0; k < p->count; k++) {
        int half = 2 * k / p->count;
        low[half] = fmin(low[half], p->value[k]);
        high[half] = fmax(high[half], p->value[k]);
    }
    return fmax(fabs(low[0] - low[1]), fabs(high[0] - high[1])) <
           SAME_ENVELOPE * (high[1] - low[1]);
}

static behaviour classify(const bx_node *run, const bx_model *model) {
    peaks p = find_peaks(run, model);
    behaviour b = {UNSETTLED, bx_tree_number_at(run, "lyapunov", 0),
                   bx_tree_number_at(run, "lyapunov_error", 0), find_period(&p)};
    bool contracts = b.exponent < -CLEARLY * b.error, irregular = p.count >= LEAST_IRREGULAR_PEAKS;
    if (p.swing == 0 || (contracts && !model->time_line))
        b.word = "equilibrium";
    else if (!isnan(b.period))
        b.word = "cycle";
    else if (irregular && b.exponent > CLEARLY * b.error)
        b.word = "chaos";
    else if (irregular && fabs(b.exponent) <= b.error && has_steady_envelope(&p))
        b.word = "torus";
    return b;
}

static void store_runs(bx_node *record, const behaviour *runs, int starts) {
    size_t count = (size_t)starts * TOLERANCES;
    bx_node *table = bx_tree_group(record, "runs", BX_TABLE);
    bx_node *start = bx_tree_array(table, "start", BX_INTEGERS, 1, &count);
    bx_node *tolerance = bx_tree_array(table, "tolerance", BX_REALS, 1, &count);
    bx_node *exponent = bx_tree_array(table, "lyapunov", BX_REALS, 1, &count);
    bx_node *error = bx_tree_array(table, "lyapunov_error", BX_REALS, 1, &count);
    bx_node *word = bx_tree_array(table, "attractor", BX_STRINGS, 1, &count);
    for (int k = 0; k < (int)count; k++) {
        double value = NAN;
        int number = k / TOLERANCES + 1;
        bx_read_number(&value, tolerances[k % TOLERANCES], NULL);
        bx_tree_set_number(start, k, number);
        bx_tree_set_number(tolerance, k, value);
        bx_tree_set_number(exponent, k, runs[k].exponent);
        bx_tree_set_number(error, k, runs[k].error);
        bx_tree_set_string(word, k, runs[k].word);
    }
}

static void tell(bx_answer *answer, const behaviour *runs, int starts, const behaviour *chosen) {
    bx_text *text = &answer->facts;
    double low = INFINITY, high = -INFINITY, error = 0;
    int alike = 0;
    for (int k = 0; k < starts * TOLERANCES; k++) {
        low = fmin(low, runs[k].exponent);
        high = fmax(high, runs[k].exponent);
        error = fmax(error, runs[k].error);
        alike += chosen && strcmp(runs[k].word, chosen->word) == 0;
    }
    bx_text_add(text,
                " In %d runs (%d start%s, tolerances %s and %s) the largest Lyapunov exponent is "
                "between %s and %s, with errors of up to %s.",
                starts * TOLERANCES, starts, starts > 1 ? "s" : "", tolerances[0], tolerances[1],
                bx_rounded(low, 2).text, bx_rounded(high, 2).text, bx_rounded(error, 2).text);
    if (!chosen) {
        bx_text_add(text, " Not all have settled alike; try a longer `time` and `transient`.");
        return;
    }
    bx_text_add(text, " In %s of them ",
                alike < starts * TOLERANCES ? bx_rounded(alike, 9).text : "all");
    if (strcmp(chosen->word, "cycle") == 0)
        bx_text_add(text, "the trajectory ends on a cycle, of period %s.",
                    bx_rounded(chosen->period, 6).text);
    else if (strcmp(chosen->word, "torus") == 0)
        bx_text_add(text, "it cannot be told from 0 and the peaks do not repeat, as on a torus.");
    else
        bx_text_add(text, "%s.",
                    strcmp(chosen->word, "chaos") == 0 ? "it is well above its error"
                                                       : "the trajectory comes to rest");
}

/* One start that shows the published behaviour bears the claim out. To contradict it, all must have
 * settled. */
static void conclude(bx_answer *answer, const behaviour *runs, int starts) {
    const behaviour *chosen = NULL;
    bool all_settled = true;
    for (const behaviour *run = runs; run < runs + starts * TOLERANCES; run += TOLERANCES) {
        bool published = bx_is_among(run[0].word, answer->question->printed);
        bool settled = run[0].word != UNSETTLED && run[1].word != UNSETTLED &&
                       published == bx_is_among(run[1].word, answer->question->printed);
        all_settled &= settled;
        if (settled && published && !chosen)
            chosen = run + 1;
    }
    if (!chosen && all_settled)
        chosen = runs + 1;
    answer->word = chosen ? chosen->word : NULL;
    tell(answer, runs, starts, chosen);
    store_runs(answer->record, runs, starts);
}

static void *run_beside(void *trial) {
    bx_trial_run(trial);
    return NULL;
}

static bool is_stopped(void *flag) {
    return atomic_load((atomic_bool *)flag);
}

/* The looser tolerance gets a thread of its own. The tighter takes longer, so it is the one that
 * watches for an interruption. */
static void simulate(bx_trial *trials, const bx_answer *answer) {
    const bx_claim *claim = answer->question->claim;
    const char *time = bx_claim_text(claim, BX_KEY_TIME);
    const char *transient = bx_claim_text(claim, BX_KEY_TRANSIENT);
    const char *options[TOLERANCES][11] = {{"tolerance", tolerances[0], "time", time, "step", time,
                                            "transient", transient, "lyapunov", ""},
                                           {"tolerance", tolerances[1], "time", time, "step", time,
                                            "transient", transient, "lyapunov", ""}};
    atomic_bool stopped = false;
    bx_progress watched = {.cancelled = is_stopped, .user = &stopped};
    for (int k = 0; k < TOLERANCES; k++)
        trials[k] = (bx_trial){.question = answer->question,
                               .job = "simulate",
                               .options = options[k],
                               .progress = k == 0 ? &watched : answer->progress};
    pthread_t thread;
    bool beside = pthread_create(&thread, NULL, run_beside, &trials[0]) == 0;
    bx_trial_run(&trials[1]);
    atomic_store(&stopped, trials[1].status == BX_CANCELLED);
    if (beside)
        pthread_join(thread, NULL);
    else
        bx_trial_run(&trials[0]);
}

bx_status bx_answer_attractor(bx_answer *answer, bx_error *error) {
    const bx_question *q = answer->question;
    bx_arena arena = {0};
    int starts;
    bx_claim_lines(&starts, &arena, q->claim, BX_KEY_INIT);
    starts += starts == 0;
    behaviour *runs = BX_NEW(&arena, behaviour, starts * TOLERANCES);
    bx_trial trials[TOLERANCES];
    bx_status status = arena.failed ? bx_no_memory(error) : BX_OK;
    if (status == BX_OK)
        simulate(trials, answer);
    for (int k = 0; k < TOLERANCES && !arena.failed; k++) {
        bx_node *result;
        bx_status taken = bx_answer_take(&result, answer, &trials[k], error);
        status = taken == BX_OK ? status : taken;
        const bx_node *list = bx_tree_find(result, "runs");
        for (int start = 0; list && start < starts && start < list->child_count; start++)
            runs[start * TOLERANCES + k] = classify(list->children[start], q->model);
        bx_tree_free(result);
    }
    if (status == BX_OK && !answer->doubtful)
        conclude(answer, runs, starts);
    bx_arena_clear(&arena);
    return status;
}
