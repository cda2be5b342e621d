"""The reader against SymPy: it must read what SymPy prints, and mean by a text what SymPy does."""

import collections
import json
import random
import re

import sympy
from sympy import Function, Matrix, Rational, Symbol
from sympy.parsing import sympy_parser

from readings import Z, ReadingTest, functions_of, phi

h, A, y, t, hf = sympy.symbols("h A y t hf")
f, N = Function("f"), Function("N")
PRINTERS = {"latex": sympy.latex, "octave": sympy.octave_code,
            "mathematica": sympy.mathematica_code, "python": str}


def phi_of(k, g):
    return sympy.exp(g * h * A) if k == 0 else Function(f"phi{k}")(g * h * A)


def operator(terms):
    return sum(w * phi_of(k, g) for w, k, g in terms)


def random_method(generator):
    """The nodes, and for each row and earlier stage a list of (w, k, g). The last row is ynew."""
    def number():
        return Rational(generator.choice([-1, 1]) * generator.randint(1, 30),
                        generator.randint(1, 12))

    nodes = [Rational(generator.randint(1, 7), 7 + generator.randrange(3))
             for _ in range(generator.randint(1, 3))] + [sympy.S.One]
    return nodes, [[[(number() * generator.choice([1, 1, 1, sympy.sqrt(2)]), k,
                      generator.choice(nodes[:i + 1]))
                     for k in generator.sample(range(5), generator.randint(1, 3))]
                    for _ in range(i)] for i in range(len(nodes))]


def row_names(nodes):
    return [f"Y{i}" for i in range(1, len(nodes))] + ["ynew"]


def expected_functions(nodes, rows):
    sums = collections.Counter()
    for name, c, row in zip(row_names(nodes), nodes, rows):
        sums[name, "hf"] = float(c) * phi(1, float(c * Z))
        for j, terms in enumerate(row):
            sums[name, f"hr{j + 1}"] = sum(float(w) * phi(k, float(g * Z)) for w, k, g in terms)
    return sums


def butcher_rows(nodes, rows):
    return [[c * phi_of(1, c) - sum(map(operator, row)), *map(operator, row)]
            for c, row in zip(nodes, rows)]


def layouts(nodes, rows):
    """Each a list of names and values."""
    names = row_names(nodes)
    stages = [y, *map(Symbol, names)]
    times = [t + c * h for c in [0, *nodes]]
    table = butcher_rows(nodes, rows)
    plain = [y + c * phi_of(1, c) * hf + sum(operator(terms) * Symbol(f"hr{j + 1}")
                                             for j, terms in enumerate(row))
             for c, row in zip(nodes, rows)]
    yield zip(names, plain)
    yield zip(names, map(sympy.expand, plain))
    yield zip(names, (y + h * c * phi_of(1, c) * f(y) + h * sum(
        operator(terms) * (f(stage) - f(y) - A * (stage - y))
        for terms, stage in zip(row, stages[1:])) for c, row in zip(nodes, rows)))
    yield zip(names, (phi_of(0, c) * y + h * sum(entry * N(time, stage) for entry, time, stage
                                                 in zip(row, times, stages))
                      for c, row in zip(nodes, table)))
    square = [row + [0] * (len(nodes) - len(row)) for row in [[]] + table]
    yield [("c", Matrix([0, *nodes[:-1]])), ("a", Matrix(square[:-1])), ("b", Matrix([square[-1]]))]
    yield [(f"a{i + 2}{j + 1}" if i < len(nodes) - 1 else f"b{j + 1}", entry)
           for i, row in enumerate(table) for j, entry in enumerate(row)] + [
               (f"c{i + 2}", c) for i, c in enumerate(nodes[:-1])]


def printed(language, statements):
    """Octave's printer lists the functions that it does not know in comments."""
    write = PRINTERS[language]
    options = {"user_functions": {name: name for name in ["f", "N", *(f"phi{k}" for k in range(5))]}
               } if language == "octave" else {}
    return "".join(f"{write(Symbol(name))} = {write(value, **options)}"
                   + (" \\\\\n" if language == "latex" else ";\n") for name, value in statements)


GOOD = ["Y1 = y + 1/2*phi1(1/2)*hf\nY2 = y + phi1*hf + (2*phi2 - 3*phi3(3/4))*hr1\n"
        "ynew = y + phi1*hf + 4*phi2*hr1 - phi3*hr2/5",
        "c = 2/3\nw = 3*phi2(c*z) - phi3(z)\nY1 = exp(c*h*A)*y + c*h*phi1(c*h*A)*N(y)\n"
        "ynew = y + h*phi1(h*A)*f(y) + h*w*(N(Y1) - N(y))/c^2"]
