#include "common/data/total_words.h"

#include <assert.h>
#include <string.h>
#include <strings.h>

#include "common/util/memory.h"

/* Letter case is ignored only in ASCII. Of two that start alike, the longer comes first. */
static const char *const TOTALS[] = {
    "grand total",  "total general", "total général",  "total geral", "totale complessivo",
    "genel toplam", "общий итог",    "Общий итог",     "sub-total",   "sous-total",
    "subtotal",     "subtotale",     "subtotaal",      "total",       "totals",
    "totale",       "totales",       "totali",         "totaux",      "totaal",
    "eindtotaal",   "totalt",        "totalsumma",     "sum",         "summe",
    "gesamt",       "gesamtsumme",   "gesamtergebnis", "insgesamt",   "zwischensumme",
    "i alt",        "yhteensä",      "razem",          "ogółem",      "celkem",
    "összesen",     "Összesen",      "ukupno",         "toplam",      "Σύνολο",
    "ΣΥΝΟΛΟ",       "Итого",         "ИТОГО",          "итого",       "Всего",
    "ВСЕГО",        "всего",         "Разом",          "Всього",      "合計",
    "合计",         "總計",          "总计",           "総計",        "小計",
    "小计",         "합계",          "총계",           "المجموع",     "tổng cộng"};

static const char *const STATISTICS[] = {"mean",
                                         "means",
                                         "average",
                                         "avg",
                                         "mittelwert",
                                         "durchschnitt",
                                         "moyenne",
                                         "promedio",
                                         "gemiddelde",
                                         "średnia",
                                         "Среднее",
                                         "平均",
                                         "평균",
                                         "median",
                                         "médiane",
                                         "mediana",
                                         "stdev",
                                         "stddev",
                                         "standard deviation",
                                         "standardabweichung",
                                         "écart-type",
                                         "variance",
                                         "minimum",
                                         "maximum",
                                         "count",
                                         "anzahl"};

static const char *const AMBIGUOUS[] = {"all",   "overall", "sums",  "somme",    "somma",  "suma",
                                        "soma",  "summa",   "som",   "ergebnis", "jumlah", "Σ",
                                        "Сумма", "計",      "media", "média",    "medel",  "sd",
                                        "std",   "se",      "sem",   "min",      "max",    "n"};

enum {
    FIRST_STATISTIC = COUNT_OF(TOTALS),
    FIRST_AMBIGUOUS = FIRST_STATISTIC + COUNT_OF(STATISTICS),
    WORDS = FIRST_AMBIGUOUS + COUNT_OF(AMBIGUOUS),
};

static_assert((int)WORDS <= (int)MOST_TOTAL_WORDS, "too many words");

static const char *word_at(size_t position, enum word_kind *kind)
{
    if (position < FIRST_STATISTIC) {
        *kind = WORD_TOTAL;
        return TOTALS[position];
    }
    *kind = position < FIRST_AMBIGUOUS ? WORD_STATISTIC : WORD_AMBIGUOUS;
    return position < FIRST_AMBIGUOUS ? STATISTICS[position - FIRST_STATISTIC]
                                      : AMBIGUOUS[position - FIRST_AMBIGUOUS];
}

static bool parts_words(char c)
{
    return strchr(" :.(=*_", c) != NULL;
}

struct total_word total_word_in(struct cell cell)
{
    const char *end = cell.start + cell.size;
    for (const char *at = cell.start; at < end; at++) {
        const bool starts_word = at == cell.start || parts_words(at[-1]);
        for (size_t i = 0; starts_word && i < WORDS; i++) {
            enum word_kind kind = WORD_NONE;
            const char *word = word_at(i, &kind);
            if ((*word | ' ') != (*at | ' ')) {
                continue;
            }
            const size_t size = strlen(word);
            if (size <= (size_t)(end - at) && strncasecmp(at, word, size) == 0 &&
                (at + size == end || parts_words(at[size]))) {
                const char *rest = at + size + strspn(at + size, " :.*");
                return (struct total_word){kind, i,
                                           at == cell.start && (rest >= end || *rest == '(')};
            }
        }
    }
    return (struct total_word){0};
}
