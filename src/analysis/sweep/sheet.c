#include "analysis/sweep/sheet.h"

#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "analysis/sweep/record.h"
#include "base/decode.h"

enum { MOST_BYTES = 1 << 28, MOST_TITLE_ROWS = 50, LONGEST_NUMBER = 400 };
static const char DIGITS[] = "0123456789";

typedef struct {
    const char *heading;
    int input, label; /* -1 where it is none */
    bool has_number, has_text;
} column;

/* The first number with a given decimal mark, and whether any rules out a mark of thousands. */
typedef struct {
    int line;
    const char *example;
    bool certain;
} mark;

typedef struct {
    bx_grid *grid;
    const bx_model *model;
    bx_printable_text name;
    bx_records records;
    const char *body; /* the text after the headings */
    int heading_line, body_line, column_count;
    column *columns;
    mark point, comma;
    bx_error *error;
} sheet;

/* A decimal with either mark, a percentage or one fraction. Formulas are not taken: a date is one.
 * NaN for anything else. */
static double number_in(const char *field) {
    char plain[LONGEST_NUMBER + 1], *end;
    size_t length = 0;
    while (*field) {
        uint32_t c = bx_utf8_next(&field);
        c = c == 0x2212 ? '-' : c == ',' ? '.' : c == 0xA0 || c == 0x202F ? ' ' : c;
        if (length == LONGEST_NUMBER || c > 'e' || !strchr("0123456789.eE+-/% ", (int)c))
            return NAN;
        plain[length++] = (char)c;
    }
    plain[length] = '\0';
    double value = strtod(plain, &end);
    if (end == plain)
        return NAN;
    if (*end == '/')
        value /= strtod(end + 1, &end);
    else if (strcmp(end, "%") == 0 || strcmp(end, " %") == 0)
        return isfinite(value) ? value / 100 : NAN;
    return *end || !isfinite(value) ? NAN : value;
}

static void start(sheet *s, const char *text, int line, char separator) {
    s->records.next = text;
    s->records.next_line = line;
    s->records.separator = separator;
    s->records.unclosed = false;
}

/* The headings are the row with the most names of the model, before the numbers begin. */
static bool find_headings(sheet *s, const char *text) {
    bx_records best = {0};
    int most = 0;
    for (const char *separator = ";\t,|"; *separator; separator++) {
        start(s, text, 1, *separator);
        bx_records before = s->records;
        for (int row = 0; row < MOST_TITLE_ROWS && bx_records_next(&s->records); row++) {
            int names = 0;
            bool has_number = false, is_leading = best.separator == *separator;
            for (int k = 0; k < s->records.count; k++) {
                names += bx_is_input_name(s->model, bx_records_field(&s->records, k));
                has_number |= !isnan(number_in(bx_records_field(&s->records, k)));
            }
            if (names > most || (names == most && is_leading && !has_number)) {
                best = before;
                most = names;
            } else if (is_leading && has_number && names == 0) {
                break;
            }
            before = s->records;
        }
    }
    start(s, best.next, best.next_line, best.separator);
    return most > 0 && bx_records_next(&s->records);
}

static bx_status read_headings(sheet *s, const char *text) {
    if (!find_headings(s, text))
        return bx_fail(s->error, BX_BAD_INPUT,
                       "%s: no row names a parameter or a variable of %s; put their names above "
                       "the columns, parted by commas, semicolons or tabs",
                       s->name.text, s->model->name);
    s->body = s->records.next;
    s->heading_line = s->records.line;
    s->body_line = s->records.next_line;
    s->column_count = s->records.count;
    s->columns = BX_NEW(&s->grid->arena, column, s->column_count);
    for (int k = 0; s->columns && k < s->column_count; k++)
        s->columns[k] =
            (column){.heading = bx_arena_string(&s->grid->arena, bx_records_field(&s->records, k)),
                     .input = -1,
                     .label = -1};
    return s->grid->arena.failed ? bx_no_memory(s->error) : BX_OK;
}

/* Passes over comments. */
static bool next_row(sheet *s) {
    while (bx_records_next(&s->records)) {
        const char *first = bx_records_field(&s->records, 0);
        if (first[0] != '#' || (first[1] && first[1] != ' '))
            return true;
    }
    return false;
}

