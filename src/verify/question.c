#include "verify/question.h"

#include <math.h>
#include <stdlib.h>

#include "base/decode.h"
#include "models/graph/algebra.h"
#include "models/graph/derive.h"
#include "verify/models.h"

#define AT(place) (1u << (place))
enum {
    AT_POINTS = AT(BX_AT_HOPF) | AT(BX_AT_FOLD) | AT(BX_AT_BRANCH_POINT),
    AT_STATES = AT_POINTS | AT(BX_AT_EQUILIBRIUM),
};

static const char *const places[BX_PLACES] = {
    [BX_NOWHERE] = "",     [BX_AT_EQUILIBRIUM] = "equilibrium",   [BX_AT_HOPF] = "hopf",
    [BX_AT_FOLD] = "fold", [BX_AT_BRANCH_POINT] = "branch-point", [BX_AT_CYCLE] = "cycle"};

static const struct {
    const char *key, *name, *words;
    unsigned places;
} quantities[BX_QUANTITIES] = {
    [BX_ASK_FORMULA] = {"formula", NULL, NULL, AT_STATES | AT(BX_NOWHERE)},
    [BX_ASK_R0] = {"r0", "R0", NULL, AT_POINTS | AT(BX_NOWHERE)},
    [BX_ASK_TRACE] = {"trace", "The trace", NULL, AT_STATES},
    [BX_ASK_OMEGA] = {"omega", "The angular frequency", NULL, AT(BX_AT_HOPF)},
    [BX_ASK_PERIOD] = {"period", "The period", NULL, AT(BX_AT_HOPF) | AT(BX_AT_CYCLE)},
    [BX_ASK_COUNT] = {"count", "The count", NULL, AT_STATES | AT(BX_AT_CYCLE)},
    [BX_ASK_STABILITY] = {"stability", NULL, "stable or unstable or changes",
                          AT(BX_AT_EQUILIBRIUM) | AT(BX_AT_CYCLE)},
    [BX_ASK_DIRECTION] = {"direction", NULL, "forward or backward", AT(BX_AT_BRANCH_POINT)},
    [BX_ASK_CRITICALITY] = {"criticality", NULL, "supercritical or subcritical", AT(BX_AT_HOPF)},
    [BX_ASK_ATTRACTOR] = {"attractor", NULL, "equilibrium or cycle or torus or chaos",
                          AT(BX_NOWHERE)}};

#define FAIL(q, key, error, ...)                                                                   \
    bx_claim_fail((q)->claim, (q)->claim->fields[key], error, __VA_ARGS__)

static bool starts_with_word(const char *text, const char *word, size_t length) {
    return strncmp(text, word, length) == 0 && (text[length] == '\0' || text[length] == ' ');
}

/* The next word of a list, or its end. */
static const char *next_among(const char *list) {
    const char *joint = strstr(list, " or ");
    return joint ? joint + strlen(" or ") : list + strlen(list);
}

static bool has_word(const char *list, const char *word, size_t length) {
    for (; *list; list = next_among(list))
        if (starts_with_word(list, word, length))
            return true;
    return false;
}

bool bx_is_among(const char *word, const char *list) {
    return has_word(list, word, strlen(word));
}

static bx_status read_place(bx_question *q, bx_error *error) {
    const char *text = bx_claim_text(q->claim, BX_KEY_AT);
    q->label = bx_claim_text(q->claim, BX_KEY_ON);
    size_t length = text ? strcspn(text, " \t") : 0;
    for (bx_place place = BX_AT_EQUILIBRIUM; text && place < BX_PLACES; place++)
        if (starts_with_word(places[place], text, length))
            q->place = place;
    char *end = NULL;
    long ordinal = text && text[length] ? strtol(text + length, &end, 10) : 0;
    if (text && (q->place == BX_NOWHERE || (end && (*end || ordinal < 1 || ordinal > INT16_MAX))))
        return FAIL(q, BX_KEY_AT, error,
                    "`at` takes equilibrium, hopf, fold, branch-point or cycle, and then perhaps "
                    "a number from 1");
    q->ordinal = (int)ordinal;
    if (q->label && strcmp(q->label, "endemic") != 0 && strcmp(q->label, "disease-free") != 0)
        return FAIL(q, BX_KEY_ON, error, "`on` takes endemic or disease-free");
    if (q->label && !text)
        q->place = BX_AT_EQUILIBRIUM;
    return BX_OK;
}

