/* Which names a stepper may have. The name is a C symbol, a C++ symbol and a file name. */
#ifndef CODEGEN_IDENTIFIER_H
#define CODEGEN_IDENTIFIER_H

/* NULL for a usable name, else why not, as a phrase that follows it: "is a keyword of C or C++". */
const char *identifier_fault(const char *name);

#endif
