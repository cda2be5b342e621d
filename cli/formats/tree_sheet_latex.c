#include "cli/formats/tree_sheet.h"

#include "cli/formats/tree_layout.h"
#include "method/escape.h"
#include "trees/name.h"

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
    "% width, picture, name, number, density, symmetry\n"
    "\\newcommand{\\treecell}[6]{\\parbox[b]{#1}{\\centering #2\\\\\n"
    "  {\\footnotesize\\texttt{#3}\\\\ $\\tau_{#4}$\\\\ $\\gamma = #5$, $\\sigma = #6$\\par}}%\n"
    "  \\ignorespaces}\n"
    "\\begin{document}\n";

static void write_tree(FILE *out, const forest *f, int t, int width) {
    tree_layout layout;
    layout_tree(&layout, f, t);
    fprintf(out, "\\treecell{%dpt}{\\begin{tikzpicture}[tree]\n", width);
    for (int i = 0; i < layout.count; i++) {
        const drawn_node *n = &layout.nodes[i];
        fprintf(out, "  \\node[%s] (n%d) at (%g, %d) {};", n->fat ? "fat" : "meagre", i, n->x,
                n->level);
        if (i > 0)
            fprintf(out, " \\draw (n%d) -- (n%d);", n->parent, i);
        fputc('\n', out);
    }
    char name[TREE_NAME_SIZE];
    tree_name(name, f, t);
    fprintf(out, "\\end{tikzpicture}}{%s}{%d}{%" PRIu64 "}{%" PRIu64 "}\n", name, t + 1,
            f->trees[t].density, f->trees[t].symmetry);
}

void sheet_write_latex(FILE *out, const forest *f, const char *title) {
    fputs(PREAMBLE, out);
    fputs("\\section*{", out);
    escape_latex(out, title);
    fputs("}\nFilled nodes are meagre ($f$) and open ones fat ($A$); $\\gamma$ is the density and "
          "$\\sigma$ the symmetry.\n",
          out);
    for (int order = 1; order <= f->order; order++) {
        int name_width = LETTER_WIDTH * (3 * order - 2);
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
