#include "notation/parse/parser.h"

#include "method/numbers.h"
#include "notation/scan/words.h"

void parser_start(parser *p, const token_list *tokens) {
    p->tokens = p->at = tokens->items;
    p->closers = flint_calloc((size_t)tokens->count, sizeof *p->closers);
    int open = -1; /* the innermost; its entry holds the next one out until it closes */
    for (int i = 0; i < tokens->count; i++) {
        if (token_nesting(&p->tokens[i]) > 0) {
            p->closers[i] = open;
            open = i;
        }
        bool closes = token_nesting(&p->tokens[i]) < 0;
        for (; open >= 0 && (closes || i == tokens->count - 1); closes = false) {
            int outer = p->closers[open];
            p->closers[open] = i;
            open = outer;
        }
    }
}

void parser_clear(parser *p) {
    flint_free(p->closers);
}

bool parser_accept(parser *p, int kind) {
    if (p->at->kind != kind)
        return false;
    p->at++;
    return true;
}

syntax *parser_take(parser *p, syntax_kind kind) {
    const token *t = p->at++;
    return tree_add(p->tree, kind, t->text, t->start, t->end);
}

syntax *parser_descend(parser *p, parse_function *parse) {
    if (p->nesting == LIMIT_NESTING) {
        REFUSE(p, p->at->start, "nesting is deeper than the limit of %d", LIMIT_NESTING);
        return NULL;
    }
    p->nesting++;
    syntax *n = parse(p);
    p->nesting--;
    return n;
}

const token *parser_past(const parser *p, const token *t) {
    if (token_nesting(t) > 0)
        t = p->tokens + p->closers[t - p->tokens];
    return t + (t->kind != TOKEN_END);
}

int parser_phrase_length(const token *t) {
    static const char *const phrases[][3] = {{"embedded", "order"},
                                             {"stiff", "order"},
                                             {"strong", "stiff", "order"},
                                             {"embedded", "stiff", "order"}};
    for (size_t i = 0; i < sizeof phrases / sizeof *phrases; i++) {
        int count = phrases[i][2] ? 3 : 2;
        int found = 0;
        const token *next = t;
        for (; found < count && token_is_word(next, phrases[i][found]); found++)
            next += 1 + (found + 1 < count && next[1].kind == '-');
        /* A constant called stiff may end the line before `order =`. */
        if (found == count && next->kind == '=' && (i == 0 || !next[-1].starts_line))
            return (int)(next - t);
    }
    return 0;
}

bool parser_starts_declaration(const token *t) {
    return t->kind == TOKEN_NAME && word_is_declaration(t->text) && t[1].kind == TOKEN_NAME;
}

/* A name with any superscript and brackets, names in [ ], or the `un+1` that a PDF leaves. */
static const token *skip_target(const parser *p, const token *t) {
    if (t->kind == '[' || t->kind == TOKEN_BEGIN) {
        do
            t++;
        while (t->kind == TOKEN_NAME || t->kind == TOKEN_ROW || token_is_one_of(t, ",;"));
        return t + (token_nesting(t) < 0 && t[-1].kind == TOKEN_NAME);
    }
    if (word_stage(t->text) != NO_STAGE && t[1].kind == '+' && token_is_integer(t + 2))
        return t + 3;
    if ((++t)->kind == '^')
        t = parser_past(p, t + 1);
    for (int i = 0; i < 2 && token_is_one_of(t, "([{") && !t->after_space; i++)
        t = parser_past(p, t);
    return t;
}

bool parser_starts_statement(const parser *p, const token *t) {
    if (p->in_target || (t->kind != TOKEN_NAME && t->kind != '[' && t->kind != TOKEN_BEGIN))
        return false;
    return skip_target(p, t)->kind == '=' || parser_starts_declaration(t) ||
           parser_phrase_length(t) > 0;
}

bool parser_starts_operand(const token *t) {
    return token_is_one_of(t, "([{?") || t->kind == TOKEN_NUMBER || t->kind == TOKEN_NAME ||
           (t->kind >= TOKEN_FRAC && t->kind <= TOKEN_BEGIN);
}

syntax *parser_refuse(parser *p, const char *expected) {
    static const char *const names[] = {"a number", "a name", "quoted text", "a transpose",
                                        "'//'",     "\\frac", "\\sqrt",      "a root sign",
                                        "\\begin",  "\\\\",   "\\end"};
    const token *t = p->at;
    if (t->kind == TOKEN_END)
        REFUSE(p, t->start, "expected %s, but the text ends here", expected);
    else if (t->kind == TOKEN_NUMBER || t->kind == TOKEN_NAME)
        REFUSE(p, t->start, "expected %s, not '%.64s'", expected, t->text);
    else if (t->kind < TOKEN_NUMBER)
        REFUSE(p, t->start, "expected %s, not '%c'", expected, t->kind);
    else
        REFUSE(p, t->start, "expected %s, not %s", expected, names[t->kind - TOKEN_NUMBER]);
    return NULL;
}

syntax *parser_refuse_unclosed(parser *p, const token *opening, const char *expected) {
    if (p->at->kind != TOKEN_END && !parser_starts_statement(p, p->at))
        return parser_refuse(p, expected);
    if (opening->kind == TOKEN_BEGIN)
        REFUSE(p, opening->start, "this \\begin has no \\end");
    else
        REFUSE(p, opening->start, "this '%c' is never closed", opening->kind);
    return NULL;
}
