/* Spaces, the comments of every dialect, and marks that continue a line. */
#include "notation/scan/scanner.h"

enum { ELLIPSIS = 0x2026 };

static bool is_invisible(uint32_t c) {
    return c == 0xAD || (c >= 0x200B && c <= 0x200F) || (c >= 0x2060 && c <= 0x2064) || c == 0xFEFF;
}

static void skip_spaces(scanner *s) {
    while (scan_peek(s, 0) == ' ')
        scan_advance(s, 1);
}

static void skip_to_line_end(scanner *s) {
    while (*s->at && *s->at != '\n')
        scan_advance(s, 1);
}

static bool is_alone_on_line(scanner s, const char *mark) {
    skip_spaces(&s);
    bool found = scan_accept(&s, mark);
    skip_spaces(&s);
    return found && (!*s.at || *s.at == '\n');
}

/* MATLAB's %{ and %} each stand alone on a line, and they nest. */
static bool skip_matlab_block(scanner *s) {
    for (int depth = 0; *s->at; scan_advance(s, 1)) {
        depth += is_alone_on_line(*s, "%{") - is_alone_on_line(*s, "%}");
        skip_to_line_end(s);
        if (depth == 0)
            return true;
    }
    return scan_refuse(s, "this %{ comment is never closed");
}

static bool skip_mathematica_comment(scanner *s) {
    int depth = 0;
    do {
        if (!*s->at)
            return scan_refuse(s, "this (* comment is never closed");
        if (scan_accept(s, "(*"))
            depth++;
        else if (scan_accept(s, "*)"))
            depth--;
        else
            scan_advance(s, 1);
    } while (depth > 0);
    return true;
}

/* MATLAB ignores the rest of the line. Only words are let go here, never more numbers. */
static bool skip_continuation(scanner *s) {
    bool is_apart = s->next.after_space;
    scan_advance(s, *s->at == ELLIPSIS ? 1 : 3);
    skip_spaces(s);
    uint32_t c = scan_peek(s, 0);
    if (c && !scan_is_one_of(c, "\n%#") && !(is_apart && scan_is_letter(c)))
        return scan_refuse(s, "'...' continues a line and must end it; it cannot stand for digits "
                              "or entries left out");
    skip_to_line_end(s);
    scan_advance(s, 1);
    return true;
}

/* Passes over one blank thing, if one comes next. */
static bool skip_blank(scanner *s) {
    uint32_t c = scan_peek(s, 0);
    if (c == '%' && s->line > scan_previous(s, 1)->line && is_alone_on_line(*s, "%{"))
        return skip_matlab_block(s);
    if (scan_sees(s, "(*"))
        return skip_mathematica_comment(s);
    if (c == ELLIPSIS || scan_sees(s, "..."))
        return skip_continuation(s);
    if (c == '%' || c == '#')
        skip_to_line_end(s);
    else if (scan_is_one_of(c, " \n~$") || (c == '&' && s->matrix_depth == 0))
        scan_advance(s, 1);
    else
        scan_accept(s, "\\\n");
    s->next.starts_line |= c == '\n';
    return true;
}

bool scan_blanks(scanner *s) {
    for (;;) {
        while (is_invisible(*s->at))
            scan_advance(s, 1);
        const uint32_t *start = s->at;
        s->next.line = s->line;
        s->next.column = s->column;
        if (!skip_blank(s))
            return false;
        if (s->at == start)
            return true;
        s->next.after_space = true;
    }
}
