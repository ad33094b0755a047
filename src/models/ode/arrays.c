/* Arrays are text: x[1..3]'=x[j-1] is written out as x1'=x0, x2'=x1 and x3'=x2. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "models/ode/reader.h"

enum { LARGEST_INDEX = 999999999 };

typedef struct {
    int first, last;
    bx_span place; /* empty for a line that is read once */
} range;

/* The inside of the next pair of square brackets; false when there is none. */
static bool take_brackets(bx_span *inside, const bx_reader *reader, bx_span *rest) {
    int open = bx_ode_find(reader, *rest, '[');
    if (open >= rest->end)
        return false;
    *inside = (bx_span){open + 1, bx_ode_find(reader, (bx_span){open, rest->end}, ']')};
    rest->start = inside->end + (inside->end < rest->end);
    return true;
}

/* Where the ".." of a range stands, or -1. */
static int find_dots(const bx_reader *reader, bx_span inside) {
    for (int at = inside.start; at + 1 < inside.end; at++)
        if (reader->chars[at] == '.' && reader->chars[at + 1] == '.')
            return at;
    return -1;
}

static bx_status read_index(int *index, bx_reader *reader, bx_span text, const int *j) {
    double value;
    BX_TRY(bx_ode_constant(&value, NULL, reader, text, (bx_scope){.in_brackets = true, .j = j}));
    if (fabs(value) > LARGEST_INDEX)
        return bx_ode_fail(reader, text, "the index %g is beyond the limit of %d", value,
                           LARGEST_INDEX);
    *index = (int)value;
    if (*index != value)
        bx_ode_warn(reader, text,
                    "square brackets give whole numbers, so %g becomes %d; write [j]/2, not [j/2]",
                    value, *index);
    return BX_OK;
}

static bx_status find_range(range *found, bx_reader *reader, bx_span line) {
    *found = (range){0};
    for (bx_span inside; take_brackets(&inside, reader, &line);) {
        int dots = find_dots(reader, inside);
        if (dots < 0)
            continue;
        range next = {.place = inside};
        BX_TRY(read_index(&next.first, reader, (bx_span){inside.start, dots}, NULL));
        bx_span last = {dots + 2, inside.end};
        bx_ode_take(reader, &last, "."); /* [1...8], as an ellipsis is typed */
        BX_TRY(read_index(&next.last, reader, last, NULL));
        if (bx_ode_is_empty(found->place))
            *found = next;
        else if (next.first != found->first || next.last != found->last)
            return bx_ode_fail(reader, inside,
                               "a line can run over one range only; give this one its own line");
    }
    return BX_OK;
}

static bx_status copy(bx_reader *reader, int from, int to) {
    for (int at = from; at < to; at++)
        BX_TRY(bx_ode_put(reader, reader->chars[at], reader->origins[at]));
    return BX_OK;
}

static bx_status put_index(bx_reader *reader, bx_span inside, bool ends_name, const int *j) {
    int index = j ? *j : 0;
    if (find_dots(reader, inside) < 0)
        BX_TRY(read_index(&index, reader, inside, j));
    if (index < 0 && ends_name)
        return bx_ode_fail(reader, inside,
                           "the index is %d here, and a name cannot end in a negative number; "
                           "write the equation at the edge on a line of its own",
                           index);
    char digits[16];
    int count = snprintf(digits, sizeof digits, index < 0 ? "(%d)" : "%d", index);
    for (int i = 0; i < count; i++)
        BX_TRY(bx_ode_put(reader, digits[i], reader->origins[inside.start - 1]));
    return BX_OK;
}

/* 2[j] would silently become 21, 22 ... */
static bool ends_in_number(const bx_reader *reader, int start) {
    bx_span word = {reader->length, reader->length};
    while (word.start > start && bx_ode_is_digit(reader->chars[word.start - 1]))
        word.start--;
    return !bx_ode_is_empty(word) &&
           (word.start == start || !(bx_ode_is_word(reader->chars[word.start - 1]) ||
                                     reader->chars[word.start - 1] == '.'));
}

static bx_status read_instance(bx_reader *reader, bx_span line, const int *j) {
    bx_span rest = line, inside, written = {reader->length, 0};
    int from = line.start;
    for (; take_brackets(&inside, reader, &rest); from = rest.start) {
        bx_span open = {inside.start - 1, inside.start};
        BX_TRY(copy(reader, from, open.start));
        if (ends_in_number(reader, written.start))
            return bx_ode_fail(reader, open, "missing '*' between the number and '['");
        bool ends_name = open.start > line.start && bx_ode_is_word(reader->chars[open.start - 1]);
        BX_TRY(put_index(reader, inside, ends_name, j));
        if (inside.end == line.end)
            bx_ode_warn(reader, open, "this '[' is not closed; it is read to the end of the line");
    }
    BX_TRY(copy(reader, from, line.end));
    written.end = reader->length;
    BX_TRY(bx_ode_put(reader, ' ', reader->origins[line.end]));
    return bx_ode_read_statement(reader, written);
}

static bx_status repeat(bx_reader *reader, range over, const bx_span *lines, int count) {
    int items = abs(over.last - over.first) + 1;
    if (items > BX_MAX_NAMES)
        return bx_ode_fail(reader, over.place, "this range has %d items; the limit is %d", items,
                           BX_MAX_NAMES);
    double bytes = 0;
    for (int i = 0; i < count; i++)
        bytes += (double)items * (lines[i].end - lines[i].start + 1);
    if (reader->expanded + bytes > BX_MAX_EXPANDED_BYTES)
        return bx_ode_fail(reader, over.place,
                           "written out, the arrays are larger than the limit of %d MiB",
                           BX_MAX_EXPANDED_BYTES >> 20);
    reader->expanded += (int)bytes;
    for (int item = 0; item < items && count > 0; item++) {
        int j = over.first + (over.last < over.first ? -item : item);
        for (int i = 0; i < count; i++)
            BX_TRY(read_instance(reader, lines[i], &j));
    }
    return BX_OK;
}

bx_status bx_ode_read_line(bx_reader *reader, bx_span line) {
    if (bx_ode_find(reader, line, '[') == line.end)
        return bx_ode_read_statement(reader, line);
    range over;
    BX_TRY(find_range(&over, reader, line));
    if (bx_ode_is_empty(over.place))
        return read_instance(reader, line, NULL);
    return repeat(reader, over, &line, 1);
}

bx_status bx_ode_read_block(bx_reader *reader, bx_span header, const bx_span *lines, int count) {
    range over, inner;
    BX_TRY(find_range(&over, reader, header));
    for (int i = 0; i < count; i++) {
        BX_TRY(find_range(&inner, reader, lines[i]));
        if (!bx_ode_is_empty(inner.place))
            return bx_ode_fail(reader, inner.place,
                               "a range cannot stand inside a %%[..] block; write [j], or close "
                               "the block first with a line that holds only '%%'");
    }
    return repeat(reader, over, lines, count);
}
