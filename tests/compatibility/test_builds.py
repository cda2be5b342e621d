"""Today's emitted runtime under users' flags, and the CMake version file under their requests."""

import re
import shutil
import unittest

from harness import BUILD, SOURCE, CliTest

HERE = SOURCE / "tests" / "compatibility"

# Requests to an installed version 2.3.4.
FOUND = ["", "2", "2.1", "2.3.4", "2.3.4 EXACT", "2...3", "1...<3", "0.1...2.3.4", "2.3.4...<2.4"]
NOT_FOUND = ["0", "0.1", "1.9", "3", "2.4", "2.3.5", "2.1 EXACT", "1...<2.3.4", "1...2.3",
             "0.1...<1.0", "2.4...3"]


class Builds(CliTest):
    def cannot_see_nan(self, compiler):
        macros = self.execute(compiler, "-dM", "-E", "-x", "c", "/dev/null").stdout
        return any(int(major) >= 17 for major in re.findall(r"__clang_major__ (\d+)", macros))

    def test_the_runtime_uses_no_private_builtin(self):
        self.epirkgen("emit", "epirkk4", "-o", ".")
        self.assertNotIn("__builtin", (self.folder / "epirk.c").read_text())

    def test_a_released_stepper_builds_with_the_runtime_and_fast_math_hides_nothing(self):
        for name in "old_pair.c", "old_pair.h":
            shutil.copy(HERE / "released" / name, self.folder)
        self.epirkgen("emit", "epirkk4", "-o", ".")
        self.execute("cc", "-c", "-I.", HERE / "not_finite.c", "old_pair.c")
        for compiler in filter(shutil.which, ["gcc", "clang"]):
            with self.subTest(compiler):
                flags = ["-O1", "-ffast-math", "-Wall", "-Werror"]
                if self.cannot_see_nan(compiler):
                    refusal = self.execute(compiler, *flags, "-c", "epirk.c", status=1).stderr
                    self.assertIn("-fno-finite-math-only", refusal)
                    flags.append("-fno-finite-math-only")
                self.execute(compiler, *flags, "epirk.c", "not_finite.o", "old_pair.o", "-lm")
                self.assertEqual(self.execute("./a.out").stdout, "done\n")

    @unittest.skipUnless(shutil.which("cmake"), "needs CMake")
    def test_cmake_respects_ranges_and_major_versions(self):
        version = self.epirkgen("--version").stdout.split()[1]
        for package in "epirk", "epirkgen":
            text = (BUILD / "packaging" / f"{package}-config-version.cmake").read_text()
            self.write(f"{package}-config-version.cmake", text.replace(f'"{version}"', '"2.3.4"'))
            self.write(f"{package}-config.cmake", "")
            self.write("find.cmake", "".join(
                f'find_package({package} {request} QUIET NO_DEFAULT_PATH PATHS "{self.folder}")\n'
                f'message("{request}:${{{package}_FOUND}}")\n' for request in FOUND + NOT_FOUND))
            self.assertEqual(self.execute("cmake", "-P", "find.cmake").stderr.splitlines(),
                             [f"{request}:1" for request in FOUND] +
                             [f"{request}:0" for request in NOT_FOUND])
