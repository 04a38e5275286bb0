#include "common/schema/event_labels.h"

#include "common/data/decimal.h"

static const char EVENTS[] =
    "died,dead,death,deceased,case,event,failure,failed,relapse,relapsed,recurrence,uncensored,"
    "not censored,yes,ja,oui,sí,tot,verstorben,gestorben,décédé,décès,fallecido,muerto,deceduto,"
    "óbito,död,overleden";
static const char SURVIVALS[] =
    "alive,still alive,living,survived,survivor,not dead,censored,censor,no event,no,nein,non,lebt,"
    "lebend,zensiert,vivant,censuré,vivo,censurado,levend";

/* A label may start with its code, as in "1. dead". */
static const char *words_of(const char *label)
{
    return label != NULL ? label + strspn(label, "0123456789.:=-[]() ") : "";
}

static bool is_among(const char *words, size_t size, const char *list)
{
    struct arena arena = {0};
    const char *start = arena_copy_span(&arena, words, size);
    const bool found = names_have(names_split(list, &arena), start);
    arena_free(&arena);
    return found;
}

/* First words must both tell, as in "Alive with disease" and "Dead of disease": by itself, one may
 * be that of "event free" or "no response". */
static bool are_reversed(const char *event, const char *other)
{
    return is_among(event, strlen(event), SURVIVALS) || is_among(other, strlen(other), EVENTS) ||
           (is_among(event, strcspn(event, " ,/("), SURVIVALS) &&
            is_among(other, strcspn(other, " ,/("), EVENTS));
}

static bool has_code(const struct vector *vector, double code)
{
    bool found = false;
    for (size_t i = 0; !found && i < vector->levels.count; i++) {
        double number = 0;
        found = decimal_parse(vector->levels.items[i], &number) && number == code;
    }
    for (size_t row = 0; !found && vector->type == VECTOR_NUMBERS && row < vector->rows; row++) {
        found = vector->values[row] == code;
    }
    return found;
}

bool event_labels_check(const struct extract *extract, const struct family *family,
                        struct site_error *error)
{
    const struct formula *formula = extract->formula;
    const bool is_binary =
        family->outcome == OUTCOME_BINARY && (formula->roles & ROLE_FAILURES) == 0;
    const enum variable_role role = is_binary ? ROLE_RESPONSE : ROLE_STATUS;
    const struct variable *variable = formula_variable(formula, role);
    if (variable == NULL || variable->operation->kind != OPERATION_INPUT ||
        variable->operation->ordering.first.count > 0 || extract->is_for_prediction) {
        return true;
    }
    const size_t input = variable->operation->index;
    const struct column *column = &extract->inputs.columns[input];
    if (column->format.notes.label_count == 0 || !formula->inputs[input].needs_one_coding) {
        return true;
    }
    const bool has_two = has_code(extract_values(extract, role), 2);
    const bool has_zero = has_code(extract_values(extract, role), 0);
    const int event = has_two ? 2 : 1;
    const char *label = column_label(column, event);
    const char *other = column_label(column, event - 1);
    /* A binary outcome of 0 and 1 may well be survival. */
    if (has_two == has_zero || (is_binary && has_zero) ||
        !are_reversed(words_of(label), words_of(other))) {
        return true;
    }
    site_error_record(error, extract->path, 0,
                      "in %.200s, %d would be the event, but the value labels say otherwise; name "
                      "the event, as in %.60s == %d",
                      formula->outcome, event, column->name, event - 1);
    return site_error_confide(error, ": %d is '%.40s', and %d is '%.40s'", event - 1,
                              other != NULL ? other : "", event, label != NULL ? label : "");
}