static bx_status survey(size_t *rows, sheet *s) {
    const bx_records *r = &s->records;
    for (*rows = 0; next_row(s) && !r->unclosed; ++*rows) {
        for (int k = 0; k < r->count; k++) {
            const char *field = bx_records_field(r, k);
            /* pandas and R write their row names under no heading. */
            if (*field && k > 0 && (k >= s->column_count || !*s->columns[k].heading))
                return bx_fail(
                    s->error, BX_BAD_INPUT, "%s:%d: '%.60s' in column %d has no heading%s",
                    s->name.text, r->line, bx_printable(field).text, k + 1,
                    r->separator == ',' ? "; with decimal commas, part the columns by semicolons"
                                        : "; name the column or remove it");
            if (*field)
                *(isnan(number_in(field)) ? &s->columns[k].has_text : &s->columns[k].has_number) =
                    true;
        }
    }
    if (r->unclosed)
        return bx_fail(s->error, BX_BAD_INPUT, "%s:%d: a quotation mark is never closed",
                       s->name.text, r->line);
    return *rows > 0 ? BX_OK
                     : bx_fail(s->error, BX_BAD_INPUT, "%s has headings and no row of values",
                               s->name.text);
}

/* The heading becomes the name of an HDF5 dataset. */
static void add_label(sheet *s, column *c, size_t rows) {
    bx_grid *grid = s->grid;
    bx_text name = {0};
    const char *heading = c->heading + strspn(c->heading, "#. ");
    for (const char *letter = *heading ? heading : "label"; *letter; letter++)
        bx_text_append(&name, *letter == '/' || *letter == '\n' ? "_" : letter, 1);
    for (int k = 0; k < grid->label_count && !grid->arena.failed; k++)
        if (strcmp(grid->labels[k].name, bx_text_get(&name)) == 0)
            bx_text_add(&name, " %d", grid->label_count + 1);
    c->label = grid->label_count++;
    grid->labels[c->label] = (bx_label){bx_arena_string(&grid->arena, bx_text_get(&name)),
                                        BX_NEW(&grid->arena, const char *, rows)};
    grid->arena.failed |= name.failed;
    bx_text_clear(&name);
}

/* Numbers under an unknown name are a slip, and passing over them would give wrong results. */
static bx_status assign_columns(sheet *s, size_t rows) {
    bx_grid *grid = s->grid;
    grid->labels = BX_NEW(&grid->arena, bx_label, s->column_count);
    for (column *c = s->columns; c < s->columns + s->column_count && !grid->arena.failed; c++) {
        bool known = bx_is_input_name(s->model, c->heading);
        if (!known && (!c->has_number || !*c->heading || *c->heading == '#')) {
            if (c->has_text || (c->has_number && *c->heading))
                add_label(s, c, rows);
            continue;
        }
        bx_status status = bx_grid_add_input(grid, s->model, c->heading, s->error);
        if (status != BX_OK)
            return bx_fail(
                s->error, status, "%s:%d: %s%s", s->name.text, s->heading_line, s->error->text,
                known ? "" : "\nA column whose heading starts with # is kept as a label.");
        c->input = grid->input_count - 1;
        grid->inputs[c->input].values = BX_NEW(&grid->arena, double, rows);
    }
    return grid->arena.failed ? bx_no_memory(s->error) : BX_OK;
}

static void note_mark(sheet *s, const char *field) {
    const char *digits = field + strcspn(field, "0123456789.,");
    const char *at = strpbrk(digits, ".,");
    if (!at)
        return;
    mark *m = *at == '.' ? &s->point : &s->comma;
    m->certain |= at == digits || at - digits > 3 || *digits == '0' ||
                  strspn(at + 1, DIGITS) != 3 || at[4] == 'e' || at[4] == 'E';
    if (!m->line) {
        m->line = s->records.line;
        m->example = bx_arena_string(&s->grid->arena, field);
    }
}

