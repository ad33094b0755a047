#include "verify/claims.h"

#include <stdlib.h>

#include "base/decode.h"
#include "models/names.h"

enum { LARGEST_FILE = 1 << 20, MOST_CLAIMS = 10000 };
static const char BLANKS[] = " \t";

static const struct {
    const char *name;
    bool repeats;
} keys[BX_KEYS] = {[BX_KEY_MODEL] = {"model", false},     [BX_KEY_ODE] = {"ode", true},
                   [BX_KEY_PRESET] = {"preset", false},   [BX_KEY_SET] = {"set", true},
                   [BX_KEY_SAYS] = {"says", true},        [BX_KEY_NOTE] = {"note", true},
                   [BX_KEY_VARY] = {"vary", false},       [BX_KEY_AT] = {"at", false},
                   [BX_KEY_ON] = {"on", false},           [BX_KEY_QUANTITY] = {"quantity", false},
                   [BX_KEY_FORMULA] = {"formula", false}, [BX_KEY_PUBLISHED] = {"published", false},
                   [BX_KEY_TIME] = {"time", false},       [BX_KEY_TRANSIENT] = {"transient", false},
                   [BX_KEY_INIT] = {"init", true},        [BX_KEY_CASE] = {"case", true}};

static const struct {
    const char *name, *text;
} bundled[] = {
#include "bundled_claims.inc"
};

typedef struct {
    bx_claims *claims;
    bx_claim defaults, open; /* `open` has no id before the first claim */
    bx_error *error;
} reader;

const char *bx_claim_key_name(bx_claim_key key) {
    return keys[key].name;
}

const char *bx_claim_text(const bx_claim *claim, bx_claim_key key) {
    return claim->fields[key] ? claim->fields[key]->text : NULL;
}

const bx_field *bx_claim_lines(int *count, bx_arena *arena, const bx_claim *claim,
                               bx_claim_key key) {
    int k = 0;
    for (const bx_field *field = claim->fields[key]; field; field = field->before)
        k++;
    bx_field *lines = BX_NEW(arena, bx_field, k);
    *count = lines ? k : 0;
    for (const bx_field *field = claim->fields[key]; lines && field; field = field->before)
        lines[--k] = *field;
    return lines;
}

bx_status bx_claim_blame(bx_status status, const bx_claim *claim, const bx_field *field,
                         bx_error *error) {
    if (status == BX_BAD_INPUT)
        bx_error_set(error, "%s:%d: %s", bx_printable(claim->file).text,
                     field ? field->line : claim->line, error->text);
    return status;
}

/* Ends the first word, and returns what follows it. */
static char *split_word(char *text) {
    char *end = text + strcspn(text, BLANKS), *rest = end + strspn(end, BLANKS);
    *end = '\0';
    return rest;
}

static void trim_end(char *text) {
    for (size_t length = strlen(text); length > 0 && strchr(BLANKS, text[length - 1]); length--)
        text[length - 1] = '\0';
}

static bx_status add_field(reader *r, bx_claim *claim, bx_claim_key key, bx_field field) {
    field.before = keys[key].repeats ? claim->fields[key] : NULL;
    claim->fields[key] = BX_DUP(&r->claims->arena, bx_field, &field, 1);
    return claim->fields[key] ? BX_OK : bx_no_memory(r->error);
}

static bx_status add_claim(reader *r, const bx_claim *claim) {
    bx_claims *claims = r->claims;
    for (int k = 0; k < claims->count; k++)
        if (strcmp(claims->items[k].id, claim->id) == 0)
            return bx_claim_fail(claim, NULL, r->error, "the name '%s' is taken, at %s:%d",
                                 bx_printable(claim->id).text,
                                 bx_printable(claims->items[k].file).text, claims->items[k].line);
    if (claims->count == MOST_CLAIMS)
        return bx_claim_fail(claim, NULL, r->error, "more than %d claims", MOST_CLAIMS);
    if (!BX_RESERVE(claims->items, claims->capacity, claims->count + 1))
        return bx_no_memory(r->error);
    claims->items[claims->count++] = *claim;
    return BX_OK;
}

static bx_status add_case(reader *r, const bx_field *field) {
    bx_claim claim = r->open;
    size_t stem = strlen(claim.id);
    char *id = BX_NEW(&r->claims->arena, char, stem + strlen(field->text) + 2);
    if (!id)
        return bx_no_memory(r->error);
    BX_COPY(id, claim.id, stem);
    id[stem] = '-';
    BX_COPY(id + stem + 1, field->text, strlen(field->text));
    char *settings = split_word(id), *published = split_word(settings);
    if (!*published)
        return bx_claim_fail(&claim, field, r->error,
                             "write `case NAME SETTINGS VALUE`, as in `case low a=1,b=2 0.35`");
    claim.id = id;
    claim.line = field->line;
    BX_TRY(add_field(r, &claim, BX_KEY_SET, (bx_field){.text = settings, .line = field->line}));
    BX_TRY(
        add_field(r, &claim, BX_KEY_PUBLISHED, (bx_field){.text = published, .line = field->line}));
    return add_claim(r, &claim);
}