static bx_status read_quantity(bx_question *q, bx_error *error) {
    const char *text = bx_claim_text(q->claim, BX_KEY_QUANTITY);
    const char *formula = bx_claim_text(q->claim, BX_KEY_FORMULA);
    if (text && formula)
        return FAIL(q, BX_KEY_QUANTITY, error, "give `quantity` or `formula`, not both");
    for (bx_quantity k = BX_ASK_R0; text && k < BX_QUANTITIES; k++)
        if (strcmp(quantities[k].key, text) == 0)
            q->quantity = k;
    if (text && q->quantity == BX_ASK_FORMULA)
        return FAIL(q, BX_KEY_QUANTITY, error,
                    "`quantity` takes r0, trace, omega, period, count, stability, direction, "
                    "criticality or attractor; for a name of the model, write `formula %s`",
                    bx_printable(text).text);
    if (!text && !formula && !(AT(q->place) & AT_POINTS))
        return FAIL(q, BX_KEY_AT, error, "the claim needs a `quantity` or a `formula`");
    q->name = formula ? formula : quantities[q->quantity].name;
    return BX_OK;
}

static bx_status check_place(bx_question *q, bx_error *error) {
    unsigned allowed = quantities[q->quantity].places;
    if (q->quantity == BX_ASK_FORMULA &&
        (bx_graph_uses(&q->extended->graph, q->formula) & BX_USES_STATE))
        allowed &= ~AT(BX_NOWHERE);
    for (bx_place place = BX_NOWHERE; q->place == BX_NOWHERE && place < BX_PLACES; place++) {
        if (allowed & AT(place)) {
            q->place = place;
            break;
        }
    }
    if (!(allowed & AT(q->place)))
        return FAIL(q, q->claim->fields[BX_KEY_AT] ? BX_KEY_AT : BX_KEY_ON, error,
                    "`%s` does not go with `at %s`", quantities[q->quantity].key, places[q->place]);
    bool needs_range = q->place > BX_AT_EQUILIBRIUM;
    if (needs_range && !q->varies)
        return FAIL(q, BX_KEY_AT, error, "`at %s` needs a range to search: `vary NAME=LO:HI`",
                    places[q->place]);
    if (q->varies && !needs_range && q->quantity != BX_ASK_STABILITY)
        return FAIL(q, BX_KEY_VARY, error,
                    "`vary` needs `at hopf`, `at fold`, `at branch-point` or `at cycle`");
    if (q->ordinal && (q->quantity == BX_ASK_COUNT || (q->varies && !needs_range)))
        return FAIL(q, BX_KEY_AT, error, "this claim is about all of them; remove the number");
    double present = q->varies ? q->model->values[q->range.parameter] : NAN;
    if (q->place == BX_AT_CYCLE && !(present >= q->range.low && present <= q->range.high))
        return FAIL(q, BX_KEY_VARY, error, "the range must hold the present value, %g", present);
    return BX_OK;
}

static bx_status check_needs(const bx_question *q, bx_error *error) {
    bool infects = false, simulates = q->quantity == BX_ASK_ATTRACTOR;
    for (int i = 0; i < q->model->n; i++)
        infects |= q->model->variables[i].infected;
    if (!infects && (q->label || q->quantity == BX_ASK_R0 || q->quantity == BX_ASK_DIRECTION))
        return FAIL(q, q->label ? BX_KEY_ON : BX_KEY_QUANTITY, error,
                    "for this the model must name its infected variables: `#: infected I`");
    for (bx_claim_key key = BX_KEY_TIME; key <= BX_KEY_TRANSIENT; key++) {
        const bx_field *field = q->claim->fields[key];
        double value;
        if (simulates != (field != NULL))
            return FAIL(q, key, error, "`quantity attractor`, and nothing else, needs `%s`",
                        bx_claim_key_name(key));
        if (field)
            BX_TRY(
                bx_claim_blame(bx_read_number(&value, field->text, error), q->claim, field, error));
    }
    return BX_OK;
}

static bx_status check_starts(bx_question *q, bx_error *error) {
    bx_model *copy = bx_model_copy(q->model);
    bx_status status = copy ? BX_OK : bx_no_memory(error);
    for (const bx_field *init = q->claim->fields[BX_KEY_INIT]; init && status == BX_OK;
         init = init->before)
        status = bx_claim_blame(bx_model_assign(copy, init->text, BX_ASSIGN_VARIABLES, error),
                                q->claim, init, error);
    bx_model_free(copy);
    return status;
}

