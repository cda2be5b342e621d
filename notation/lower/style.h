/* How to read a file that is no exponential method, to judge by the words in it. */
#ifndef NOTATION_LOWER_STYLE_H
#define NOTATION_LOWER_STYLE_H

#include "notation/lower/outline.h"

file_style style_of(const syntax *file);

#endif
