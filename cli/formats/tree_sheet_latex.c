#include "cli/formats/tree_sheet.h"

#include "notation/write/escape.h"

#include <inttypes.h>

/* TeX holds a whole paragraph in memory, so each row of trees is one. */
enum { LINE_WIDTH = 460, LETTER_WIDTH = 5, LEAST_WIDTH = 76 }; /* in points */

static const char PREAMBLE[] =
    "\\documentclass{article}\n"
    "\\usepackage{tikz}\n"
    "\\setlength{\\oddsidemargin}{0in}\n"
    "\\setlength{\\textwidth}{6.5in}\n"
    "\\setlength{\\parindent}{0pt}\n"
    "\\tikzset{\n"
    "  tree/.style={x=5mm, y=5mm, thick},\n"
    "  meagre/.style={circle, draw, fill=black, inner sep=0, minimum size=1.8mm},\n"
    "  fat/.style={circle, draw, fill=white, inner sep=0, minimum size=2.8mm}}\n"
    "% width, picture, name, number, density and symmetry\n"
    "\\newcommand{\\treecell}[5]{\\parbox[b]{#1}{\\centering #2\\\\\n"
    "  {\\footnotesize\\texttt{#3}\\\\ $\\tau_{#4}$\\\\ #5\\par}}%\n"
    "  \\ignorespaces}\n"
    "\\begin{document}\n";

static void write_tree(FILE *out, const gallery *f, int t, int width) {
    tree_layout layout;
    layout_tree(&layout, f, t);
    fprintf(out, "\\treecell{%dpt}{\\begin{tikzpicture}[tree]\n", width);
    for (int i = 0; i < layout.count; i++) {
        const drawn_node *n = &layout.nodes[i];
        fprintf(out, "  \\node[%s] (n%d) at (%g, %d) {", n->fat ? "fat" : "meagre", i, n->x,
                n->level);
        if (n->number > 0)
            fprintf(out, "\\tiny %d", n->number);
        fputs("};", out);
        if (i > 0)
            fprintf(out, " \\draw (n%d) -- (n%d);", n->parent, i);
        fputc('\n', out);
    }
    fprintf(out, "\\end{tikzpicture}}{%s}{%d}{", layout.name, t + 1);
    if (layout.density > 0)
        fprintf(out, "$\\gamma = %" PRIu64 "$, ", layout.density);
    fprintf(out, "$\\sigma = %" PRIu64 "$}\n", layout.symmetry);
}

void sheet_write_latex(FILE *out, const gallery *f, const char *title) {
    fputs(PREAMBLE, out);
    fputs("\\section*{", out);
    escape_latex(out, title);
    fputs(f->stiff ? "}\nFilled nodes are $N$, and an open leaf with the number $m$ is $u^{(m)}$; "
                     "$\\sigma$ is the symmetry.\n"
                   : "}\nFilled nodes are meagre ($f$) and open ones fat ($A$); $\\gamma$ is the "
                     "density and $\\sigma$ the symmetry.\n",
          out);
    for (int order = 1; order <= f->order; order++) {
        int name_width = LETTER_WIDTH * layout_name_length(f, order);
        int columns = LINE_WIDTH / (name_width > LEAST_WIDTH ? name_width : LEAST_WIDTH);
        fprintf(out, "\\subsection*{Order %d}\n", order);
        for (int t = f->first[order], i = 1; t < f->first[order + 1]; t++, i++) {
            write_tree(out, f, t, LINE_WIDTH / columns);
            if (i % columns == 0)
                fputs("\\par\\bigskip\n", out);
        }
    }
    fputs("\\end{document}\n", out);
}
