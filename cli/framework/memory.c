#include "cli/framework/memory.h"

#include "cli/framework/report.h"
#include "method/text.h"

#include <stdarg.h>
#include <stdlib.h>

static void *checked(void *block) {
    if (!block)
        report_fatal("out of memory");
    return block;
}

/* FLINT takes NULL for a failure even when it asked for nothing, so every block has a byte. */
static void *allocate(size_t size) {
    return checked(malloc(size ? size : 1));
}

static void *allocate_zeros(size_t count, size_t size) {
    return checked(calloc(count ? count : 1, size ? size : 1));
}

static void *resize(void *block, size_t size) {
    return checked(realloc(block, size ? size : 1));
}

static void *resize_for_gmp(void *block, size_t old_size, size_t size) {
    (void)old_size;
    return resize(block, size);
}

void memory_install_allocators(void) {
    __flint_set_memory_functions(allocate, allocate_zeros, resize, free);
    mp_set_memory_functions(allocate, resize_for_gmp, NULL);
}

char *memory_printf(const char *format, ...) {
    va_list values;
    va_start(values, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, values) + 1;
    va_end(values);
    char *text = flint_malloc(size);
    va_start(values, format);
    vsnprintf(text, size, format, values);
    va_end(values);
    return text;
}

char *memory_join(const char *const *words, const char *separator) {
    text_buffer text = {0};
    for (int i = 0; words[i]; i++) {
        text_add(&text, i > 0 ? separator : "");
        text_add(&text, words[i]);
    }
    return text_finish(&text);
}
