"""The examples with FFTW, LAPACK and Open MPI."""

import os
import re
import sys

from harness import BUILD, SOURCE, CliTest

PROGRAMS = BUILD / "tests" / "examples"

# u(1/2) of the Brusselator at t = 2, 4, ..., 10, from SciPy's Radau on 999 points.
MIDDLE_VALUES = [0.82067, 0.54787, 1.31229, 0.97298, 0.42986]

# Shared memory and loopback only, also as root and with fewer cores than ranks.
LOCAL_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_plm": "isolated",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":detect_leaks=0",  # Open MPI's own
}


class Examples(CliTest):
    def transform_steps(self, cells):
        output = self.execute(PROGRAMS / "allen_cahn", cells).stdout
        return int(re.search(r"by transforms: +(\d+) steps", output)[1])

    def test_with_the_laplacian_as_a_a_stiffer_grid_takes_no_more_steps(self):
        self.assertLess(self.transform_steps(48), 1.2 * self.transform_steps(24))

    def test_c_and_numpy_draw_the_same_picture(self):
        printed = self.execute(PROGRAMS / "kuramoto").stdout
        by_c = (self.folder / "kuramoto.ppm").read_bytes()
        (self.folder / "kuramoto.ppm").unlink()
        self.execute("cc", "-shared", "-fPIC", "-o", "libepirk.so.1",  # free of sanitizers
                     *(SOURCE / "generated" / name for name in ("epirk.c", "epirkw54.c")), "-lm")
        by_python = self.execute(sys.executable, SOURCE / "examples/python/kuramoto.py",
                                 env={"LD_LIBRARY_PATH": str(self.folder)})
        self.assertEqual((by_python.stdout, by_python.stderr), (printed, ""))
        self.assertGreater(len(set(by_c)), 200)
        picture = (self.folder / "kuramoto.ppm").read_bytes()
        self.assertLessEqual(max(abs(a - b) for a, b in zip(by_c, picture, strict=True)), 1)

    def banded_run(self, points):
        output = self.execute(PROGRAMS / "brusselator", points).stdout
        values = [float(value) for value in re.findall(r"= (\S+)", output)]
        return values, int(re.search(r"(\d+) solves", output)[1])

    def test_with_a_band_solver_a_finer_grid_takes_no_more_solves(self):
        (coarse, few), (fine, many) = self.banded_run(300), self.banded_run(3000)
        self.assertLess(many, 1.2 * few)
        self.assertEqual(len(fine), 5)
        for a, b, known in zip(coarse, fine, MIDDLE_VALUES):
            self.assertAlmostEqual(a, known, delta=3e-4)
            self.assertAlmostEqual(b, known, delta=3e-4)

    def test_two_ranks_agree_with_the_serial_run(self):
        output = self.execute("mpirun", "--oversubscribe", "--bind-to", "none", "-np", 2,
                              PROGRAMS / "burgers",
                              env={**LOCAL_MPI, "TMPDIR": str(self.folder)}).stdout
        self.assertRegex(output, r"^adaptive steps on 2 ranks.*\nfixed steps on 2 ranks")
