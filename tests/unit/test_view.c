#include "common/util/memory.h"
#include "common/util/random.h"
#include "server/view/axis.h"
#include "server/view/figure.h"
#include "server/view/lines.h"
#include "server/view/markup.h"
#include "tests/unit/runner.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    figure_style *style;
    double value;
    const char *text;
} FIGURES[] = {
    {figure_count, 0, "0"},
    {figure_count, 12.44, "12.4"},
    {figure_count, 1234567, "1,234,567"},
    {figure_count, NAN, "–"},
    {figure_bytes, 999, "999 B"},
    {figure_bytes, 999.6, "1 kB"},
    {figure_bytes, 14449, "14.4 kB"},
    {figure_bytes, 2.5e9, "2.5 GB"},
    {figure_seconds, 0.0482, "48 ms"},
    {figure_seconds, 0.999, "1 s"},
    {figure_seconds, 200.9, "3 min 20 s"},
    {figure_seconds, 7380, "2 h 3 min"},
    {figure_brief, -4.21e-10, "−4.21e−10"},
    {figure_brief, 12345, "12345"},
    {figure_brief, 1e300, "1e300"},
    {figure_brief, INFINITY, "–"},
};

START_TEST(figures_read_well)
{
    const struct figure figure = FIGURES[_i].style(FIGURES[_i].value);
    ck_assert_str_eq(figure.text, FIGURES[_i].text);
}
END_TEST

START_TEST(markup_escapes_text_and_rounds_coordinates)
{
    struct buffer out = {0};
    markup(&out, "<a b='%s'>%zu %g%% %g %g %g</a>", "'><%s", (size_t)10, 1.5, -0.004, -2.056, 7.0);
    ck_assert_str_eq(buffer_text(&out), "<a b='&#39;&gt;&lt;%s'>10 1.5% 0 -2.06 7</a>");
    buffer_free(&out);
}
END_TEST

static bool ticks_rise_within(const struct axis *axis, size_t least, size_t most)
{
    bool rise = axis->tick_count >= least && axis->tick_count <= most;
    for (size_t i = 1; rise && i < axis->tick_count; i++) {
        rise = axis_percent(axis, axis_tick(axis, i)) >
               axis_percent(axis, axis_tick(axis, i - 1)) + 10;
    }
    return rise;
}

START_TEST(every_range_gets_a_few_ticks_far_enough_apart)
{
    struct random random = {1};
    bool good = true;
    for (int i = 0; i < 10000 && good; i++) {
        const double a = pow(10, 60 * random_uniform(&random) - 30);
        const double b = a * pow(10, 20 * random_uniform(&random) * random_uniform(&random));
        const struct axis linear = axis_linear(i % 2 == 0 ? 0 : -a, b, 0);
        const struct axis logarithmic = axis_logarithmic(a, b, 7);
        good = ticks_rise_within(&linear, 2, 6) && ticks_rise_within(&logarithmic, 2, 7);
    }
    ck_assert(good);
}
END_TEST

START_TEST(empty_and_huge_ranges_still_have_ticks)
{
    const struct axis axes[] = {axis_linear(0, 0, 1), axis_linear(-DBL_MAX, DBL_MAX, 0),
                                axis_linear(0, DBL_TRUE_MIN, 0), axis_logarithmic(1, 1, 7),
                                axis_logarithmic(DBL_TRUE_MIN, DBL_MAX, 7)};
    for (size_t i = 0; i < COUNT_OF(axes); i++) {
        ck_assert_msg(ticks_rise_within(&axes[i], 2, 7), "axis %zu", i);
    }
}
END_TEST

START_TEST(a_long_line_is_thinned_and_keeps_its_spike)
{
    const size_t count = 100001;
    struct point *points = memory_zeroed(count, sizeof *points);
    for (size_t i = 0; i < count; i++) {
        points[i] = (struct point){(double)i, i % 3 == 0 ? (double)NAN : 1};
    }
    points[25000].y = 1000;
    const struct series series = {"line", points, count, 1};
    struct buffer out = {0};
    lines_draw(&out, &(struct line_chart){"title", QUANTITY_ROUNDS, 0, &series, 1});
    ck_assert_uint_lt(out.size, 20000);
    ck_assert_ptr_nonnull(strstr(buffer_text(&out), " 25,0 "));
    buffer_free(&out);
    free(points);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, figures_read_well, 0, COUNT_OF(FIGURES));
    tcase_add_test(tests, markup_escapes_text_and_rounds_coordinates);
    tcase_add_test(tests, every_range_gets_a_few_ticks_far_enough_apart);
    tcase_add_test(tests, empty_and_huge_ranges_still_have_ticks);
    tcase_add_test(tests, a_long_line_is_thinned_and_keeps_its_spike);
}
