#include "common/schema/conventions.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "common/linalg/vector.h"
#include "common/schema/levels.h"
#include "common/util/escape.h"

static_assert((int)N3PC__QUANTITY__UNIT__DATES == (int)UNIT_DATES &&
                  (int)N3PC__QUANTITY__UNIT__WEEKS == (int)UNIT_WEEKS,
              "the protocol numbers the units in the same order");

/* One of two that are compared, and how a message places it: "at site north". */
struct party {
    const N3pc__Conventions *conventions;
    char place[MAX_TEXT_BYTES];
};

typedef bool comparison(const struct party *a, const struct party *b, struct error *error);

static struct names words_of(const N3pc__Coding *coding)
{
    return (struct names){coding->outcome_words, coding->n_outcome_words};
}

N3pc__Conventions *conventions_create(const struct quantities *quantities, size_t codings,
                                      struct arena *arena)
{
    N3pc__Conventions conventions = N3PC__CONVENTIONS__INIT;
    conventions.has_text_dates = quantities->has_text_dates;
    conventions.n_quantities = quantities->names.count;
    conventions.quantities = arena_take(arena, quantities->names.count, sizeof(N3pc__Quantity *));
    for (size_t i = 0; i < quantities->names.count; i++) {
        N3pc__Quantity quantity = N3PC__QUANTITY__INIT;
        quantity.name = arena_copy_text(arena, quantities->names.items[i]);
        quantity.unit = (N3pc__Quantity__Unit)quantities->units[i];
        conventions.quantities[i] = arena_copy(arena, &quantity, 1, sizeof quantity);
    }
    conventions.codings = arena_take(arena, codings, sizeof(N3pc__Coding *));
    return arena_copy(arena, &conventions, 1, sizeof conventions);
}

N3pc__Coding *conventions_add_coding(N3pc__Conventions *conventions, const char *column,
                                     struct arena *arena)
{
    N3pc__Coding coding = N3PC__CODING__INIT;
    coding.column = arena_copy_text(arena, column);
    return conventions->codings[conventions->n_codings++] =
               arena_copy(arena, &coding, 1, sizeof coding);
}

struct quantities conventions_quantities(const N3pc__Conventions *conventions, struct arena *arena)
{
    const size_t count = conventions != NULL ? conventions->n_quantities : 0;
    const struct quantities quantities = {{arena_take(arena, count, sizeof(char *)), count},
                                          arena_take(arena, count, sizeof(enum unit)),
                                          count,
                                          conventions != NULL && conventions->has_text_dates};
    for (size_t i = 0; i < count; i++) {
        quantities.names.items[i] = conventions->quantities[i]->name;
        quantities.units[i] = (enum unit)conventions->quantities[i]->unit;
    }
    return quantities;
}

N3pc__Conventions *conventions_copy(const N3pc__Conventions *conventions, struct arena *arena)
{
    if (conventions == NULL) {
        return NULL;
    }
    const struct quantities quantities = conventions_quantities(conventions, arena);
    N3pc__Conventions *copy = conventions_create(&quantities, conventions->n_codings, arena);
    for (size_t i = 0; i < conventions->n_codings; i++) {
        const N3pc__Coding *from = conventions->codings[i];
        N3pc__Coding *to = conventions_add_coding(copy, from->column, arena);
        to->cells = from->cells;
        to->n_labelled = to->n_labels = from->n_labels;
        to->labelled = arena_copy(arena, from->labelled, from->n_labels, sizeof(double));
        to->labels = names_copy((struct names){from->labels, from->n_labels}, arena).items;
        to->n_outcome_codes = from->n_outcome_codes;
        to->outcome_codes =
            arena_copy(arena, from->outcome_codes, from->n_outcome_codes, sizeof(double));
        to->n_outcome_words = from->n_outcome_words;
        to->outcome_words = names_copy(words_of(from), arena).items;
        to->has_named_word = from->has_named_word;
    }
    return copy;
}

static bool are_finite(const double *numbers, size_t count)
{
    return count <= MAX_LEVELS && vector_is_finite(count, numbers);
}

