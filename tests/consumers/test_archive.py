"""The examples and the installed files, with epirkgen taken from a `meson dist` archive."""

import hashlib
import re
import shlex
import shutil
from pathlib import Path

from consumers import ANSWER, QUICK, InstalledExamples, Workshop

CATALOGUE_USER = """
#include "epirkk4.h"
#include <stdio.h>
int main(void) {
    printf("%s %d\\n", epirkk4.name, epirk_version() == EPIRK_VERSION);
}
"""


class FromArchive(InstalledExamples, Workshop):
    def prepare(self):
        self.execute("meson", "setup", *QUICK, "-Dgenerator=false", "dist", "clone")
        self.execute("meson", "dist", "-C", "dist", "--no-tests", "--formats=gztar")
        [type(self).archive] = (self.shared / "dist" / "meson-dist").glob("*.tar.gz")
        type(self).release = self.archive.name.removesuffix(".tar.gz")
        self.execute("tar", "xf", self.archive)
        self.install(self.release)

    def pkg_config(self, *words):
        return self.installed("pkg-config", *words).stdout.strip()

    def test_subproject(self):
        digest = hashlib.sha256(self.archive.read_bytes()).hexdigest()
        self.check_subproject(f"[wrap-file]\ndirectory = {self.release}\n"
                              f"source_url = {self.archive.as_uri()}\n"
                              f"source_filename = {self.archive.name}\nsource_hash = {digest}")
        self.assertEqual(self.execute("meson", "introspect", "--installed", "build").stdout.strip(),
                         "{}")

    def test_program_comes_with_its_manual_completion_and_pkg_config_file(self):
        [program] = shlex.split(self.pkg_config("--variable=epirkgen", "epirkgen"))
        self.assertEqual(self.execute(program, "--version").stdout,
                         f"epirkgen {self.pkg_config('--modversion', 'epirkgen')}\n")
        self.assertIn("epirkgen emit", self.installed("man", "epirkgen").stdout)
        completion = self.prefix / "share/bash-completion/completions/epirkgen"
        self.execute("bash", "-c", 'source "$0" && complete -p epirkgen', completion)

    def test_program_needs_no_checkout(self):
        self.installed("epirkgen", "converge", "epirkk4")

    def test_library_has_a_soname_and_needs_only_libc_and_libm(self):
        dynamic = self.execute("readelf", "-d", self.prefix / "lib/libepirk.so").stdout
        self.assertIn("soname: [libepirk.so.1]", dynamic)
        self.assertEqual(set(re.findall(r"Shared library: \[(\w+)", dynamic)), {"libc", "libm"})

    def test_library_exports_what_its_headers_declare_and_no_more(self):
        headers = "".join(path.read_text() for path in (self.prefix / "include/epirk").iterdir())
        declared = re.findall(r"^EPIRK_API [^(;]*?(\w+)(?:\[\])?[(;]", headers, re.M)
        for library, scope in (("libepirk.so", "--dynamic"), ("libepirk.a", "--extern-only")):
            symbols = self.execute("nm", scope, "--defined-only", "-j", library,
                                   cwd=self.prefix / "lib")
            self.assertCountEqual(symbols.stdout.split(), declared)

    def test_library_links_both_ways_through_pkg_config(self):
        self.write("main.c", CATALOGUE_USER)
        for static in ([], ["--static"]):
            flags = shlex.split(self.pkg_config(*static, "--cflags", "--libs", "epirk"))
            self.execute("cc", "main.c", *static, *flags)
            run = self.execute if static else self.installed
            self.assertEqual(run("./a.out").stdout, "epirkk4 1\n")

    def test_cmake_package_can_be_moved_and_serves_several_steppers(self):
        moved = Path(shutil.copytree(self.prefix, self.folder / "moved", symlinks=True))
        self.copy_example("cmake")
        self.write("main.c", CATALOGUE_USER)
        with open(self.folder / "CMakeLists.txt", "a") as project:
            project.write("""
                epirkgen_add_stepper(thin exprb42.epirk NAME exprb42 RUNTIME epirk::epirk)
                add_executable(shared logistic.c)
                target_link_libraries(shared thin)
                epirkgen_add_stepper(epirkk4 epirkk4)
                add_executable(both main.c)
                target_link_libraries(both epirkk4 exprb42)
                add_executable(static main.c)
                target_link_libraries(static epirk::epirk_static)
            """)
        self.execute("cmake", "-B", "build", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={moved}")
        self.assertNotIn(self.shared.name, (self.folder / "build/build.ninja").read_text())
        self.execute("ninja", "-C", "build")
        self.assertEqual(self.execute("build/shared").stdout, ANSWER)
        for program in ("build/both", "build/static"):
            self.assertEqual(self.execute(program).stdout, "epirkk4 1\n")

    def test_library_builds_alone_for_a_machine_without_flint(self):
        self.execute("tar", "xf", self.archive)
        cross = self.examples / "meson-subproject" / "aarch64.ini"
        self.execute("meson", "setup", *QUICK, "-Dgenerator=false", f"--cross-file={cross}",
                     f"--prefix={self.folder}/prefix", "build", self.release)
        self.execute("meson", "install", "-C", "build")
        self.assertNotIn("-lflint", (self.folder / "build/meson-logs/meson-log.txt").read_text())

        def files(prefix):
            return {str(path.relative_to(prefix)) for path in prefix.rglob("*") if path.is_file()}

        self.assertEqual(files(self.folder / "prefix"),
                         {name for name in files(self.prefix) if "epirkgen" not in name})
