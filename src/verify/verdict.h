/* Sets an answer beside the published value. */
#pragma once

#include "verify/answer.h"

/* Fills the answer's record. A claim that stays open marks the result incomplete. */
void bx_verdict_store(const bx_answer *answer);
