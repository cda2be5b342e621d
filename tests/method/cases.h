/* The cases of the reader's test program, which test_method.c lists. */
#ifndef TESTS_METHOD_CASES_H
#define TESTS_METHOD_CASES_H

#include "tests/method/support.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Fails the test unless `text` reads. */
void read_or_fail(method *out, const char *text);

/* Fails the test unless both texts read as the same method. */
void assert_same_method(const char *text, const char *clean);

/* dialects.c */
void numbers_have_their_values(void **state);
void matrices_read_in_every_dialect(void **state);
void stages_read_in_every_notation(void **state);
void settings_read_as_typed(void **state);
void encodings_read_alike(void **state);

/* refusals.c */
void faults_in_numbers_are_located(void **state);
void faults_in_tableaus_are_located(void **state);
void faults_in_stages_are_located(void **state);
void faults_in_statements_are_located(void **state);

/* properties.c */
void random_expressions_keep_their_value(void **state);
void random_methods_read_back(void **state);
void catalogue_reads_back(void **state);

#endif