bool conventions_check(const N3pc__Conventions *conventions, struct error *error)
{
    if (conventions == NULL) {
        return true;
    }
    bool valid =
        conventions->n_quantities <= MAX_DIMENSION && conventions->n_codings <= MAX_DIMENSION;
    for (size_t i = 0; valid && i < conventions->n_quantities; i++) {
        const N3pc__Quantity *quantity = conventions->quantities[i];
        valid = (unsigned)quantity->unit <= UNIT_WEEKS && text_is_plain(quantity->name);
    }
    for (size_t i = 0; valid && i < conventions->n_codings; i++) {
        const N3pc__Coding *coding = conventions->codings[i];
        valid =
            (unsigned)coding->cells <= N3PC__CODING__CELLS__TEXT && text_is_plain(coding->column) &&
            coding->n_labelled == coding->n_labels &&
            are_finite(coding->labelled, coding->n_labelled) &&
            are_finite(coding->outcome_codes, coding->n_outcome_codes) &&
            texts_check(words_of(coding), MAX_LEVELS, "", error) &&
            texts_check((struct names){coding->labels, coding->n_labels}, MAX_LEVELS, "", error);
    }
    return valid || error_set(error, ERROR_INPUT, "the units or value labels are not valid");
}

/* ---- Comparing two ---- */

static bool check_units_of(const struct party *a, const struct party *b, struct error *error)
{
    struct arena arena = {0};
    const struct quantities others = conventions_quantities(b->conventions, &arena);
    bool same = true;
    for (size_t i = 0; same && i < a->conventions->n_quantities; i++) {
        const char *name = a->conventions->quantities[i]->name;
        const enum unit unit = (enum unit)a->conventions->quantities[i]->unit;
        const enum unit other = quantities_unit(&others, name);
        same = unit == other ||
               error_set(error, ERROR_INPUT, "%.200s is in %s %s, but in %s %s; %s", name,
                         unit_name(unit), a->place, unit_name(other), b->place,
                         other == UNIT_PLAIN
                             ? "say what the numbers count, as in as.Date(x, origin = "
                               "\"1970-01-01\") or as.difftime(x, units = \"secs\")"
                             : "make dates of date-times with as.Date(x), or state the unit, as in "
                               "difftime(exit, entry, units = \"days\")");
    }
    arena_free(&arena);
    return same;
}

static N3pc__Coding *find_coding(const N3pc__Conventions *conventions, const char *column)
{
    size_t alike = conventions->n_codings;
    for (size_t i = 0; i < conventions->n_codings; i++) {
        N3pc__Coding *coding = conventions->codings[i];
        if (strcmp(coding->column, column) == 0) {
            return coding;
        }
        alike = names_have((struct names){&coding->column, 1}, column) ? i : alike;
    }
    return alike < conventions->n_codings ? conventions->codings[alike] : NULL;
}

static size_t find_code(const double *codes, size_t count, double code)
{
    size_t i = 0;
    while (i < count && codes[i] != code) {
        i++;
    }
    return i;
}

/* The entry of `coding` that gives the code another label, or else the label another code. Their
 * count if there is none. */
static size_t find_clash(const N3pc__Coding *coding, double code, const char *label)
{
    const size_t count = coding->n_labels;
    const size_t same = find_code(coding->labelled, count, code);
    if (same < count) {
        return values_are_alike(coding->labels[same], label) ? count : same;
    }
    const size_t other = names_find((struct names){coding->labels, count}, label);
    return other < count ? other : count;
}

static bool check_labels(const struct party *a, const N3pc__Coding *at_a, const struct party *b,
                         const N3pc__Coding *at_b, struct error *error)
{
    for (size_t i = 0; i < at_b->n_labels; i++) {
        const size_t clash = find_clash(at_a, at_b->labelled[i], at_b->labels[i]);
        if (clash < at_a->n_labels) {
            return error_set(
                error, ERROR_INPUT,
                "the value labels of column '%.60s' disagree: %s is '%.60s' %s, but %s is '%.60s' "
                "%s; code it alike, compare it with a label in quotes, or if the codes mean the "
                "same, write zap_labels(%.60s)",
                at_a->column, number_format(at_a->labelled[clash]).text, at_a->labels[clash],
                a->place, number_format(at_b->labelled[i]).text, at_b->labels[i], b->place,
                at_a->column);
        }
    }
    return true;
}

static size_t count_lacking(const N3pc__Coding *own, const N3pc__Coding *other)
{
    size_t lacking = 0;
    for (size_t i = 0; i < own->n_outcome_codes; i++) {
        lacking += find_code(other->outcome_codes, other->n_outcome_codes, own->outcome_codes[i]) ==
                   other->n_outcome_codes;
    }
    return lacking;
}

/* Like 0 and 1 against 1 and 2. Sites that only lack some of several causes are not. */
static bool are_two_codings(const N3pc__Coding *a, const N3pc__Coding *b)
{
    const size_t most =
        a->n_outcome_codes > b->n_outcome_codes ? a->n_outcome_codes : b->n_outcome_codes;
    return count_lacking(a, b) > 0 && count_lacking(b, a) > 0 && most >= 2 &&
           (most == 2 || a->outcome_codes[0] != b->outcome_codes[0]);
}

