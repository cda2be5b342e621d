"""The examples, with epirkgen taken from a git URL."""

from consumers import URL, InstalledExamples, Workshop

WRAP = f"[wrap-git]\nurl = {URL}"


class FromGit(InstalledExamples, Workshop):
    def prepare(self):
        self.install("clone")

    def test_subproject_in_a_cross_build(self):
        self.check_subproject(WRAP, "--cross-file=aarch64.ini",
                              emulator=["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"])
