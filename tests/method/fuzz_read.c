/* A libFuzzer harness for the reader; scripts/fuzz runs it. What is read must also write back. */
#include "notation/edit/edit.h"
#include "notation/read.h"
#include "notation/write/butcher.h"
#include "notation/write/write.h"
#include "tests/method/support.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool holds, const char *what, const char *text) {
    if (holds)
        return;
    fprintf(stderr, "%s:\n%s\n", what, text);
    abort();
}

static void check_round_trip(const method *m) {
    char *text = written_text(method_write, m);
    method again;
    diagnostic error;
    if (method_read(&again, text, strlen(text), &error)) {
        require(methods_agree(m, &again), "this reads back as another method", text);
        method_clear(&again);
    } else {
        /* Multiplying out can take a method past a limit. */
        require(strstr(error.message, "limit") != NULL, error.message, text);
    }
    free(text);
}

static void check_butcher(const method *m) {
    butcher_tableau tableau;
    diagnostic error;
    if (m->kind != KIND_EXPONENTIAL || !butcher_init(&tableau, m, &error))
        return;
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    require(out != NULL, "out of memory", "");
    butcher_write(out, &tableau);
    fflush(out);
    method again;
    if (method_read(&again, text, size, &error)) {
        require(again.stages == m->stages, "this tableau has other stages", text);
        method_clear(&again);
    } else {
        require(strstr(error.message, "limit") != NULL, error.message, text);
    }
    butcher_write_latex(out, &tableau);
    butcher_write_matlab(out, &tableau);
    fclose(out);
    free(text);
    butcher_clear(&tableau);
}

static bool accept_none(const void *file, repair *change) {
    char *text = repair_apply(change, file);
    flint_free(text);
    repair_clear(change);
    return false;
}

/* Finds every kind of site, and types a change at some of them. */
static void propose_edits(const method_file *file) {
    repair_judge judge = {file, accept_none, file};
    edit_layout(&judge);
    for (site_scope scope = SITES_IMPLIED; scope <= SITES_ABSENT; scope++) {
        site_list sites;
        if (!site_list_init(&sites, file, scope))
            continue;
        for (int i = 0; i < sites.count; i += 1 + i / 8)
            if (sites.items[i].id != EXPR_NONE)
                edit_retype(&judge, &sites, &sites.items[i], "-3/4");
        edit_shift_vectors(&judge, &sites);
        site_list_clear(&sites);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    method_file file;
    method m;
    diagnostic error = {0};
    bool is_read = method_file_read(&file, (const char *)data, size, &error);
    bool has_method = is_read && method_file_get(&m, &file, &error);
    if (is_read && file.reading.method.unknown_count == 0)
        propose_edits(&file);
    if (is_read)
        method_file_clear(&file);
    if (!has_method) {
        require(error.line > 0 && error.column > 0, "a refusal has no place", error.message);
        return 0;
    }
    check_round_trip(&m);
    check_butcher(&m);
    free(written_text(method_write_matlab, &m));
    free(written_text(method_write_latex, &m));
    if (m.unknown_count > 0)
        method_define(&m, m.pool.nodes[m.unknowns[0]].text, "1/2 - sqrt(2)", &error);
    check_round_trip(&m);
    method_clear(&m);
    return 0;
}