static bx_status read_row(sheet *s, size_t row) {
    for (int k = 0; k < s->column_count; k++) {
        const column *c = &s->columns[k];
        const char *field = bx_records_field(&s->records, k);
        if (c->label >= 0)
            s->grid->labels[c->label].values[row] = bx_arena_string(&s->grid->arena, field);
        if (c->input < 0)
            continue;
        bx_input *input = &s->grid->inputs[c->input];
        input->values[row] = number_in(field);
        if (!*field)
            return bx_fail(s->error, BX_BAD_INPUT,
                           "%s:%d: %s has no value; fill it in or remove the row", s->name.text,
                           s->records.line, input->name);
        if (isnan(input->values[row]))
            return bx_fail(s->error, BX_BAD_INPUT,
                           "%s:%d: '%.60s' under %s is not a number; write it like 1234.5, with no "
                           "unit and no mark of thousands",
                           s->name.text, s->records.line, bx_printable(field).text, input->name);
        note_mark(s, field);
    }
    return s->grid->arena.failed ? bx_no_memory(s->error) : BX_OK;
}

static bx_status check_marks(const sheet *s) {
    if (s->point.line && s->comma.line)
        return bx_fail(s->error, BX_BAD_INPUT,
                       "%s: line %d has %s and line %d has %s; use one decimal mark, and no mark "
                       "of thousands",
                       s->name.text, s->point.line, s->point.example, s->comma.line,
                       s->comma.example);
    /* Semicolons part the columns where the decimal mark is a comma. */
    bool expects_comma = s->records.separator == ';' && s->column_count > 1;
    const mark *odd = expects_comma ? &s->point : &s->comma;
    if (odd->line && !odd->certain)
        return bx_fail(s->error, BX_BAD_INPUT,
                       "%s:%d: %s could be a decimal or have a mark of thousands; write decimals "
                       "with a %s, and thousands with no mark",
                       s->name.text, odd->line, odd->example, expects_comma ? "comma" : "point");
    return BX_OK;
}

/* A model may have both A and a. Where the case of headings has been changed, either may be meant.
 */
static bx_status check_case(const sheet *s) {
    const char *changed = NULL, *twinned = NULL, *twin = NULL;
    for (const column *c = s->columns; c < s->columns + s->column_count; c++) {
        const char *name = c->input >= 0 ? s->grid->inputs[c->input].name : "";
        if (strcasecmp(name, c->heading) == 0 && strcmp(name, c->heading) != 0)
            changed = c->heading;
        for (int i = 0; i < s->model->parameter_count + s->model->n; i++) {
            const char *other = i < s->model->n ? s->model->variables[i].name
                                                : s->model->parameters[i - s->model->n].name;
            if (strcasecmp(other, name) == 0 && strcmp(other, name) != 0) {
                twinned = name;
                twin = other;
            }
        }
    }
    if (!changed || !twin)
        return BX_OK;
    return bx_fail(s->error, BX_BAD_INPUT,
                   "%s:%d: '%s' is not in the model's case, so '%s' could stand for %s; write "
                   "every name as the model does",
                   s->name.text, s->heading_line, changed, twinned, twin);
}

static bx_status check_last_row(const sheet *s, size_t row) {
    static const char *const words[] = {"total", "totals", "total:", "grand total", "sum"};
    for (int i = 0; i < s->grid->label_count && row > 0; i++)
        for (int k = 0; k < BX_COUNT(words); k++)
            if (strcasecmp(s->grid->labels[i].values[row], words[k]) == 0)
                return bx_fail(s->error, BX_BAD_INPUT,
                               "%s:%d: the last row seems to add up the others; remove it, or "
                               "give it another label than '%s'",
                               s->name.text, s->records.line, words[k]);
    return BX_OK;
}

static bx_status read_sheet(size_t *rows, sheet *s, const char *text) {
    BX_TRY(read_headings(s, text));
    BX_TRY(survey(rows, s));
    BX_TRY(assign_columns(s, *rows));
    start(s, s->body, s->body_line, s->records.separator);
    for (size_t row = 0; row < *rows && next_row(s); row++)
        BX_TRY(read_row(s, row));
    BX_TRY(check_case(s));
    BX_TRY(check_last_row(s, *rows - 1));
    return check_marks(s);
}

bx_status bx_sheet_read(size_t *rows, bx_grid *grid, const bx_model *model, const char *path,
                        bx_error *error) {
    sheet s = {.grid = grid, .model = model, .name = bx_printable(path), .error = error};
    bx_text text = {0};
    bx_status status = bx_decode_file(&text, path, MOST_BYTES, error);
    if (status == BX_OK)
        status = read_sheet(rows, &s, bx_text_get(&text));
    if (s.records.fields.failed)
        status = bx_no_memory(error);
    bx_records_clear(&s.records);
    bx_text_clear(&text);
    return status;
}
