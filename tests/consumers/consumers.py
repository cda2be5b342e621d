"""Installs the last commit outside the checkout, and builds the examples against it."""

import os
import re
import shutil
import sys
import tempfile
import time
from pathlib import Path

from harness import SOURCE, CliTest

URL = SOURCE.as_uri()
QUICK = ["--buildtype=plain", "--libdir=lib"]  # unoptimised, since nothing here is timed
ANSWER = "order 4: y(2) = 0.880797, exactly 0.880797\n"  # 1 / (1 + exp(-2))


class Workshop(CliTest):
    """A folder that the tests of a class share, with a clone of the repository."""

    @classmethod
    def setUpClass(cls):
        shared = tempfile.TemporaryDirectory(prefix="epirkgen consumers ")
        cls.addClassCleanup(shared.cleanup)
        cls.shared = Path(shared.name)
        cls.prefix = cls.shared / "prefix"
        cls.examples = cls.shared / "examples"
        builder = cls()
        builder.folder = cls.shared
        builder.execute("git", "clone", URL, "clone")
        builder.prepare()

    def install(self, source):
        """Installs, then moves the result and deletes all that it was made from."""
        self.execute("meson", "setup", *QUICK, "-Dtests=disabled", f"--prefix={self.prefix}",
                     "build", source)
        self.execute("meson", "install", "-C", "build", "--destdir", self.shared / "staged")
        Path(f"{self.shared}/staged{self.prefix}").rename(self.prefix)
        shutil.copytree(self.shared / source / "examples", self.examples)
        for name in {"build", "clone", source}:
            shutil.rmtree(self.shared / name)

    def installed(self, *words, **options):
        return self.execute(*words, **options, env={
            "PATH": f"{self.prefix}/bin:{os.environ['PATH']}",
            "PKG_CONFIG_PATH": f"{self.prefix}/lib/pkgconfig",
            "LD_LIBRARY_PATH": f"{self.prefix}/lib",
        })

    def copy_example(self, name):
        shutil.copytree(self.examples / name, self.folder, dirs_exist_ok=True)

    def edit_method(self, old, new):
        path = self.folder / "exprb42.epirk"
        self.assertIn(old, path.read_text())
        time.sleep(0.02)  # file times advance in ticks
        path.write_text(path.read_text().replace(old, new))

    def products(self):
        return {path: path.stat().st_mtime_ns for path in self.folder.rglob("*")
                if path.suffix in (".c", ".h", ".o", ".a") or path.name == "logistic"}

    def check_builds(self, build, program, run):
        """A first build, a second that does nothing, a misprint, and a changed method."""
        run(*build)
        self.assertEqual(run(*program).stdout, ANSWER)

        before = self.products()
        run(*build)
        self.assertEqual(self.products(), before)

        self.edit_method("32/9", "23/9")
        failed = run(*build, status=None)
        self.assertNotEqual(failed.returncode, 0)
        self.assertIn("f[f,f]", failed.stdout + failed.stderr)

        self.edit_method("\norder = 4\nembedded_order = 2", "\norder = 2")
        run(*build)
        self.assertRegex(run(*program).stdout, "^order 2: ")

    def check_subproject(self, wrap_source, *options, emulator=()):
        """Builds the subproject example, with the lines `wrap_source` in place of its URL."""
        self.copy_example("meson-subproject")
        wrap = self.folder / "subprojects" / "epirkgen.wrap"
        wrap.write_text(re.sub(r"\[wrap-git\].*url = \S+", lambda _: wrap_source,
                               wrap.read_text(), flags=re.DOTALL))
        self.execute("meson", "setup", *QUICK, *options, "build")
        self.check_builds(["ninja", "-C", "build"], [*emulator, "build/logistic"], self.execute)


class InstalledExamples:
    """The examples that use an installed epirkgen."""

    def test_meson(self):
        self.copy_example("meson")
        self.installed("meson", "setup", *QUICK, "build")
        self.check_builds(["ninja", "-C", "build"], ["build/logistic"], self.installed)

    def test_cmake(self):
        self.copy_example("cmake")
        self.execute("cmake", "-B", "build", f"-DCMAKE_PREFIX_PATH={self.prefix}")
        self.check_builds(["cmake", "--build", "build"], ["build/logistic"], self.execute)

    def test_make(self):
        self.copy_example("make")
        self.check_builds(["make", "CFLAGS=-O0"], ["./logistic"], self.installed)

    def test_python(self):
        result = self.installed(sys.executable, self.examples / "python" / "logistic.py")
        self.assertEqual(result.stdout, "y(2) = 0.8808, exactly 0.8808\n")
