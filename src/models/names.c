#include "models/names.h"

#include <stdlib.h>
#include <string.h>

#include "base/decode.h"

enum { NO_MATCH, SAME_BUT_FOR_CASE, SAME_SPELLED_OUT, SAME };
enum { KEY_SIZE = 4 * BX_MAX_NAME }; /* two bytes of Greek spell out to at most seven */
enum { CAPITAL_ALPHA = 0x391, SMALL_ALPHA = 0x3B1, GREEK_LETTERS = 25 };

static const char *const greek[GREEK_LETTERS] = {
    "alpha", "beta",   "gamma",   "delta", "epsilon", "zeta",    "eta",  "theta", "iota",
    "kappa", "lambda", "mu",      "nu",    "xi",      "omicron", "pi",   "rho",   "sigma",
    "sigma", "tau",    "upsilon", "phi",   "chi",     "psi",     "omega"};

/* The name with its Greek letters spelled out; returns the length. */
static int make_key(char key[KEY_SIZE], const char *name, bool keep_case) {
    int length = 0;
    while (*name && length < KEY_SIZE - 8) {
        uint32_t c = bx_utf8_next(&name);
        bool capital = c >= CAPITAL_ALPHA && c < CAPITAL_ALPHA + GREEK_LETTERS;
        if (capital || (c >= SMALL_ALPHA && c < SMALL_ALPHA + GREEK_LETTERS)) {
            const char *word = greek[c - (capital ? CAPITAL_ALPHA : SMALL_ALPHA)];
            memcpy(key + length, word, strlen(word) + 1);
            if (capital && keep_case)
                key[length] += 'A' - 'a';
            length += (int)strlen(word);
        } else {
            bool lower = !keep_case && c >= 'A' && c <= 'Z';
            length += bx_utf8_encode(key + length, lower ? c + 'a' - 'A' : c);
        }
    }
    key[length] = '\0';
    return length;
}

static bool same_key(const char *a, const char *b, bool keep_case) {
    char key_a[KEY_SIZE], key_b[KEY_SIZE];
    make_key(key_a, a, keep_case);
    make_key(key_b, b, keep_case);
    return strcmp(key_a, key_b) == 0;
}

static int match_rank(const char *a, const char *b) {
    if (strcmp(a, b) == 0)
        return SAME;
    bool ascii_start = !((a[0] | b[0]) & 0x80);
    if ((ascii_start && (a[0] | 0x20) != (b[0] | 0x20)) || !same_key(a, b, false))
        return NO_MATCH;
    return same_key(a, b, true) ? SAME_SPELLED_OUT : SAME_BUT_FOR_CASE;
}

void bx_name_offer(bx_name_search *search, const char *candidate, int id) {
    if (search->rank == SAME)
        return;
    int rank = match_rank(search->wanted, candidate);
    if (rank > search->rank)
        *search = (bx_name_search){search->wanted, candidate, NULL, id, rank};
    else if (rank == search->rank && rank != NO_MATCH)
        search->rival = candidate;
}

/* FNV-1a */
uint32_t bx_name_hash(const char *name) {
    char key[KEY_SIZE];
    uint32_t hash = 2166136261u;
    for (int i = 0, length = make_key(key, name, false); i < length; i++)
        hash = (hash ^ (unsigned char)key[i]) * 16777619u;
    return hash;
}

static int least(int a, int b) {
    return a < b ? a : b;
}

/* Insertions, deletions, changes and swaps of neighbours that turn a into b; any number above
 * `bound` once that is certain. */
static int edit_distance(const char *a, int a_length, const char *b, int b_length, int bound) {
    int rows[3][KEY_SIZE];
    for (int j = 0; j <= b_length; j++)
        rows[0][j] = j;
    for (int i = 1; i <= a_length; i++) {
        int *row = rows[i % 3];
        const int *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];
        int best = row[0] = i;
        for (int j = 1; j <= b_length; j++) {
            row[j] = least(least(row[j - 1], above[j]) + 1, above[j - 1] + (a[i - 1] != b[j - 1]));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                row[j] = least(row[j], two_above[j - 2] + 1);
            best = least(best, row[j]);
        }
        if (best > bound)
            return best;
    }
    return rows[a_length % 3][b_length];
}

void bx_name_suggest(bx_name_guess *guess, const char *candidate) {
    char wanted[KEY_SIZE], key[KEY_SIZE];
    int wanted_length = make_key(wanted, guess->wanted, false);
    int length = make_key(key, candidate, false);
    /* Any one-letter name is one slip from any other, which tells nothing. */
    int bound = guess->nearest ? guess->distance - 1 : least((wanted_length + 1) / 3, 2);
    if (abs(length - wanted_length) > bound)
        return;
    int distance = edit_distance(wanted, wanted_length, key, length, bound);
    if (distance <= bound) {
        guess->nearest = candidate;
        guess->distance = distance;
    }
}