/* Like "alive" and "dead", of which the job names the second, against "alive" and "died". */
static bool has_other_words(const N3pc__Coding *with, const N3pc__Coding *without)
{
    size_t shared = 0;
    for (size_t i = 0; i < without->n_outcome_words; i++) {
        shared += names_have(words_of(with), without->outcome_words[i]);
    }
    const size_t count = without->n_outcome_words;
    return with->has_named_word && !without->has_named_word && count >= 2 && shared < count &&
           (shared == 0 || count >= with->n_outcome_words);
}

static bool refuse_words(const struct party *with, const struct party *without,
                         const N3pc__Coding *coding, struct error *error)
{
    return error_set(error, ERROR_INPUT,
                     "column '%.60s' has the event that the job names %s, but other words %s, such "
                     "as '%.40s' and '%.40s'; list each site's word with %%in%%, or if there is no "
                     "such event there, write zap_labels(%.60s)",
                     coding->column, with->place, without->place, coding->outcome_words[0],
                     coding->outcome_words[1], coding->column);
}

static bool refuse_codes(const struct party *a, const N3pc__Coding *at_a, const struct party *b,
                         const N3pc__Coding *at_b, struct error *error)
{
    struct buffer lists[2] = {{0}, {0}};
    for (size_t side = 0; side < COUNT_OF(lists); side++) {
        const N3pc__Coding *coding = side == 0 ? at_a : at_b;
        for (size_t i = 0; i < coding->n_outcome_codes; i++) {
            buffer_printf(&lists[side], "%s%g", i > 0 ? "/" : "", coding->outcome_codes[i]);
        }
    }
    const char *column = at_a->column;
    error_record(
        error, ERROR_INPUT,
        "column '%.40s' is coded %.40s %s, but %.40s %s, so no one code is the event; code "
        "it alike, name each site's, as in ifelse(.site == \"a\", %.40s == 2, %.40s == 1), "
        "or if the codes mean the same, write zap_labels(%.40s)",
        column, buffer_text(&lists[0]), a->place, buffer_text(&lists[1]), b->place, column, column,
        column);
    buffer_free(&lists[0]);
    buffer_free(&lists[1]);
    return false;
}

static bool refuse_cells(const struct party *numbers, const struct party *text, const char *column,
                         struct error *error)
{
    return error_set(error, ERROR_INPUT,
                     "column '%.60s' holds numbers %s but text %s, so one comparison cannot serve "
                     "both; code it alike, or name both codes, as in %.60s %%in%% c(\"M\", \"1\")",
                     column, numbers->place, text->place, column);
}

static bool compare_codings(const struct party *a, const struct party *b, struct error *error)
{
    for (size_t i = 0; i < b->conventions->n_codings; i++) {
        const N3pc__Coding *at_b = b->conventions->codings[i];
        const N3pc__Coding *at_a = find_coding(a->conventions, at_b->column);
        if (at_a == NULL) {
            continue;
        }
        if (at_a->cells != at_b->cells && at_a->cells != N3PC__CODING__CELLS__EITHER &&
            at_b->cells != N3PC__CODING__CELLS__EITHER) {
            return at_a->cells == N3PC__CODING__CELLS__NUMBERS
                       ? refuse_cells(a, b, at_a->column, error)
                       : refuse_cells(b, a, at_a->column, error);
        }
        if (!check_labels(a, at_a, b, at_b, error)) {
            return false;
        }
        if (are_two_codings(at_a, at_b)) {
            return refuse_codes(a, at_a, b, at_b, error);
        }
        if (has_other_words(at_a, at_b)) {
            return refuse_words(a, b, at_b, error);
        }
    }
    return true;
}

static bool compare_all(const struct party *a, const struct party *b, struct error *error)
{
    return check_units_of(a, b, error) && check_units_of(b, a, error) &&
           compare_codings(a, b, error);
}

static bool admit(comparison *compare, const N3pc__Conventions *agreed,
                  const N3pc__Conventions *own, struct error *error)
{
    return agreed == NULL || own == NULL ||
           compare(&(struct party){agreed, "in the model"}, &(struct party){own, "here"}, error);
}

bool conventions_admit(const N3pc__Conventions *agreed, const N3pc__Conventions *own,
                       struct error *error)
{
    if (own == NULL && agreed != NULL && agreed->has_text_dates) {
        return error_set(error, ERROR_INPUT,
                         "its client is too old to say whether it counts days or seconds, as the "
                         "job's dates in text need; upgrade n3pc-client there");
    }
    return admit(compare_all, agreed, own, error);
}

