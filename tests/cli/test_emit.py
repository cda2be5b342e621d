"""The emit command, the C that it writes, and the committed copies of that."""

import math
import re
import shutil
import unittest
from fractions import Fraction

from harness import BUILD, SOURCE, CliTest

STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror"]
EULER = "ynew = y + phi1*hf\n"
MISPRINT = """family = classical
order = 4
Y1 = y + 3/4*phi1(3/4)*hf
ynew = y + phi1*hf + 32/8*phi3*hr1
"""
TWO_STEPPERS = """#include "first.h"
#include "second.h"
#include <initializer_list>
#include <stdio.h>

static int decay(double, const double *y, double *f, void *) {
    f[0] = -y[0] * y[0];
    return 0;
}

int main() {
    for (const epirk_method *method : {&first, &second}) {
        epirk_system system = {};
        system.n = 1;
        system.rhs = decay;
        epirk_solver *solver;
        double t = 0, y = 1;
        if (epirk_create(&solver, method, &system, NULL) || epirk_advance(solver, &t, 3, &y))
            return 1;
        printf("%s %.4f\\n", method->name, y);
        epirk_free(solver);
    }
}
"""
MANY_STAGES = """#include "mine.h"
#include <stdio.h>

static int square(double t, const double *y, double *n, void *user) {
    n[0] = y[0] * y[0];
    return 0;
}

int main(void) {
    const epirk_matrix matrices[] = {EPIRK_LINEAR, EPIRK_ZERO, EPIRK_JACOBIAN, EPIRK_KRYLOV};
    const epirk_system system = {1, .nonlinear = square, .linear = &(double){-1}, .autonomous = 1};
    for (int i = 0; i < 4; i++) {
        const epirk_options options = {1e-6, 1e-6, .fixed_step = 0.5, .matrix = matrices[i]};
        epirk_solver *solver;
        double t = 0, y = 0.25;
        if (epirk_create(&solver, &mine, &system, &options) || epirk_advance(solver, &t, 0.5, &y))
            return 1;
        printf("%.17g\\n", y);
    }
}
"""


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.[ch]")}