/* The place value of the last digit, or NaN if the text is not a plain number. */
static double last_digit(const char *text) {
    const char *const digits = "0123456789", *at = text + (*text == '-' || *text == '+');
    size_t whole = strspn(at, digits), places_after = 0;
    at += whole;
    if (*at == '.') {
        places_after = strspn(++at, digits);
        at += places_after;
    }
    char *end = NULL;
    long exponent = *at == 'e' || *at == 'E' ? strtol(at + 1, &end, 10) : 0;
    bool plain = whole + places_after > 0 && !*(end && end > at + 1 ? end : at);
    return plain ? pow(10, (double)exponent - (double)places_after) : NAN;
}

static bx_status read_published(bx_question *q, bx_error *error) {
    const char *text = bx_claim_text(q->claim, BX_KEY_PUBLISHED);
    const char *words = quantities[q->quantity].words, *const minus = "−";
    if (!text)
        return FAIL(q, BX_KEY_PUBLISHED, error, "the claim needs `published VALUE`");
    char *printed = bx_arena_string(&q->arena, text);
    if (!printed)
        return bx_no_memory(error);
    for (char *at; (at = strstr(printed, minus)); *at = '-') /* as copied from a paper */
        BX_COPY(at + 1, at + strlen(minus), strlen(at + strlen(minus)) + 1);
    q->printed = printed;
    for (const char *word = printed; words && *word; word = next_among(word)) {
        const char *joint = strstr(word, " or ");
        size_t length = joint ? (size_t)(joint - word) : strlen(word);
        if (length != strcspn(word, " ") || !has_word(words, word, length))
            return FAIL(q, BX_KEY_PUBLISHED, error, "the %s can be %s", quantities[q->quantity].key,
                        words);
    }
    q->unit = words ? NAN : last_digit(printed);
    if (isnan(q->unit))
        return BX_OK;
    return bx_claim_blame(bx_read_number(&q->published, printed, error), q->claim,
                          q->claim->fields[BX_KEY_PUBLISHED], error);
}

/* With delays, of the Jacobian that all of them being 0 would give. */
static bx_expr trace_of(bx_question *q) {
    bx_model *model = q->extended;
    bx_expr trace = BX_ZERO_EXPR;
    for (int i = 0; i < model->n; i++) {
        bx_jacobian row;
        if (!bx_graph_jacobian(&row, &q->arena, &model->graph, &model->variables[i].rate, 1))
            break;
        for (int e = 0; e < row.count; e++)
            if (row.column[e] == i)
                trace = bx_add(&model->graph, trace, row.entries[e]);
    }
    return trace;
}

static bx_status read_formulas(bx_question *q, bx_error *error) {
    const bx_claim *claim = q->claim;
    bool is_formula = q->quantity < BX_ASK_STABILITY && isnan(q->unit);
    enum { FORMULAS = 2 };
    const bx_field *fields[FORMULAS] = {claim->fields[BX_KEY_FORMULA],
                                        is_formula ? claim->fields[BX_KEY_PUBLISHED] : NULL};
    bx_expr formulas[FORMULAS];
    BX_TRY(bx_claim_extend(&q->extended, formulas, claim, q->model, fields, FORMULAS, error));
    q->formula = formulas[0];
    q->published_formula = formulas[1];
    if (bx_graph_uses(&q->extended->graph, q->published_formula) & BX_USES_STATE)
        return FAIL(q, BX_KEY_PUBLISHED, error, "a published formula may use parameters only");
    if (q->quantity == BX_ASK_TRACE)
        q->formula = trace_of(q);
    if (q->quantity == BX_ASK_FORMULA && !fields[0] && q->varies) {
        q->formula = bx_graph_leaf(&q->extended->graph, BX_OP_PARAMETER, q->range.parameter, 0);
        q->name = q->model->parameters[q->range.parameter].name;
    }
    return q->arena.failed || q->extended->graph.failed ? bx_no_memory(error) : BX_OK;
}

bx_status bx_question_init(bx_question *q, const bx_claim *claim, bx_error *error) {
    const bx_field *vary = claim->fields[BX_KEY_VARY];
    *q = (bx_question){.claim = claim, .varies = vary != NULL, .published = NAN};
    BX_TRY(bx_claim_model(&q->model, claim, error));
    if (vary)
        BX_TRY(bx_claim_blame(bx_read_range(&q->range, q->model, "vary", vary->text, error), claim,
                              vary, error));
    BX_TRY(read_place(q, error));
    BX_TRY(read_quantity(q, error));
    BX_TRY(read_published(q, error));
    BX_TRY(read_formulas(q, error));
    BX_TRY(check_place(q, error));
    BX_TRY(check_starts(q, error));
    return check_needs(q, error);
}

void bx_question_clear(bx_question *q) {
    bx_model_free(q->model);
    bx_model_free(q->extended);
    bx_arena_clear(&q->arena);
}
