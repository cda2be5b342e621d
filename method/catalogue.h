/* The built-in methods: the files of method/catalogue/, in the order of their names. */
#ifndef METHOD_CATALOGUE_H
#define METHOD_CATALOGUE_H

int catalogue_count(void);
const char *catalogue_name(int index);

/* The entry's method file, ended by NUL. */
const char *catalogue_text(int index);

/* The index of the entry called `name`, or -1. */
int catalogue_find(const char *name);

#endif
