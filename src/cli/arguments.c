/* Sorts the words of a command line. getopt_long would accept abbreviations, which every later
 * option could then break, and it cannot suggest a spelling. */
#include "cli/command.h"

#include "models/names.h"

typedef struct {
    const bx_command *command;
    bx_command_option options[BX_MAX_COMMAND_OPTIONS];
    int count;
} grammar;

static const bx_command_option *find_option(const grammar *g, const char *name) {
    for (int i = 0; i < g->count; i++) {
        const char *letter = bx_option_letter(g->options[i].spec.name);
        if (strcmp(g->options[i].spec.name, name) == 0 || (letter && strcmp(letter, name) == 0))
            return &g->options[i];
    }
    return NULL;
}

static void read_grammar(grammar *g, const bx_command *command) {
    g->command = command;
    g->count = bx_command_options(g->options, command);
}

static bx_status unknown_option(const grammar *g, const char *word, const char *name,
                                bx_error *error) {
    const char *command = g->command->name;
    int length = (int)strcspn(word, "=");
    bx_name_guess guess = {.wanted = name};
    for (int i = 0; i < g->count; i++)
        bx_name_suggest(&guess, g->options[i].spec.name);
    bx_error_set(error, "%s has no option %.*s", command, length, word);
    if (guess.nearest)
        return bx_fail(error, BX_BAD_INPUT, "%s; did you mean %s%s?", error->text,
                       bx_option_dashes(guess.nearest), guess.nearest);

    bx_command other;
    grammar others;
    for (int i = 0; bx_command_at(&other, i); i++) {
        read_grammar(&others, &other);
        if (find_option(&others, name))
            return bx_fail(error, BX_BAD_INPUT, "%s (%s has); see `bifex %s --help`", error->text,
                           other.name, command);
    }
    if (word[length] == '=' && !g->command->tool_options)
        return bx_fail(error, BX_BAD_INPUT, "%s; to change a parameter, write --set %s",
                       error->text, word + strspn(word, "-"));
    return bx_fail(error, BX_BAD_INPUT, "%s; see `bifex %s --help`", error->text, command);
}

/* A value may start with a dash, as -1 does, but is not taken from the next option. */
static bool is_value(const grammar *g, const char *word) {
    return word && strncmp(word, "--", 2) != 0 && !(word[0] == '-' && find_option(g, word + 1));
}

/* Reads the option at **words, and leaves *words at its last word. */
static bx_status read_option(bx_arguments *arguments, const grammar *g, char *const **words,
                             bx_error *error) {
    const char *word = **words, *start = word + (word[1] == '-' ? 2 : 1);
    char *name = bx_arena_string(&arguments->operands.arena, start);
    if (!name)
        return bx_no_memory(error);
    char *value = strchr(name, '=');
    if (value)
        *value++ = '\0';
    const bx_command_option *option = find_option(g, name);
    if (!option || (word[1] != '-' && name[1]))
        return unknown_option(g, word, name, error);

    const bx_option_spec *spec = &option->spec;
    const char *dashes = bx_option_dashes(name);
    bx_options *given = &arguments->given[option->taker];
    if (spec->value && !value && is_value(g, (*words)[1]))
        value = *++*words;
    if (spec->value && (!value || !*value))
        return bx_fail(error, BX_BAD_INPUT, "%s%s needs a value: %s%s %s", dashes, name, dashes,
                       name, spec->value);
    if (!spec->value && value)
        return bx_fail(error, BX_BAD_INPUT, "%s%s takes no value", dashes, name);
    if (spec->value && !spec->repeats && bx_options_count(given, spec->name) > 0)
        return bx_fail(error, BX_BAD_INPUT, "%s%s is given more than once, and %s takes one",
                       dashes, name, g->command->name);
    return bx_options_add(given, spec->name, value ? value : "") ? BX_OK : bx_no_memory(error);
}

static const char *advice_on_extra(const char *word) {
    if (strncmp(word, "–", strlen("–")) == 0 || strncmp(word, "—", strlen("—")) == 0)
        return "an option starts with two plain hyphens, not a long dash";
    if (strchr(word, '='))
        return strchr(word, ':') ? "a range follows an option, as in --vary NAME=LO:HI"
                                 : "values follow an option, without blanks, as in --set a=1,b=2";
    return "put quotes round a value that holds blanks";
}

static bx_status check_operands(const bx_arguments *arguments, const bx_command *command,
                                bx_error *error) {
    const bx_options *operands = &arguments->operands;
    if (operands->count == 0 && command->operands[0] != '[')
        return bx_fail(error, BX_BAD_INPUT, "%s needs %s%s; see `bifex %s --help`", command->name,
                       command->operands,
                       strcmp(command->operands, "MODEL") == 0
                           ? ": a file, or a name that `bifex models` lists"
                           : "",
                       command->name);
    if (operands->count > 1 && !strstr(command->operands, "..."))
        return bx_fail(error, BX_BAD_INPUT, "%s takes one %s, so '%.200s' is left over; %s",
                       command->name, command->operands, operands->items[1].value,
                       advice_on_extra(operands->items[1].value));
    return BX_OK;
}

bx_status bx_arguments_parse(bx_arguments *arguments, const bx_command *command, char *const *words,
                             bx_error *error) {
    grammar g;
    read_grammar(&g, command);
    *arguments = (bx_arguments){0};
    for (bool options_end = false; *words; words++) {
        if (!options_end && strcmp(*words, "--") == 0)
            options_end = true;
        else if (!options_end && (*words)[0] == '-' && (*words)[1])
            BX_TRY(read_option(arguments, &g, &words, error));
        else if (!bx_options_add(&arguments->operands, "", *words))
            return bx_no_memory(error);
    }
    return check_operands(arguments, command, error);
}

void bx_arguments_clear(bx_arguments *arguments) {
    bx_options_clear(&arguments->operands);
    for (int i = 0; i < BX_COUNT(arguments->given); i++)
        bx_options_clear(&arguments->given[i]);
}

const char *bx_argument(const bx_arguments *arguments, const char *name) {
    return bx_options_get(&arguments->given[BX_FOR_COMMAND], name, 0);
}

const char *bx_operand(const bx_arguments *arguments) {
    return bx_options_get(&arguments->operands, "", 0);
}