class EmitTest(CliTest):
    def emit(self, text, *options, **settings):
        self.write("mine.epirk", text)
        return self.epirkgen("emit", "mine.epirk", "-o", "out", *options, **settings)

    def terms(self, row):
        """(w, k, g, vector) for each term of a row of out/mine.c."""
        source = (self.folder / "out/mine.c").read_text()
        table = source.split(f" mine_{row}[] = {{")[1].split("};")[0]
        found = re.findall(r"\.w = (\S+), \.k = (\d+), \.g = (\S+), \.vector = EPIRK_(\S+)}", table)
        return [(float(w), int(k), float(g), vector) for w, k, g, vector in found]

    def test_the_committed_steppers_are_fresh(self):
        names = sorted(path.stem for path in (SOURCE / "method/catalogue").glob("*.epirk"))
        self.epirkgen("emit", "--index", "-o", "out", *names)
        fresh, committed = contents(self.folder / "out"), contents(SOURCE / "generated")
        stale = [name for name in {*fresh, *committed} if fresh.get(name) != committed.get(name)]
        self.assertEqual(stale, [], "run scripts/regenerate")
        self.assertEqual((SOURCE / "generated/names.txt").read_text().split(), names)
        self.assertEqual(fresh["epirk.c"], (BUILD / "generated/epirk.c").read_bytes())

    def test_the_files_depend_on_the_method_alone(self):
        result = self.epirkgen("emit", "epirkk4", "-o", "a")
        self.assertEqual(result.stdout + result.stderr, "")
        copy = self.write("far/away.epirk", (SOURCE / "method/catalogue/epirkk4.epirk").read_text())
        self.epirkgen("emit", copy, "-o", self.folder / "b/c", env={"LC_ALL": "de_DE.UTF-8"})
        files = contents(self.folder / "a")
        self.assertEqual(sorted(files), ["epirk.c", "epirk.h", "epirkk4.c", "epirkk4.h"])
        self.assertEqual(files, contents(self.folder / "b/c"))
        self.epirkgen("emit", "epirkk4", "--no-runtime", "-o", "d")
        self.assertEqual(sorted(contents(self.folder / "d")), ["epirkk4.c", "epirkk4.h"])

    def test_the_sources_are_strict_c99(self):
        odd = sorted((SOURCE / "tests/runtime/methods").glob("*.epirk"))
        self.epirkgen("emit", "--index", "-o", "out", "epirkk4", "epirk5p1", *odd)
        sources = sorted((self.folder / "out").glob("*.c"))
        for compiler in filter(shutil.which, ["cc", "gcc", "clang"]):
            for variant in [], ["-DEPIRK_SCALAR"]:
                self.execute(compiler, "-std=c99", *STRICT, *variant, "-fsyntax-only", *sources)

    @unittest.skipUnless(shutil.which("c++"), "needs a C++ compiler")
    def test_separate_steppers_link_from_cpp_and_leak_no_symbol(self):
        self.epirkgen("emit", "epirkk4", "--name", "first", "-o", "a")
        self.epirkgen("emit", "epirkw3b", "--name", "second", "-o", "b")
        self.execute("cc", "-DEPIRK_SCALAR", "-c", "a/epirk.c", "a/first.c", "b/second.c")
        self.write("main.cc", TWO_STEPPERS)
        self.execute("c++", *STRICT, "-Ia", "-Ib", "main.cc", "epirk.o", "first.o", "second.o")
        self.assertEqual(self.execute("./a.out").stdout, "first 0.2500\nsecond 0.2500\n")
        header = (self.folder / "a/epirk.h").read_text()
        symbols = self.execute("nm", "-g", "--defined-only", "epirk.o").stdout.split()[2::3]
        self.assertCountEqual(symbols, re.findall(r"^EPIRK_API .*?(\w+)\(", header, re.MULTILINE))

    def test_another_version_of_the_runtime_does_not_compile(self):
        self.emit(EULER)
        header = self.folder / "out/epirk.h"
        header.write_text(re.sub(r"(#define EPIRK_VERSION \d+)", r"\1 + 1", header.read_text()))
        for source in "out/mine.c", "out/epirk.c":
            result = self.execute("cc", "-fsyntax-only", source, status=1)
            self.assertRegex(result.stderr, "version.*run epirkgen emit again")

    def test_64_stages_run_and_their_differences_lose_no_digits(self):
        def remainder(j):
            return "+".join(f"{math.comb(j, i)}*hd{i}" for i in range(1, j + 1))

        rows = [f"y + {j}/64*phi1({j}/64)*hf" for j in range(1, 65)]
        for j in range(1, 64):
            rows[j] += f" + 1/3*phi2({j + 1}/64)*({remainder(j)})"
        self.emit("".join(f"{f'Y{j}' if j < 64 else 'ynew'} = {row}\n"
                          for j, row in enumerate(rows, 1)))
        self.write("main.c", MANY_STAGES)
        self.execute("cc", "-Iout", "main.c", "out/mine.c", "out/epirk.c", "-lm")
        for a, got in zip([-1, 0, -0.5, -0.5], self.execute("./a.out").stdout.split(), strict=True):
            stage = y = 0.25  # on y' = y^2 - y, with h = 1/2
            for j in range(1, 65):
                z = j / 128 * a
                phi1, phi2 = (math.expm1(z) / z, (math.expm1(z) - z) / z**2) if a else (1, 0.5)
                r = (stage + y - 1 - a) * (stage - y)
                stage = y + j / 128 * phi1 * (y * y - y) + phi2 * r / 6
            self.assertAlmostEqual(float(got), stage, delta=1e-9 if a == -0.5 else 1e-14)

    def test_a_last_stage_that_equals_ynew_is_not_counted(self):
        for name, count in ("reused", 2), ("repeated", 3):
            self.emit((SOURCE / f"tests/runtime/methods/{name}.epirk").read_text())
            self.assertIn(f"evaluations of f: {count};", (self.folder / "out/mine.h").read_text())

    def test_like_terms_merge_exactly_and_zeros_vanish(self):
        self.emit("Y1 = y + phi1(1/2)*hf\n"
                  "ynew = y + phi1*hf + (1/10*phi2 + 2/10*phi2(2/2) + 0*phi3)*hr1\n"
                  "  + (sqrt(2)*sqrt(3)*phi4 - sqrt(6)*phi4 + phi2(0) + phi3(0))*hd1\n"
                  "yhat = y + phi1*hf + 3/10*phi2*hr1\n")
        self.assertEqual(self.terms("ynew"),
                         [(1, 1, 1, "HF"), (2 / 3, 0, 0, "HR(1)"), (0.3, 2, 1, "HR(1)")])
        self.assertEqual(self.terms("error"), [(2 / 3, 0, 0, "HR(1)")])

    def test_constants_are_correctly_rounded(self):
        tie = 1 + Fraction(1, 2**53)
        values = [tie, tie + Fraction(1, 10**80), Fraction(-1, 3 * 10**300), Fraction(10**22 + 1)]
        terms = "".join(f" + ({value})*phi{k}*hr1" for k, value in enumerate(values))
        self.emit(f"Y1 = y + (sqrt(2) + 10^900 - 10^900)*phi1(0)*hf\nynew = y + phi1*hf{terms}\n")
        self.assertEqual([term[0] for term in self.terms("ynew")[1:]], list(map(float, values)))
        self.assertEqual(self.terms("Y1"), [(math.sqrt(2), 0, 0, "HF")])

    def test_a_failed_claim_names_its_tree_and_writes_nothing(self):
        result = self.emit(MISPRINT, "epirkk4", status=1)
        self.assertIn("f[f,f]", result.stderr)
        self.assertIn("--force", result.stderr)
        self.assertFalse((self.folder / "out").exists())
        self.assertIn("f[f,f]", self.emit(MISPRINT, "--force").stderr)
        self.assertIn("failed verification", (self.folder / "out/mine.c").read_text())

    def test_a_method_that_claims_nothing_must_still_converge(self):
        self.assertIn("order 1", self.emit("ynew = y + 2*phi1*hf\n", status=1).stderr)

    def test_unusable_names_point_to_the_option(self):
        for name in ["my method", "4th", "épirk", "a-b", "int", "class", "_x", "epirk", "Epirk_x",
                     "exp", "sqrtf", "y1", "free", "main", "math", "NULL", "size_t", "x" * 65]:
            with self.subTest(name):
                self.assertIn("--name", self.emit(f'name = "{name}"\n{EULER}', status=2).stderr)
                self.emit(EULER, "--name", name, status=2)
        self.assertFalse((self.folder / "out").exists())

    def test_names_that_the_sources_use_inside_are_fine(self):
        for name in "step", "solver", "rows", "Y1", "term":
            self.emit(EULER, "--name", name)
            self.execute("cc", *STRICT[:3], "-Werror", "-fsyntax-only", f"out/{name}.c")

    def test_text_stays_in_its_comment(self):
        text = "*/ int leaked; /* <b> ??/ \u202e " + "wrapped */ \\ / " * 30
        self.emit(f'name = "{text[:20]}"\nsource = "{text}"\n{EULER}', "--name", "mine")
        self.assertIn("int leaked;", (self.folder / "out/mine.c").read_text())
        code = self.execute("cc", "-std=c99", *STRICT, "-E", "out/mine.c").stdout
        self.assertNotRegex(code, "leaked|wrapped")

    def test_other_refusals(self):
        self.write("huge.epirk", f"Y1 = y + 10^400*phi1*hf\n{EULER}")
        self.write("open.epirk", "ynew = y + ?*phi1*hf\n")
        self.refused("emit", "huge.epirk", "-o", "out", saying="too large for double")
        self.refused("emit", "open.epirk", "-o", "out", saying="unknown")
        self.refused("emit", "erow4", "erow4", "-o", "out", saying="two methods")
        self.refused("emit", "erow4", "epirkk4", "--name", "x", "-o", "out", saying="one method")
        self.assertFalse((self.folder / "out").exists())