STRAYS = [*"+-*/^()[]{},;.=?'&$~\\!:|20cwhAzytIef", "7/3", "1.5",
          "N", "hf", "hr1", "Y1", "phi2", "exp", "sqrt", "(3)", "(c)", "(z)", "(y)", "^2",
          "_2", "\n", r"\quad", r"\cdot", r"\frac", r"\hat", "word"]
TOKEN = re.compile(r"\w+|\S")


def in_words_of_sympy(text):
    """Without the layout, and with a phi's argument or power where SymPy expects it."""
    for pattern, plain in [(r"[&$~]|\\quad|^[\s,;.]+|[\s,;.]+$|\\cdot(?=\s*\))", " "),
                           (r"\\cdot", "*"), (r"(?<=A|f)(?<!\Wf)\s*\(y\)", ""),
                           (r"(phi\d)\s*\^2\s*(\([^()]*\))", r"\1\2^2"),
                           (r"(phi\d)\b(?!\s*\()", r"\1(z)")]:
        text = re.sub(pattern, plain, text)
    return text


def meaning_to_sympy(text):
    """The functions of a text, by SymPy's parser with implied products."""
    z = Symbol("z")
    vectors = sympy.symbols("hf hr1 hr2")
    names = {"h": h, "A": z / h, "z": z, "I": sympy.S.One, "y": y, **{str(v): v for v in vectors}}
    stages = {y: 0}

    def call(name, x):
        if name in "fN":
            return (hf + stages[x] - z * y + (z * x if name == "f" else 0)) / h
        function = Function("phi0" if name == "exp" else name)
        if x.has(y, *vectors) or x.atoms(Function):  # a factor, and no argument
            return function(z) * x
        return function(x if x.has(z) else x * z)

    rules = sympy_parser.standard_transformations + (sympy_parser.implicit_multiplication,
                                                     sympy_parser.convert_xor)
    functions = {name: Function(name) for name in ["f", "N", "exp", *(f"phi{k}" for k in range(5))]}
    sums = collections.Counter()
    pieces = re.split(r"[\s,;.]*\b(\w+)\s*(?:\(z\)\s*)?=", in_words_of_sympy(text))
    for name, formula in zip(pieces[1::2], pieces[2::2]):
        symbols = {key: Symbol(key) for key in names}
        value = sympy_parser.parse_expr(" ".join(formula.split()), transformations=rules,
                                        local_dict={**symbols, **functions})
        value = names[name] = value.subs({symbols[key]: names[key] for key in names},
                                         simultaneous=True).replace(
            lambda e: e.is_Function, lambda e: call(e.func.__name__, *e.args))
        if name.startswith("Y") or name == "ynew":
            stages[value] = Symbol("hr" + name[1:])
            number = value.subs({h: Rational(3, 5), z: Z}).replace(
                lambda e: e.is_Function, lambda e: phi(int(e.func.__name__[3]), float(*e.args)))
            for vector in vectors:
                sums[name, str(vector)] = float(sympy.expand(number).coeff(vector))
    return sums


class OtherReaders(ReadingTest):
    def test_what_sympy_prints_reads_as_the_same_method(self):
        generator = random.Random(16)
        for _ in range(4):
            method = random_method(generator)
            expected = expected_functions(*method)
            for statements in map(list, layouts(*method)):
                for language in PRINTERS:
                    text = printed(language, statements).replace("Matrix(", "(")
                    with self.subTest(text):
                        functions, warnings = self.read(text)
                        self.assert_equal_functions(functions, expected, text)
                        self.assertEqual(warnings, "")

    def test_a_stray_token_is_noticed_or_means_what_it_says(self):
        generator = random.Random(17)
        outcomes = collections.Counter()
        for _ in range(800):
            good = generator.choice(GOOD)
            at = generator.choice([0] + [match.end() for match in TOKEN.finditer(good)])
            text = f"{good[:at]} {generator.choice(STRAYS)} {good[at:]}"
            result = self.epirkgen("show", "-", "--format", "json", input=text, status=None)
            with self.subTest(text):
                self.assertIn(result.returncode, (0, 2))
                outcome = re.match(r"<stdin>:\d+:\d+: (error|warning)|$", result.stderr)[1]
                outcomes[outcome] += 1
                if "?" in text and not outcome:
                    if not json.loads(result.stdout)["unknowns"]:  # a row's sum has fixed it
                        self.assert_same(text, good)
                elif not outcome:
                    self.assert_equal_functions(functions_of(json.loads(result.stdout)),
                                                meaning_to_sympy(text), text)
        self.assertGreater(min(outcomes["error"], outcomes[None]), 60)