/* The file's preset and settings are for the file's model, not for one that a claim brings. */
static bx_status inherit(reader *r) {
    const bx_claim own = r->open;
    if (own.fields[BX_KEY_MODEL] || own.fields[BX_KEY_ODE])
        return BX_OK;
    for (int key = 0; key <= BX_KEY_SET; key++)
        r->open.fields[key] = r->defaults.fields[key];
    if (own.fields[BX_KEY_PRESET])
        r->open.fields[BX_KEY_PRESET] = own.fields[BX_KEY_PRESET];
    int count;
    const bx_field *sets = bx_claim_lines(&count, &r->claims->arena, &own, BX_KEY_SET);
    for (int k = 0; k < count; k++)
        BX_TRY(add_field(r, &r->open, BX_KEY_SET, sets[k]));
    return sets ? BX_OK : bx_no_memory(r->error);
}

static bx_status close_claim(reader *r) {
    if (!r->open.id) {
        r->defaults = r->open;
        return BX_OK;
    }
    BX_TRY(inherit(r));
    int count;
    const bx_field *cases = bx_claim_lines(&count, &r->claims->arena, &r->open, BX_KEY_CASE);
    if (!cases)
        return bx_no_memory(r->error);
    if (count > 0 && r->open.fields[BX_KEY_PUBLISHED])
        return bx_claim_fail(&r->open, r->open.fields[BX_KEY_PUBLISHED], r->error,
                             "each `case` has its own published value; remove this line");
    for (int k = 0; k < count; k++)
        BX_TRY(add_case(r, &cases[k]));
    return count > 0 ? BX_OK : add_claim(r, &r->open);
}

static bx_status open_claim(reader *r, const bx_field *field) {
    BX_TRY(close_claim(r));
    memset(r->open.fields, 0, sizeof r->open.fields);
    r->open.id = field->text;
    r->open.line = field->line;
    if (!*field->text || strpbrk(field->text, " \t,") || strlen(field->text) > BX_MAX_NAME)
        return bx_claim_fail(&r->open, NULL, r->error,
                             "write `claim NAME`, with one short word and no comma");
    return BX_OK;
}

static bx_status find_key(bx_claim_key *found, reader *r, const char *name, const bx_field *field) {
    bx_name_guess guess = {.wanted = name};
    bx_name_suggest(&guess, "claim");
    for (*found = 0; *found < BX_KEYS; ++*found) {
        if (strcmp(keys[*found].name, name) == 0)
            return BX_OK;
        bx_name_suggest(&guess, keys[*found].name);
    }
    if (guess.nearest)
        return bx_claim_fail(&r->open, field, r->error, "unknown key '%s'; did you mean '%s'?",
                             bx_printable(name).text, guess.nearest);
    return bx_claim_fail(&r->open, field, r->error,
                         "unknown key '%s'; a line is a key and its value, such as `claim NAME`, "
                         "`model FILE.ode` or `published 0.31`",
                         bx_printable(name).text);
}

static bx_status read_line(reader *r, char *line, int number) {
    trim_end(line);
    char *name = line + strspn(line, BLANKS), *text = split_word(name);
    bx_field field = {.text = text, .line = number, .column = (int)(text - line)};
    if (!*name || *name == '#')
        return BX_OK;
    if (strcmp(name, "claim") == 0)
        return open_claim(r, &field);
    bx_claim_key key;
    bx_claim *claim = &r->open;
    BX_TRY(find_key(&key, r, name, &field));
    if (!*text)
        return bx_claim_fail(claim, &field, r->error, "`%s` needs a value after it", name);
    if (!claim->id && key > BX_KEY_SET)
        return bx_claim_fail(claim, &field, r->error,
                             "`%s` belongs to a claim; put `claim NAME` above it", name);
    const bx_field *old = claim->fields[key];
    if (old && !keys[key].repeats)
        return bx_claim_fail(claim, &field, r->error, "`%s` is given already, on line %d", name,
                             old->line);
    return add_field(r, claim, key, field);
}

static bx_status add_text(bx_claims *claims, const char *name, const char *text, bool is_bundled,
                          bx_error *error) {
    reader r = {.claims = claims,
                .open = {.file = bx_arena_string(&claims->arena, name),
                         .source = bx_arena_string(&claims->arena, text),
                         .bundled = is_bundled},
                .error = error};
    char *rest = bx_arena_string(&claims->arena, text);
    if (claims->arena.failed)
        return bx_no_memory(error);
    for (int number = 1; *rest; number++) {
        char *line = rest;
        rest += strcspn(rest, "\n");
        if (*rest)
            *rest++ = '\0';
        BX_TRY(read_line(&r, line, number));
    }
    if (!r.open.id)
        return bx_fail(error, BX_BAD_INPUT, "%s holds no claim; one starts with `claim NAME`",
                       bx_printable(name).text);
    return close_claim(&r);
}

bx_status bx_claims_add_file(bx_claims *claims, const char *path, bx_error *error) {
    bx_text text = {0};
    bx_status status = bx_decode_file(&text, path, LARGEST_FILE, error);
    if (status == BX_OK)
        status = add_text(claims, path, bx_text_get(&text), false, error);
    bx_text_clear(&text);
    return status;
}

bx_status bx_claims_add_bundled(bx_claims *claims, bx_error *error) {
    for (int k = 0; k < BX_COUNT(bundled); k++)
        BX_TRY(add_text(claims, bundled[k].name, bundled[k].text, true, error));
    return BX_OK;
}

void bx_claims_clear(bx_claims *claims) {
    free(claims->items);
    bx_arena_clear(&claims->arena);
}
