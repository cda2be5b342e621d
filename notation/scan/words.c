#include "notation/scan/words.h"

#include "method/text.h"

#include <stdio.h>
#include <string.h>

enum { INDEX_CAP = 1000000 };

static const char DIGITS[] = "0123456789";

typedef struct {
    char text[LIMIT_NAME_LENGTH + 1];
} word_key;

static word_key make_key(const char *name) {
    word_key key = {{0}};
    for (int length = 0; *name && length < LIMIT_NAME_LENGTH; name++)
        if (*name != '_' && *name != '-')
            key.text[length++] = (char)(*name >= 'A' && *name <= 'Z' ? *name - 'A' + 'a' : *name);
    return key;
}

bool word_is(const char *name, const char *word) {
    word_key key = make_key(name);
    return strcmp(key.text, word) == 0;
}

static bool has_two_numbers(const char *name) {
    name += strcspn(name, DIGITS);
    return strpbrk(name + strspn(name, DIGITS), DIGITS) != NULL;
}

int word_index(const char *name, const char *prefix) {
    word_key key = make_key(name);
    size_t length = strlen(prefix);
    if (strncmp(key.text, prefix, length) != 0 || !key.text[length] || has_two_numbers(name))
        return -1;
    int index = 0;
    for (const char *digit = key.text + length; *digit; digit++) {
        if (*digit < '0' || *digit > '9')
            return -1;
        index = index < INDEX_CAP / 10 ? 10 * index + (*digit - '0') : INDEX_CAP;
    }
    return index;
}

bool word_index_pair(const char *name, const char *prefix, int *first, int *second) {
    const char *mark = strrchr(name, '_');
    if (!mark)
        return false;
    word_key head;
    snprintf(head.text, sizeof head.text, "%.*s", (int)(mark - name), name);
    *first = word_index(head.text, prefix);
    *second = word_index(mark, "");
    return *first >= 0 && *second >= 0;
}

bool word_is_listed(const char *word, const char *list) {
    size_t length = strlen(word);
    for (const char *at = list; length > 0 && (at = strstr(at, word)); at++)
        if ((at == list || at[-1] == ' ') && (at[length] == ' ' || !at[length]))
            return true;
    return false;
}

int word_distance(const char *name, const char *word) {
    word_key typed = make_key(name);
    word_key meant = make_key(word);
    return text_distance(typed.text, meant.text);
}

bool word_is_reserved(const char *name) {
    return word_is(name, "y") || word_is(name, "yn") || word_is(name, "hf") ||
           word_is(name, "sqrt") || word_index(name, "phi") >= 0 || word_index(name, "hr") >= 0 ||
           word_index(name, "hd") >= 0;
}

bool word_is_double_phi(const char *name) {
    return word_index(name, "phi") > 10;
}

bool word_is_declaration(const char *name) {
    return word_is(name, "unknown") || word_is(name, "unknowns") || word_is(name, "syms");
}

static const char *const PARTS[PART_COUNT] = {"a", "b", "bhat", "g", "ghat", "p", "c"};

tableau_part word_part(const char *name) {
    tableau_part part = PART_A;
    while (part < PART_COUNT && !word_is(name, PARTS[part]))
        part++;
    return part;
}

const char *word_of_part(tableau_part part) {
    return PARTS[part];
}

static const char *const SETTINGS[SETTING_COUNT] = {"name",
                                                    "family",
                                                    "order",
                                                    "embedded_order",
                                                    "source",
                                                    "stiff_order",
                                                    "strong_stiff_order",
                                                    "embedded_stiff_order",
                                                    "convention",
                                                    "stability"};

setting word_setting(const char *name) {
    word_key typed = make_key(name);
    setting which = SETTING_NAME;
    while (which < SETTING_COUNT && !word_is(SETTINGS[which], typed.text))
        which++;
    return which;
}

const char *word_of_setting(setting which) {
    return SETTINGS[which];
}

int word_stage(const char *name) {
    static const char *const suffixes[][3] = {
        {"", "n", "n"}, {"new", "np1", "next"}, {"hat", "hatnp1", "hatnew"}};
    static const int slots[] = {STAGE_Y, STAGE_YNEW, STAGE_YHAT};
    if (!*name || !strchr("yYuU", *name))
        return NO_STAGE;
    for (int i = 0; i < 9; i++)
        if (word_is(name + 1, suffixes[i / 3][i % 3]))
            return slots[i / 3];
    return word_stage_index(name + 1);
}

int word_stage_index(const char *subscript) {
    int index = word_index(subscript, word_index(subscript, "n") < 0 ? "" : "n");
    return index > LIMIT_STAGES ? STAGE_COUNT : index;
}
