/* The parts of the command-line framework that no command shows in full. */
#include "cli/framework/arguments.h"
#include "cli/framework/json.h"
#include "cli/framework/report.h"
#include "cli/framework/suggest.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

#define WORDS(...) ((char *const[]){__VA_ARGS__, NULL})

static const option own_options[] = {
    {.name = "order", .kind = OPTION_INTEGER, .min = 1, .max = 9, .required = true, .help = "P"},
    {.name = "seed", .kind = OPTION_INTEGER, .max = HUGE_VAL, .fallback = "7"},
    {.name = "tol", .kind = OPTION_REAL, .min = -1, .max = 1},
    {.name = "output", .letter = 'o', .kind = OPTION_FILE},
    {0},
};
static const option shared_options[] = {
    {.name = "family", .kind = OPTION_CHOICE, .choices = CHOICES("W", "classical")},
    {.name = "fix", .kind = OPTION_TEXT, .repeatable = true},
    {.name = "exact", .kind = OPTION_FLAG},
    {0},
};
static const command sample = {.name = "sample",
                               .operand = {"FILE", .help = "a file"},
                               .groups = OPTION_GROUPS(own_options, shared_options)};
static const program sample_program = {.name = "program"};

static void parse(arguments *out, char *const *words) {
    int count = 0;
    while (words[count])
        count++;
    arguments_parse(out, &sample_program, &sample, count, words);
}

static void test_options_in_every_spelling(void **state) {
    (void)state;
    arguments args;
    parse(&args, WORDS("--order=4", "--tol", "-2.5e-1", "-oout", "--fix", "a=1", "--fix=b=2",
                       "--family", "CLASSICAL", "--", "--exact"));
    assert_int_equal(arguments_integer(&args, "order"), 4);
    assert_int_equal(arguments_integer(&args, "seed"), 7);
    assert_true(arguments_real(&args, "tol") == -0.25);
    assert_string_equal(arguments_text(&args, "output"), "out");
    assert_int_equal(arguments_count(&args, "fix"), 2);
    assert_string_equal(arguments_text_at(&args, "fix", 1), "b=2");
    assert_int_equal(arguments_choice(&args, "family"), 1);
    assert_false(arguments_has(&args, "exact"));
    assert_string_equal(args.operands[0], "--exact");
    arguments_clear(&args);
}

/* Checks that job(words), run in a child process, ends it with exit status 2 and the message. */
static void assert_fatal(void (*job)(char *const *), char *const *words, const char *message) {
    FILE *log = tmpfile();
    pid_t child = fork();
    if (child == 0) {
        dup2(fileno(log), STDERR_FILENO);
        job(words);
        _exit(STATUS_OK);
    }
    int status = 0;
    waitpid(child, &status, 0);
    char line[256] = "";
    rewind(log);
    assert_non_null(fgets(line, sizeof line, log));
    fclose(log);
    if (!strstr(line, message))
        fail_msg("expected \"%s\" in %s", message, line);
    assert_true(WIFEXITED(status) && WEXITSTATUS(status) == STATUS_ERROR);
}

static void parse_and_drop(char *const *words) {
    arguments args;
    parse(&args, words);
}

static void test_bad_usage_names_the_cause(void **state) {
    (void)state;
    const struct {
        char *const *words;
        const char *message;
    } cases[] = {
        {WORDS("--order", "4"), "sample needs FILE"},
        {WORDS("a"), "sample needs --order"},
        {WORDS("a", "b"), "unexpected argument 'b'"},
        {WORDS("--order"), "--order needs a value"},
        {WORDS("-o", "--exact"), "--output needs a value"},
        {WORDS("-o", ""), "--output needs a value"},
        {WORDS("--order", "4.5"), "takes a whole number, not '4.5'"},
        {WORDS("--order", "10"), "must be from 1 to 9"},
        {WORDS("--order=1", "--order=2"), "given twice"},
        {WORDS("--seed", "-1"), "must be at least 0"},
        {WORDS("--seed", "99999999999999999999"), "too large"},
        {WORDS("--tol", "nan"), "takes a number"},
        {WORDS("--tol", "0,5"), "takes a number"},
        {WORDS("--tol", "1e-999"), "too small"},
        {WORDS("--exact=yes"), "takes no value"},
        {WORDS("--family", "clasical"), "did you mean 'classical'?"},
        {WORDS("--oder=4"), "did you mean '--order'?"},
        {WORDS("-order", "4"), "did you mean '--order'?"},
        {WORDS("-z"), "'program sample --help' lists the options"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_fatal(parse_and_drop, cases[i].words, cases[i].message);
}

static const char *nearest(const char *typed) {
    suggestion s = {.typed = typed};
    for (char *const *word = WORDS("verify", "derive", "epirkk4", "epirkk4b"); *word; word++)
        suggest_consider(&s, *word);
    return s.best;
}

static void test_only_near_words_are_suggested(void **state) {
    (void)state;
    assert_string_equal(nearest("verfiy"), "verify");
    assert_string_equal(nearest("EPIRK-K4"), "epirkk4");
    assert_string_equal(nearest("der"), "derive");
    assert_null(nearest("banana"));
    assert_null(nearest(""));
}

static void test_json_is_valid_whatever_the_values(void **state) {
    (void)state;
    char *text = NULL;
    size_t size = 0;
    json j = {.out = open_memstream(&text, &size)};
    json_object(&j, NULL);
    json_string(&j, "a\"", "\\\n\t\xcf\x86 \xe9 \xed\xa0\x80 \xe2\x82");
    json_inline_array(&j, "b");
    json_real(&j, NULL, 0.1);
    json_real(&j, NULL, 0.1 + 0.2);
    json_real(&j, NULL, NAN);
    json_real(&j, NULL, -INFINITY);
    json_object(&j, NULL);
    json_bool(&j, "c", true);
    json_end(&j);
    json_end(&j);
    json_array(&j, "d");
    json_end(&j);
    json_end(&j);
    fclose(j.out);
    assert_string_equal(
        text,
        "{\n"
        "  \"a\\\"\": \"\\\\\\n\\u0009\xcf\x86 \\ufffd \\ufffd\\ufffd\\ufffd \\ufffd\\ufffd\",\n"
        "  \"b\": [0.1, 0.30000000000000004, null, null, {\"c\": true}],\n"
        "  \"d\": []\n"
        "}\n");
    free(text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_options_in_every_spelling),
        cmocka_unit_test(test_bad_usage_names_the_cause),
        cmocka_unit_test(test_only_near_words_are_suggested),
        cmocka_unit_test(test_json_is_valid_whatever_the_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
