/* Finds the word that a mistyped one was meant to be. */
#ifndef CLI_FRAMEWORK_SUGGEST_H
#define CLI_FRAMEWORK_SUGGEST_H

/* Start from {.typed = word}. */
typedef struct {
    const char *typed;
    const char *best; /* NULL while no candidate is near enough */
    int distance;
} suggestion;

/* Keeps `candidate` if it is near the typed word and nearer than all before it. */
void suggest_consider(suggestion *s, const char *candidate);

#endif
