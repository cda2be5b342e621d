/* Spaces, the comments of every dialect, and marks that continue a line. */
#include "notation/scan/scanner.h"

enum { ELLIPSIS = 0x2026 };

static bool is_invisible(uint32_t c) {
    return c == 0xAD || (c >= 0x200B && c <= 0x200F) || (c >= 0x2060 && c <= 0x2064) || c == 0xFEFF;
}

static void skip_to_line_end(scanner *s) {
    while (*s->at && *s->at != '\n')
        scan_advance(s, 1);
}

static bool is_alone_on_line(scanner s, const char *mark) {
    scan_skip_spaces(&s);
    bool found = scan_accept(&s, mark);
    scan_skip_spaces(&s);
    return found && (!*s.at || *s.at == '\n');
}

/* MATLAB's %{ and %}, and Octave's #{ and #}, each stand alone on a line, and they nest. */
static bool skip_matlab_block(scanner *s) {
    scanner ahead = *s;
    bool is_octave = scan_sees(s, "#");
    for (int depth = 0; *ahead.at; scan_advance(&ahead, 1)) {
        depth += is_alone_on_line(ahead, "%{") - is_alone_on_line(ahead, "%}");
        depth += is_octave * (is_alone_on_line(ahead, "#{") - is_alone_on_line(ahead, "#}"));
        skip_to_line_end(&ahead);
        if (depth == 0) {
            *s = ahead;
            return true;
        }
    }
    if (!is_octave)
        return scan_refuse(s, "this %{ comment is never closed");
    WARN(s, s->here, "this #{ is never closed, so it ends with its line");
    s->has_open_block = true;
    skip_to_line_end(s);
    return true;
}

/* Julia's #= ... =#. A banner of = signs, or an end that stands in a comment, makes no block. */
static void skip_julia_comment(scanner *s) {
    scanner ahead = *s;
    bool in_comment = true;
    for (scan_advance(&ahead, 2); *ahead.at && !scan_sees(&ahead, "#="); scan_advance(&ahead, 1)) {
        if (scan_accept(&ahead, "=#")) {
            if (!in_comment) {
                *s = ahead;
                return;
            }
            if (scan_peek(s, 2) != '=' && !is_alone_on_line(ahead, ""))
                WARN(s, s->here,
                     "this comment runs to the end of its line, and not only to the =#");
            else if (scan_peek(s, 2) != '=' && ahead.here.line > s->here.line)
                WARN(s, s->here, "this comment ends with its line, since its =# is in a comment");
            break;
        }
        in_comment = *ahead.at != '\n' && (in_comment || character_is_one_of(*ahead.at, "#%"));
    }
    skip_to_line_end(s);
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
    scan_skip_spaces(s);
    uint32_t c = scan_peek(s, 0);
    if (c && !character_is_one_of(c, "\n%#") && !(is_apart && scan_is_letter(c)))
        return scan_refuse(s, "'...' continues a line and must end it; it cannot stand for digits "
                              "or entries left out");
    for (; *s->at && !character_is_one_of(*s->at, "\n%#"); scan_advance(s, 1))
        if (character_is_one_of(scan_peek(s, 0), "0123456789*+/="))
            WARN(s, s->next.start, "the rest of this line is not read, since it follows '...'");
    skip_to_line_end(s);
    scan_advance(s, 1);
    return true;
}

/* Passes over one blank thing, if one comes next. */
static bool skip_blank(scanner *s) {
    uint32_t c = scan_peek(s, 0);
    if (s->here.line > scan_previous(s, 1)->start.line &&
        ((c == '%' && is_alone_on_line(*s, "%{")) ||
         (c == '#' && !s->has_open_block && is_alone_on_line(*s, "#{"))))
        return skip_matlab_block(s);
    if (scan_sees(s, "(*"))
        return skip_mathematica_comment(s);
    if (c == ELLIPSIS || scan_sees(s, "..."))
        return skip_continuation(s);
    if (scan_sees(s, "#="))
        skip_julia_comment(s);
    else if (c == '%' || c == '#')
        skip_to_line_end(s);
    else if (character_is_one_of(c, " \n~$") || (c == '&' && s->matrix_depth == 0))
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
        s->next.start = s->here;
        if (!skip_blank(s))
            return false;
        if (s->at == start)
            return true;
        s->next.after_space = true;
    }
}
