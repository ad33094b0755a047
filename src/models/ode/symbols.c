/* The table of declared names. */
#include <stdlib.h>

#include "models/ode/reader.h"

const char *bx_ode_kind_name(bx_symbol_kind kind) {
    static const char *const names[BX_SYMBOL_KINDS] = {"a variable",       "a parameter",
                                                       "a fixed quantity", "a derived parameter",
                                                       "a function",       "an aux output"};
    return names[kind];
}

static int *bucket(const bx_reader *reader, const char *name) {
    return &reader->buckets[bx_name_hash(name) % (uint32_t)reader->bucket_count];
}

static void link_symbol(bx_reader *reader, int id) {
    int *first = bucket(reader, reader->symbols[id].name);
    reader->symbols[id].next = *first;
    *first = id;
}

static bool make_room(bx_reader *reader, bx_symbol_kind kind) {
    if (!BX_RESERVE(reader->symbols, reader->symbol_capacity, reader->symbol_count + 1) ||
        !BX_RESERVE(reader->kinds[kind].symbols, reader->kinds[kind].capacity,
                    reader->kinds[kind].count + 1))
        return false;
    if (reader->symbol_count < reader->bucket_count)
        return true;
    if (!BX_RESERVE(reader->buckets, reader->bucket_count, 2 * reader->bucket_count + 31))
        return false;
    for (int i = 0; i < reader->bucket_count; i++)
        reader->buckets[i] = -1;
    for (int id = 0; id < reader->symbol_count; id++)
        link_symbol(reader, id);
    return true;
}

static bx_status check_name(bx_reader *reader, bx_symbol_kind kind, bx_span name) {
    if (name.end - name.start > BX_MAX_NAME)
        return bx_ode_fail(reader, name, "this name is longer than the limit of %d bytes",
                           BX_MAX_NAME);
    if (kind == BX_SYMBOL_VARIABLE && reader->kinds[kind].count == BX_MAX_EQUATIONS)
        return bx_ode_fail(reader, name, "the model has more than the limit of %d equations",
                           BX_MAX_EQUATIONS);
    if (reader->symbol_count == BX_MAX_NAMES)
        return bx_ode_fail(reader, name, "the model has more than the limit of %d names",
                           BX_MAX_NAMES);
    if (kind == BX_SYMBOL_AUX)
        return BX_OK;
    bx_word word = bx_ode_word(reader, name);
    bx_span rest = name;
    bx_ode_take_number(reader, &rest);
    if (bx_ode_is_empty(rest))
        return bx_ode_fail(reader, name, "'%s' is a number, and cannot be a name", word.text);
    if (strcmp(word.text, "t") == 0)
        return bx_ode_fail(reader, name, "'t' is time; choose another name ('T' is free)");
    if (bx_ode_is(reader, name, "not") ||
        (kind == BX_SYMBOL_FUNCTION && bx_ode_is(reader, name, "if")))
        return bx_ode_fail(reader, name, "'%s' is a word of the language; choose another name",
                           word.text);
    return BX_OK;
}

static bx_status check_new(bx_reader *reader, bx_symbol_kind kind, bx_span name) {
    unsigned rivals = 1u << kind & BX_VALUES ? BX_VALUES : 1u << kind;
    bx_word word = bx_ode_word(reader, name);
    int spellings = 0;
    for (int id = *bucket(reader, word.text); id >= 0; id = reader->symbols[id].next) {
        const bx_symbol *other = &reader->symbols[id];
        if ((1u << other->kind & rivals) && strcmp(other->name, word.text) == 0)
            return bx_ode_fail(
                reader, name, "'%s' is already %s, on line %d; remove or rename one of the two",
                word.text, bx_ode_kind_name(other->kind), bx_ode_line(reader, other->place.start));
        bx_name_search search = {.wanted = word.text};
        bx_name_offer(&search, other->name, id);
        if (search.found && ++spellings == BX_MAX_SPELLINGS)
            return bx_ode_fail(reader, name, "more than the limit of %d names differ only in case",
                               BX_MAX_SPELLINGS);
    }
    return BX_OK;
}

bx_status bx_ode_declare(bx_symbol **symbol, bx_reader *reader, bx_symbol_kind kind, bx_span name,
                         bx_span formula) {
    BX_TRY(check_name(reader, kind, name));
    if (!make_room(reader, kind))
        return bx_no_memory(reader->error);
    BX_TRY(check_new(reader, kind, name));
    const char *text = bx_arena_string(&reader->model->arena, bx_ode_word(reader, name).text);
    if (!text)
        return bx_no_memory(reader->error);
    int id = reader->symbol_count++, index = reader->kinds[kind].count++;
    reader->kinds[kind].symbols[index] = id;
    *symbol = &reader->symbols[id];
    **symbol = (bx_symbol){
        .name = text, .kind = kind, .index = index, .place = name, .formula.text = formula};
    link_symbol(reader, id);
    return BX_OK;
}

static bx_name_search search_for(const bx_reader *reader, const char *name, unsigned kinds) {
    bx_name_search search = {.wanted = name};
    for (int id = reader->symbol_count ? *bucket(reader, name) : -1; id >= 0;
         id = reader->symbols[id].next)
        if (1u << reader->symbols[id].kind & kinds)
            bx_name_offer(&search, reader->symbols[id].name, id);
    return search;
}

bx_status bx_ode_look_up(int *symbol, bx_reader *reader, bx_span name, unsigned kinds) {
    bx_word word = bx_ode_word(reader, name);
    bx_name_search search = search_for(reader, word.text, kinds);
    *symbol = search.found ? search.id : -1;
    if (search.rival)
        return bx_ode_fail(reader, name, "'%s' could be '%s' or '%s'; spell it as one of them",
                           word.text, search.rival, search.found);
    return BX_OK;
}

const bx_symbol *bx_ode_exact(const bx_reader *reader, bx_span name, unsigned kinds) {
    bx_word word = bx_ode_word(reader, name);
    bx_name_search search = search_for(reader, word.text, kinds);
    return search.found && strcmp(search.found, word.text) == 0 ? &reader->symbols[search.id]
                                                                : NULL;
}

bool bx_ode_is_declared(const bx_reader *reader, bx_span name, unsigned kinds) {
    bx_word word = bx_ode_word(reader, name);
    return search_for(reader, word.text, kinds).found != NULL;
}

void bx_ode_suggest(bx_name_guess *guess, const bx_reader *reader, unsigned kinds) {
    for (int id = 0; id < reader->symbol_count; id++)
        if (1u << reader->symbols[id].kind & kinds)
            bx_name_suggest(guess, reader->symbols[id].name);
}
