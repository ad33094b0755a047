/* What the ordinary analyses say to a question. Nothing here looks at the published value, but to
 * pick among coexisting attractors or cycles the kind that a paper speaks of. */
#pragma once

#include "base/progress.h"
#include "proof/prove.h"
#include "results/tree.h"
#include "verify/question.h"

typedef struct {
    const bx_question *question;
    const bx_progress *progress;
    bx_node *record; /* the claim's, in the result: for warnings and further evidence */

    double number;    /* or NaN */
    const char *word; /* or NULL; a literal. "none" where there is no such point */
    double varied;    /* the value of the varied parameter at the point, or NaN */
    bool doubtful;    /* no verdict can be given */
    bx_text facts;    /* sentences about what was found, each after a blank */
    bool tried_proof;
    bx_proof proof;
    bx_enclosure enclosure;
} bx_answer;

/* Start with the first three fields, and clear `facts` after any status. An analysis that fails
 * makes the answer doubtful, and is BX_OK. */
bx_status bx_answer_find(bx_answer *answer, bx_error *error);

/* For the files that answer: one job on the question's model, with its `init` lines. */
typedef struct {
    const bx_question *question;
    const char *job;
    const char *const *options; /* NULL, or names and values up to a NULL name */
    const bx_progress *progress;
    bx_node *tree;
    bx_status status;
    bx_error error;
} bx_trial;

/* Fills the last three fields and changes nothing else, so trials may run side by side. */
void bx_trial_run(bx_trial *trial);
/* Takes over its warnings and its tree, which the caller frees. *result is NULL, and the answer
 * doubtful, if the job did not finish. */
bx_status bx_answer_take(bx_node **result, bx_answer *answer, bx_trial *trial, bx_error *error);

bx_status bx_answer_attractor(bx_answer *answer, bx_error *error);
