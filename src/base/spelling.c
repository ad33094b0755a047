#include "base/spelling.h"

#include <string.h>
#include <strings.h>

enum { LONGEST_WORD = 63, SHORTEST_ABBREVIATION = 3 };

static int least(int a, int b) {
    return a < b ? a : b;
}

static int same(const char *a, const char *b) {
    return strncasecmp(a, b, 1) == 0;
}

/* Insertions, deletions, changes and swaps of neighbours, without regard to case. */
static int edit_distance(const char *a, int m, const char *b, int n) {
    int d[LONGEST_WORD + 1][LONGEST_WORD + 1] = {{0}};
    for (int i = 0; i <= m; i++) {
        for (int j = 0; j <= n; j++) {
            if (i == 0 || j == 0) {
                d[i][j] = i + j;
                continue;
            }
            d[i][j] = least(least(d[i - 1][j], d[i][j - 1]) + 1,
                            d[i - 1][j - 1] + !same(a + i - 1, b + j - 1));
            if (i > 1 && j > 1 && same(a + i - 1, b + j - 2) && same(a + i - 2, b + j - 1))
                d[i][j] = least(d[i][j], d[i - 2][j - 2] + 1);
        }
    }
    return d[m][n];
}

void bx_spelling_offer(bx_spelling *guess, const char *word) {
    int m = (int)strnlen(guess->typed, LONGEST_WORD + 1), n = (int)strnlen(word, LONGEST_WORD + 1);
    if (m > LONGEST_WORD || n > LONGEST_WORD)
        return;
    int allowed = (m > n ? m : n) / 3, distance = edit_distance(guess->typed, m, word, n);
    if (m >= SHORTEST_ABBREVIATION && strncasecmp(guess->typed, word, m) == 0)
        distance = least(distance, allowed);
    if (distance <= allowed && (!guess->best || distance < guess->distance)) {
        guess->best = word;
        guess->distance = distance;
    }
}
