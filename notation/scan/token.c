#include "notation/scan/token.h"

#include "method/numbers.h"
#include "notation/scan/words.h"

#include <string.h>

bool character_is_one_of(uint32_t c, const char *set) {
    return c > 0 && c < 0x80 && strchr(set, (int)c);
}

bool token_is_integer(const token *t) {
    return t->kind == TOKEN_NUMBER && !strpbrk(t->text, "./e");
}

bool token_is_one_of(const token *t, const char *punctuation) {
    return character_is_one_of((uint32_t)t->kind, punctuation);
}

int token_nesting(const token *t) {
    return (t->kind == TOKEN_BEGIN || token_is_one_of(t, "([{")) -
           (t->kind == TOKEN_END_MATRIX || token_is_one_of(t, ")]}"));
}

bool token_is_word(const token *t, const char *word) {
    return t->kind == TOKEN_NAME && word_is(t->text, word);
}

void tokens_clear(token_list *list) {
    for (int i = 0; i < list->count; i++)
        flint_free(list->items[i].text);
    flint_free(list->items);
    *list = (token_list){0};
}
