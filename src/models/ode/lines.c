/* From the lines of the file to statements: comments, continuations, blocks and `done`. */
#include <stdlib.h>

#include "models/ode/reader.h"

typedef struct {
    bx_reader *reader;
    int next;       /* the offset in the source of the next line */
    bx_span header; /* of the %[..] block that is open, or empty */
    bx_span *block;
    int block_count, block_capacity;
} line_reader;

static bool at_end(const line_reader *in) {
    return in->reader->source[in->next] == '\0';
}

/* Appends the next line of the file, and a blank that stands for its end. */
static bx_status load_line(bx_span *line, line_reader *in) {
    bx_reader *reader = in->reader;
    int from = in->next, to = from + (int)strcspn(reader->source + from, "\n");
    in->next = to + (reader->source[to] == '\n');
    line->start = reader->length;
    BX_TRY(bx_ode_put_source(reader, from, to));
    line->end = reader->length;
    return bx_ode_put(reader, ' ', to);
}

static bool is_comment(const bx_reader *reader, bx_span line) {
    if (bx_ode_take(reader, &line, "#"))
        return !bx_ode_starts_with(reader, line, ":");
    if (bx_ode_take(reader, &line, "%"))
        return bx_ode_peek(reader, &line) != '[' && !bx_ode_is_empty(line);
    return bx_ode_peek(reader, &line) == '"';
}

static bool is_done(const bx_reader *reader, bx_span line) {
    bx_span word = bx_ode_take_word(reader, &line);
    char next = bx_ode_peek(reader, &line);
    if (!next || next == '#')
        return bx_ode_abbreviates(reader, word, "done");
    return bx_ode_is(reader, word, "done") && bx_ode_find(reader, line, '=') == line.end;
}

static bool is_include(const bx_reader *reader, bx_span line) {
    if (!bx_ode_take(reader, &line, "#include "))
        return false;
    line = bx_ode_trim(reader, line);
    return !bx_ode_is_empty(line) && bx_ode_find(reader, line, ' ') == line.end;
}

/* XPPAUT continues a comment that ends in a backslash. That is what the writer meant where the
 * next line cannot stand alone: the rest of an equation that was commented out. */
static bx_status skip_comment(line_reader *in, bx_span line) {
    bx_reader *reader = in->reader;
    if (is_include(reader, line))
        return bx_ode_fail(reader, bx_ode_trim(reader, line),
                           "#include is not supported, since a result holds its whole model; "
                           "paste the other file's lines here");
    for (;;) {
        line = bx_ode_trim(reader, line);
        if (bx_ode_is_empty(line) || reader->chars[line.end - 1] != '\\' || at_end(in))
            return BX_OK;
        bx_span backslash = {line.end - 1, line.end};
        int next = in->next;
        BX_TRY(load_line(&line, in));
        bool statement = bx_ode_find(reader, line, '=') < line.end && !is_comment(reader, line);
        if (statement)
            bx_ode_warn(reader, backslash,
                        "the line after this comment is read; XPPAUT would skip it, for the '\\'");
        char first = bx_ode_peek(reader, &line);
        if (statement || first == '#' || first == '%' || is_done(reader, line)) {
            in->next = next;
            return BX_OK;
        }
    }
}

/* Cuts off a comment, and joins the lines that backslashes continue. */
static bx_status complete_line(bx_span *line, line_reader *in) {
    bx_reader *reader = in->reader;
    bx_span part = *line;
    bx_ode_take(reader, &part, "#:");
    for (;;) {
        bx_span comment = {bx_ode_find(reader, part, '#'), part.end};
        if (bx_ode_starts_with(reader, comment, "#:"))
            bx_ode_warn(reader, comment,
                        "'#:' counts only on a line of its own; this is a comment");
        line->end = part.end = comment.start;
        int backslash = bx_ode_find(reader, part, '\\');
        if (backslash == part.end)
            return BX_OK;
        bx_span after = {backslash + 1, part.end};
        while (bx_ode_take(reader, &after, "\\"))
            continue;
        if (!bx_ode_is_empty(after))
            return bx_ode_fail(reader, ((bx_span){backslash, backslash + 1}),
                               "a '\\' continues the line, so it must come last; divide with '/', "
                               "and start a comment with '#'");
        reader->length = backslash;
        BX_TRY(load_line(&part, in));
    }
}

/* Notes often follow `done`; say so only if some of them look like part of the model. */
static bx_status check_after_done(line_reader *in) {
    bx_reader *reader = in->reader;
    while (!at_end(in)) {
        bx_span line;
        BX_TRY(load_line(&line, in));
        line = bx_ode_trim(reader, line);
        if (!is_comment(reader, line) &&
            (bx_ode_find(reader, line, '=') < line.end || bx_ode_peek(reader, &line) == '#')) {
            bx_ode_warn(reader, line, "this line and all others after 'done' are not read");
            break;
        }
    }
    return BX_OK;
}

static bx_status close_block(line_reader *in) {
    bx_span header = in->header;
    int count = in->block_count;
    in->header = (bx_span){0};
    in->block_count = 0;
    return bx_ode_is_empty(header) ? BX_OK
                                   : bx_ode_read_block(in->reader, header, in->block, count);
}

static bx_status dispatch(line_reader *in, bx_span line) {
    bx_reader *reader = in->reader;
    if (bx_ode_take(reader, &line, "%")) {
        BX_TRY(close_block(in));
        /* Without a range it is a comment, such as "% [1] Smith 2001". */
        int dot = bx_ode_find(reader, line, '.');
        if (dot < bx_ode_find(reader, line, ']') && reader->chars[dot + 1] == '.')
            in->header = line;
        return BX_OK;
    }
    if (bx_ode_is_empty(line))
        return BX_OK;
    BX_TRY(bx_ode_check_features(reader, line));
    if (bx_ode_is_empty(in->header))
        return bx_ode_read_line(reader, line);
    if (!BX_RESERVE(in->block, in->block_capacity, in->block_count + 1))
        return bx_no_memory(reader->error);
    in->block[in->block_count++] = line;
    return BX_OK;
}

static bx_status read_all(line_reader *in) {
    bx_reader *reader = in->reader;
    while (!at_end(in)) {
        bx_span line;
        BX_TRY(load_line(&line, in));
        if (is_done(reader, line)) {
            BX_TRY(check_after_done(in));
            break;
        }
        if (is_comment(reader, line)) {
            BX_TRY(skip_comment(in, line));
            reader->length = line.start;
        } else {
            BX_TRY(complete_line(&line, in));
            BX_TRY(dispatch(in, bx_ode_trim(reader, line)));
        }
    }
    if (!bx_ode_is_empty(in->header))
        return bx_ode_fail(reader, in->header,
                           "this block is never closed; end it with a line that holds only '%%'");
    return BX_OK;
}

bx_status bx_ode_read_lines(bx_reader *reader) {
    line_reader in = {.reader = reader};
    bx_status status = read_all(&in);
    free(in.block);
    return status;
}