bool codings_admit(const N3pc__Conventions *agreed, const N3pc__Conventions *own,
                   struct error *error)
{
    return admit(compare_codings, agreed, own, error);
}

/* ---- Uniting all ---- */

/* What clashes is left out, for the comparison that follows to find. */
static void unite_coding(N3pc__Coding *united, const N3pc__Coding *own, struct arena *arena)
{
    united->cells = united->cells == N3PC__CODING__CELLS__EITHER ? own->cells : united->cells;
    if (own->n_outcome_codes > united->n_outcome_codes) {
        united->outcome_codes = own->outcome_codes;
        united->n_outcome_codes = own->n_outcome_codes;
    }
    if (own->has_named_word && own->n_outcome_words > united->n_outcome_words) {
        united->outcome_words = own->outcome_words;
        united->n_outcome_words = own->n_outcome_words;
        united->has_named_word = true;
    }
    const N3pc__Coding before = *united;
    const size_t known = before.n_labels;
    united->labelled = arena_take(arena, known + own->n_labels, sizeof *united->labelled);
    united->labels = arena_take(arena, known + own->n_labels, sizeof *united->labels);
    united->n_labels = 0;
    for (size_t i = 0; i < known + own->n_labels && united->n_labels < MAX_LEVELS; i++) {
        const double code = i < known ? before.labelled[i] : own->labelled[i - known];
        char *label = i < known ? before.labels[i] : own->labels[i - known];
        if (i < known || (find_code(before.labelled, known, code) == known &&
                          find_clash(&before, code, label) == known)) {
            united->labelled[united->n_labels] = code;
            united->labels[united->n_labels++] = label;
        }
    }
    united->n_labelled = united->n_labels;
}

static N3pc__Conventions *unite(const struct site_profile *sites, size_t count, struct arena *arena)
{
    N3pc__Conventions *united = NULL;
    for (size_t site = 0; site < count; site++) {
        const N3pc__Conventions *own = sites[site].profile->conventions;
        if (own != NULL && united == NULL) {
            const struct quantities quantities = conventions_quantities(own, arena);
            united = conventions_create(&quantities, MAX_DIMENSION, arena);
        }
        if (own != NULL) {
            united->has_text_dates |= own->has_text_dates;
        }
        for (size_t i = 0; own != NULL && i < own->n_codings; i++) {
            N3pc__Coding *coding = find_coding(united, own->codings[i]->column);
            if (coding != NULL) {
                unite_coding(coding, own->codings[i], arena);
            } else if (united->n_codings < MAX_DIMENSION) {
                unite_coding(conventions_add_coding(united, own->codings[i]->column, arena),
                             own->codings[i], arena);
            }
        }
    }
    return united;
}

static struct party party_of(const struct site_profile *site)
{
    struct party party = {.conventions = site->profile->conventions};
    snprintf(party.place, sizeof party.place, "at site %s", site->name);
    return party;
}

static bool check_sites(comparison *compare, const N3pc__Conventions *united,
                        const struct site_profile *sites, size_t count, struct error *error)
{
    const struct party all = {united, "at other sites"};
    for (size_t i = 0; united != NULL && i < count; i++) {
        const struct party own = party_of(&sites[i]);
        if (own.conventions == NULL || compare(&all, &own, error)) {
            continue;
        }
        /* The message is the better for naming the other site too. */
        for (size_t k = 0; k < count; k++) {
            const struct party other = party_of(&sites[k]);
            if (other.conventions != NULL && !compare(&other, &own, error)) {
                break;
            }
        }
        return false;
    }
    return true;
}

bool conventions_agree(const struct site_profile *sites, size_t count, struct arena *arena,
                       N3pc__Conventions **agreed, struct error *error)
{
    *agreed = unite(sites, count, arena);
    for (size_t i = 0; i < count; i++) {
        struct error cause;
        if (sites[i].profile->conventions == NULL && !conventions_admit(*agreed, NULL, &cause)) {
            return error_set(error, ERROR_INPUT, "site %s: %s", sites[i].name, cause.message);
        }
    }
    return check_sites(compare_all, *agreed, sites, count, error);
}

bool codings_agree(const struct site_profile *sites, size_t count, struct error *error)
{
    struct arena arena = {0};
    const bool agreed =
        check_sites(compare_codings, unite(sites, count, &arena), sites, count, error);
    arena_free(&arena);
    return agreed;
}
