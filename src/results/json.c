/* The text is written as the tree is walked: a second copy as Jansson's values would take many
 * times the memory, and would print 0.1 as 0.10000000000000001. Jansson encodes the strings. */
#include "results/json.h"

#include <jansson.h>
#include <math.h>
#include <string.h>

#include "results/table.h"

typedef struct {
    bx_text *text;
    bool with_details;
    const bx_json_batches *batches; /* or NULL */
    int level;
    /* The row in each table that we are inside, from the outermost. */
    int depth;
    size_t rows[BX_MAX_RANK];
} writer;

static void put(writer *w, const char *words) {
    bx_text_append(w->text, words, strlen(words));
}

static int take_bytes(const char *bytes, size_t count, void *text) {
    bx_text_append(text, bytes, count);
    return 0;
}

static void put_string(writer *w, const char *words) {
    json_t *string = json_string(words);
    if (!string || json_dump_callback(string, take_bytes, w->text, JSON_ENCODE_ANY) != 0)
        w->text->failed = true;
    json_decref(string);
}

static void put_element(writer *w, const bx_node *array, size_t index) {
    if (array->strings) {
        put_string(w, array->strings[index]);
    } else if (isfinite(array->numbers[index])) {
        bx_digits digits = bx_shortest(array->numbers[index]);
        put(w, digits.text);
        /* Typed readers tell reals from integers by their form. */
        if (array->kind == BX_REALS && !strpbrk(digits.text, ".e"))
            put(w, ".0");
    } else {
        put(w, "null");
    }
}

/* `block` numbers the blocks that the axes before `axis` pick. */
static void put_block(writer *w, const bx_node *array, int axis, size_t block) {
    if (axis == array->rank) {
        put_element(w, array, block);
        return;
    }
    size_t length = array->size > 0 ? array->shape[axis] : 0;
    bool is_padded = w->batches && w->depth > 0 && axis == array->rank - 1 && array->numbers;
    while (is_padded && length > 0 &&
           isnan(array->numbers[block * array->shape[axis] + length - 1]))
        length--;
    put(w, "[");
    for (size_t i = 0; i < length; i++) {
        put(w, i > 0 ? ", " : "");
        put_block(w, array, axis + 1, block * array->shape[axis] + i);
    }
    put(w, "]");
}

/* False if the column does not reach the present rows. */
static bool find_block(size_t *block, const writer *w, const bx_node *column) {
    *block = 0;
    for (int axis = 0; axis < w->depth; axis++) {
        if (axis >= column->rank || w->rows[axis] >= column->shape[axis])
            return false;
        *block = *block * column->shape[axis] + w->rows[axis];
    }
    return true;
}

static bool has_value(const writer *w, const bx_node *node) {
    for (int i = 0; i < node->child_count; i++)
        if (has_value(w, node->children[i]))
            return true;
    size_t block;
    if (bx_tree_is_group(node) || !find_block(&block, w, node))
        return false;
    if (node->rank == w->depth + 1 && node->strings && node->size > 0)
        return node->strings[block * node->shape[w->depth]][0] != '\0';
    if (node->rank > w->depth)
        return true;
    return node->strings ? node->strings[block][0] != '\0' : !isnan(node->numbers[block]);
}

static bool is_shown(const writer *w, const bx_node *node) {
    if (node->detail && !w->with_details)
        return false;
    if (!bx_tree_is_group(node))
        return w->depth == 0 || has_value(w, node);
    if (node->kind != BX_RECORD)
        return true;
    for (int i = 0; i < node->child_count; i++)
        if (is_shown(w, node->children[i]))
            return true;
    return w->depth == 0 && node->child_count == 0;
}

static size_t row_count(const bx_node *node, int axis) {
    size_t count = axis < node->rank && node->size > 0 ? node->shape[axis] : 0;
    for (int i = 0; i < node->child_count; i++) {
        size_t rows = row_count(node->children[i], axis);
        count = rows > count ? rows : count;
    }
    return count;
}

static void new_line(writer *w) {
    put(w, "\n");
    for (int i = 0; i < w->level; i++)
        put(w, "  ");
}

static void start_item(writer *w, int *count, const char *opening) {
    put(w, *count > 0 ? "," : opening);
    w->level += (*count)++ == 0;
    new_line(w);
}

static void end_items(writer *w, int count, const char *opening, const char *closing) {
    if (count > 0) {
        w->level--;
        new_line(w);
    } else {
        put(w, opening);
    }
    put(w, closing);
}

static void put_node(writer *w, const bx_node *node);

static void put_children(writer *w, const bx_node *group) {
    bool named = group->kind != BX_LIST;
    const char *opening = named ? "{" : "[";
    int count = 0;
    for (int i = 0; i < group->child_count; i++) {
        if (!is_shown(w, group->children[i]))
            continue;
        start_item(w, &count, opening);
        if (named) {
            put_string(w, group->children[i]->name);
            put(w, ": ");
        }
        put_node(w, group->children[i]);
    }
    end_items(w, count, opening, named ? "}" : "]");
}

static void put_rows(writer *w, const bx_node *table, int *count) {
    int axis = w->depth;
    size_t rows = row_count(table, axis);
    for (size_t row = 0; row < rows && !w->text->failed; row++) {
        w->rows[w->depth++] = row;
        if (axis == 0 || has_value(w, table)) {
            start_item(w, count, "[");
            put_children(w, table);
        }
        w->depth--;
    }
}

static void put_table(writer *w, const bx_node *table) {
    const bx_json_batches *batches = w->batches;
    int count = 0;
    if (batches && table == batches->node) {
        while (!w->text->failed && (table = batches->next(batches->user)))
            put_rows(w, table, &count);
    } else {
        put_rows(w, table, &count);
    }
    end_items(w, count, "[", "]");
}

static void put_node(writer *w, const bx_node *node) {
    size_t block;
    if (node->kind == BX_TABLE || (w->batches && node == w->batches->node))
        put_table(w, node);
    else if (bx_tree_is_group(node))
        put_children(w, node);
    else if (find_block(&block, w, node))
        put_block(w, node, w->depth, block);
}

void bx_json_write_batches(bx_text *text, const bx_node *result, bool with_details,
                           const bx_json_batches *batches) {
    writer w = {.text = text, .with_details = with_details, .batches = batches};
    put_node(&w, result);
    put(&w, "\n");
}

void bx_json_write(bx_text *text, const bx_node *result, bool with_details) {
    bx_json_write_batches(text, result, with_details, NULL);
}
