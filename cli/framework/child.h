/* Runs other programs, without a shell. Their stdin is empty and their stderr is ours. */
#ifndef CLI_FRAMEWORK_CHILD_H
#define CLI_FRAMEWORK_CHILD_H

/*
 * Runs the program words[0] with the words up to a NULL, and returns its stdout, to be released
 * with flint_free. Fails unless it exits with 0; the message calls it `role`.
 */
char *child_run(const char *role, const char *const *words);

/*
 * Runs the C compiler on the words up to a NULL, and fails unless it succeeds. The compiler is
 * $CC, else cc. $CC is the path of a program, or else words as a shell would split them.
 */
void child_compile(const char *const *words);

#endif
