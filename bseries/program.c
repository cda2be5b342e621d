#include "bseries/program.h"

#include "method/text.h"

#include <stdint.h>
#include <string.h>

/* Longer constants stay as operations: rounded arithmetic evaluates those faster than gcds. */
enum { FOLD_BITS = 60, EMPTY = -1 };

static uint64_t mix(uint64_t a, uint64_t b) {
    uint64_t h = a * UINT64_C(0x9e3779b97f4a7c15) + b;
    return (h ^ (h >> 29)) * UINT64_C(0xbf58476d1ce4e5b9) >> 24;
}

static uint64_t hash(const line_program *p, operation o) {
    const ulong prime = 2147483647;
    if (o.op != OP_CONSTANT)
        return mix((uint64_t)o.a * 16 + o.op, (uint64_t)o.b);
    const fmpq *value = p->constants + o.a;
    return mix(fmpz_fdiv_ui(fmpq_numref(value), prime), fmpz_fdiv_ui(fmpq_denref(value), prime));
}

static bool same(const line_program *p, operation x, operation y) {
    if (x.op == OP_CONSTANT && y.op == OP_CONSTANT)
        return fmpq_equal(p->constants + x.a, p->constants + y.a);
    return x.op == y.op && x.a == y.a && x.b == y.b;
}

static int *find_slot(const line_program *p, operation o) {
    uint64_t mask = 2 * (uint64_t)p->capacity - 1, i = hash(p, o) & mask;
    while (p->table[i] != EMPTY && !same(p, p->operations[p->table[i]], o))
        i = (i + 1) & mask;
    return &p->table[i];
}

static void grow(line_program *p) {
    p->capacity = p->capacity ? 4 * p->capacity : 512;
    size_t table_size = 2 * (size_t)p->capacity * sizeof(int);
    p->operations = flint_realloc(p->operations, (size_t)p->capacity * sizeof(operation));
    p->table = flint_realloc(p->table, table_size);
    memset(p->table, EMPTY, table_size);
    for (int i = 0; i < p->count; i++)
        *find_slot(p, p->operations[i]) = i;
}

static value_id record(line_program *p, opcode op, int a, int b) {
    if (p->count >= p->limit) {
        p->full = true;
        return VALUE_ZERO;
    }
    if (p->count == p->capacity)
        grow(p);
    operation o = {op, a, b};
    int *slot = find_slot(p, o);
    if (*slot == EMPTY) {
        *slot = p->count;
        p->operations[p->count++] = o;
    }
    return *slot;
}

void program_init(line_program *p) {
    *p = (line_program){.limit = PROGRAM_MAX_OPERATIONS};
    program_fraction(p, 0, 1);
    program_fraction(p, 1, 1);
}

void program_clear(line_program *p) {
    for (int i = 0; i < p->constant_count; i++)
        fmpq_clear(p->constants + i);
    flint_free(p->constants);
    flint_free(p->operations);
    flint_free(p->table);
}

/* Takes over `value`, which the caller must not clear. */
static value_id record_constant(line_program *p, fmpq *value) {
    p->constants = array_grow(p->constants, p->constant_count, &p->constant_capacity, sizeof(fmpq));
    p->constants[p->constant_count] = *value;
    int before = p->count;
    value_id id = record(p, OP_CONSTANT, p->constant_count, 0);
    if (p->count > before)
        p->constant_count++;
    else
        fmpq_clear(value);
    return id;
}

value_id program_constant(line_program *p, const fmpq_t value) {
    fmpq_t copy;
    fmpq_init(copy);
    fmpq_set(copy, value);
    return record_constant(p, copy);
}

value_id program_fraction(line_program *p, slong numerator, ulong denominator) {
    fmpq_t value;
    fmpq_init(value);
    fmpq_set_si(value, numerator, denominator);
    return record_constant(p, value);
}

value_id program_double(line_program *p, double value) {
    arf_t binary;
    fmpq_t exact;
    arf_init(binary);
    fmpq_init(exact);
    arf_set_d(binary, value);
    arf_get_fmpq(exact, binary);
    arf_clear(binary);
    return record_constant(p, exact);
}

value_id program_input(line_program *p, int index) {
    return record(p, OP_INPUT, index, 0);
}

static const fmpq *short_constant(const line_program *p, value_id id) {
    if (p->operations[id].op != OP_CONSTANT)
        return NULL;
    const fmpq *value = p->constants + p->operations[id].a;
    return fmpq_height_bits(value) <= FOLD_BITS ? value : NULL;
}

typedef void rational_function(fmpq_t, const fmpq_t, const fmpq_t);

static value_id fold_or_record(line_program *p, opcode op, rational_function *fold, value_id a,
                               value_id b) {
    const fmpq *x = short_constant(p, a), *y = x ? short_constant(p, b) : NULL;
    if (y) {
        fmpq_t value;
        fmpq_init(value);
        fold(value, x, y);
        return record_constant(p, value);
    }
    bool commutes = op == OP_ADD || op == OP_MUL;
    return commutes && a > b ? record(p, op, b, a) : record(p, op, a, b);
}

value_id program_add(line_program *p, value_id a, value_id b) {
    if (a == VALUE_ZERO || b == VALUE_ZERO)
        return a == VALUE_ZERO ? b : a;
    return fold_or_record(p, OP_ADD, fmpq_add, a, b);
}

value_id program_sub(line_program *p, value_id a, value_id b) {
    if (a == b)
        return VALUE_ZERO;
    return b == VALUE_ZERO ? a : fold_or_record(p, OP_SUB, fmpq_sub, a, b);
}

value_id program_mul(line_program *p, value_id a, value_id b) {
    if (a == VALUE_ZERO || b == VALUE_ZERO)
        return VALUE_ZERO;
    if (a == VALUE_ONE || b == VALUE_ONE)
        return a == VALUE_ONE ? b : a;
    return fold_or_record(p, OP_MUL, fmpq_mul, a, b);
}

value_id program_div(line_program *p, value_id a, value_id b) {
    if (b == VALUE_ZERO) /* left for the evaluators to report */
        return record(p, OP_DIV, a, b);
    return a == VALUE_ZERO || b == VALUE_ONE ? a : fold_or_record(p, OP_DIV, fmpq_div, a, b);
}

value_id program_sqrt(line_program *p, value_id a) {
    return a == VALUE_ZERO || a == VALUE_ONE ? a : record(p, OP_SQRT, a, a);
}

value_id program_pow(line_program *p, value_id a, int exponent) {
    if (exponent < 0)
        return program_div(p, VALUE_ONE, program_pow(p, a, -exponent));
    if (exponent == 0)
        return VALUE_ONE;
    value_id half = program_pow(p, a, exponent / 2), square = program_mul(p, half, half);
    return exponent % 2 ? program_mul(p, square, a) : square;
}

value_id program_curve(line_program *p, value_id value, value_id argument, value_id slope) {
    if (p->operations[argument].op == OP_CONSTANT || p->operations[value].op == OP_CONSTANT)
        return value;
    return record(p, OP_CURVE, value, record(p, OP_SLOPE, argument, slope));
}
