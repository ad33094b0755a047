/* Finds the word that a user may have meant. Start with `bx_spelling guess = {.typed = word};`. */
#pragma once

typedef struct {
    const char *typed;
    const char *best; /* the nearest word offered, borrowed; NULL while none is near */
    int distance;
} bx_spelling;

void bx_spelling_offer(bx_spelling *guess, const char *word);
