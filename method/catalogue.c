#include "method/catalogue.h"

#include <string.h>

static const struct {
    const char *file, *text;
} FILES[] = {
#include "method/catalogue.inc"
};

#include "method/catalogue_names.h"

static const char *const NAMES[] = {CATALOGUE_NAMES};

int catalogue_count(void) {
    return sizeof FILES / sizeof *FILES;
}

const char *catalogue_name(int index) {
    return NAMES[index];
}

const char *catalogue_text(int index) {
    return FILES[index].text;
}

int catalogue_find(const char *name) {
    for (int i = 0; i < catalogue_count(); i++)
        if (strcmp(NAMES[i], name) == 0)
            return i;
    return -1;
}
