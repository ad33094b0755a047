/* A run uses plain doubles. When a result is not finite, it is done again in wide arithmetic. */
#include "models/jets.h"

#include <stdlib.h>

#include "base/arithmetic.h"
#include "models/evaluate/program.h"
#include "models/jets/series.h"

/* What depends on which parameters move. */
typedef struct {
    bx_tape tape;
    bx_program *program; /* of the tape's factors */
    double *factors;
    bool fresh; /* they are those of the last state and parameters */
    double complex *tails;
    /* Made when first needed: */
    bx_walk walk;
    bx_wide *wide_terms, *wide_factors;
    bx_coefficient *wide_tails;
    bx_arena arena;
} compiled;

struct bx_jets {
    const bx_model *model;
    bx_series_ring ring;
    bool *moving; /* the parameters that have had a direction */
    double *state, *parameters;
    compiled code;
    bx_arena arena;
};

bx_status bx_jets_new(bx_jets **jets, const bx_model *model, int variables, int degree,
                      bx_error *error) {
    *jets = NULL;
    if (variables < 1 || variables > BX_JETS_MAX_VARIABLES || degree < 1 ||
        degree > BX_JETS_MAX_DEGREE)
        return bx_fail(error, BX_FAILED, "no Taylor arithmetic of degree %d in %d variables",
                       degree, variables);
    bx_jets *made = calloc(1, sizeof *made);
    if (!made)
        return bx_no_memory(error);
    bx_arena *arena = &made->arena;
    made->model = model;
    bx_series_ring_init(&made->ring, arena, variables, degree);
    made->state = BX_NEW(arena, double, (1 + model->lag_count) * model->n);
    made->parameters = BX_NEW(arena, double, model->parameter_count);
    made->moving = BX_NEW(arena, bool, model->parameter_count);
    if (arena->failed) {
        bx_jets_free(made);
        return bx_no_memory(error);
    }
    *jets = made;
    return BX_OK;
}

static void discard(compiled *code) {
    bx_tape_clear(&code->tape);
    bx_program_free(code->program);
    bx_arena_clear(&code->arena);
    *code = (compiled){0};
}

void bx_jets_free(bx_jets *jets) {
    if (!jets)
        return;
    discard(&jets->code);
    bx_arena_clear(&jets->arena);
    free(jets);
}

int bx_jets_size(const bx_jets *jets) {
    return jets->ring.size;
}

int bx_jets_index(const bx_jets *jets, const int *powers) {
    return bx_series_index(&jets->ring, powers);
}

const int *bx_jets_powers(const bx_jets *jets, int index) {
    return jets->ring.powers[index];
}

static bool compile(bx_jets *jets) {
    compiled *code = &jets->code;
    bx_tape *tape = &code->tape;
    discard(code);
    if (!bx_tape_init(tape, jets->model, jets->moving, jets->ring.degree))
        return false;
    code->factors = BX_NEW(&code->arena, double, tape->factor_count);
    code->tails = BX_NEW(&code->arena, double complex, (size_t)tape->tail_count * jets->ring.size);
    if (!code->arena.failed)
        code->program = bx_program_new(&tape->graph, tape->factors,
                                       (const int[BX_PROGRAM_SECTIONS]){tape->factor_count},
                                       jets->model->n, jets->parameters);
    return code->program != NULL;
}

/* Takes in the arguments. False when out of memory. */
static bool load(bx_jets *jets, const double complex *x, const double *parameters,
                 const double *direction) {
    int count = jets->model->parameter_count, size = jets->ring.size;
    int states = (1 + jets->model->lag_count) * jets->model->n;
    bool fits = jets->code.program != NULL;
    for (int i = 0; direction && i < count; i++) {
        fits &= jets->moving[i] || direction[i] == 0;
        jets->moving[i] |= direction[i] != 0;
    }
    if (!fits && !compile(jets))
        return false;
    double complex *tail = jets->code.tails + size;
    BX_COPY(tail, x, states * size);
    for (int i = 0; i < states; i++, tail += size) {
        jets->code.fresh &= jets->state[i] == creal(*tail);
        jets->state[i] = creal(*tail);
    }
    for (int i = 0; i < count; i++) {
        if (jets->parameters[i] != parameters[i]) {
            bx_program_touch(jets->code.program, i);
            jets->code.fresh = false;
        }
        jets->parameters[i] = parameters[i];
        if (jets->moving[i]) {
            tail[jets->ring.variables] = direction ? direction[i] : 0;
            tail += size;
        }
    }
    return true;
}

/* Replaces the tails of the rates. */
static void run_wide(bx_jets *jets, int count) {
    compiled *code = &jets->code;
    const bx_tape *tape = &code->tape;
    size_t size = jets->ring.size, total = tape->tail_count * size;
    if (!code->wide_tails) {
        bx_walk_init(&code->walk, &code->arena, &tape->graph, tape->factors, tape->factor_count);
        code->wide_terms = BX_NEW(&code->arena, bx_wide, code->walk.count);
        code->wide_factors = BX_NEW(&code->arena, bx_wide, tape->factor_count);
        code->wide_tails = BX_NEW(&code->arena, bx_coefficient, total);
    }
    if (code->arena.failed)
        return;
    bx_wide_evaluate(code->wide_terms, &code->walk,
                     &(bx_leaves){0, jets->state, jets->parameters, 1, jets->model->n});
    for (int k = 0; k < tape->factor_count; k++)
        code->wide_factors[k] = code->wide_terms[code->walk.roots[k]];
    for (size_t k = 0; k < total; k++)
        code->wide_tails[k] = (bx_coefficient){code->tails[k], 0};
    bx_series_run_wide(code->wide_tails, &jets->ring, tape, code->wide_factors, count);
    for (int row = 0; row < jets->model->n; row++)
        for (size_t at = tape->rates[row] * size, k = 1; k < (size_t)count; k++)
            code->tails[at + k] = bx_coefficient_value(code->wide_tails[at + k]);
}

/* Returns whether all is finite. */
static bool store(double complex *f, const bx_jets *jets, int count) {
    const compiled *code = &jets->code;
    double complex sum = 0;
    for (int row = 0; row < jets->model->n; row++, f += jets->ring.size) {
        const double complex *tail = code->tails + (size_t)code->tape.rates[row] * jets->ring.size;
        f[0] = code->factors[row];
        for (int k = 1; k < count; k++)
            sum += f[k] = tail[k];
    }
    return bx_is_finite(sum);
}

void bx_jets_first_rates(double complex *f, bx_jets *jets, const double complex *x,
                         const double *parameters, const double *direction, int count) {
    compiled *code = &jets->code;
    if (!load(jets, x, parameters, direction)) {
        for (int k = 0; k < jets->model->n * jets->ring.size; k++)
            f[k] = NAN;
        return;
    }
    if (!code->fresh)
        bx_program_run((double *const[BX_PROGRAM_SECTIONS]){code->factors}, code->program, 0,
                       jets->state);
    code->fresh = true;
    bx_series_run(code->tails, &jets->ring, &code->tape, code->factors, count);
    if (!store(f, jets, count)) {
        run_wide(jets, count);
        store(f, jets, count);
    }
}

void bx_jets_rates(double complex *f, bx_jets *jets, const double complex *x,
                   const double *parameters, const double *direction) {
    bx_jets_first_rates(f, jets, x, parameters, direction, jets->ring.size);
}
