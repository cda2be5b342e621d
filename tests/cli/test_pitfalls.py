"""Text that invites a wrong reading: each file of tests/method/pitfalls, and others of its kind."""

from harness import SOURCE
from readings import ReadingTest, apply

FOLDER = SOURCE / "tests/method/pitfalls"
EULER = "ynew = y + phi1*hf"
HALF = "Y1 = y + 1/2*phi1(1/2)*hf\n"
WHOLE = "Y1 = y + phi1*hf\n"
MIDPOINT = HALF + "ynew = y + phi1*hf + 2*phi2*hr1"
HEUN = WHOLE + "ynew = y + phi1*hf + phi2*hr1"
KROGSTAD = (HALF + "Y2 = y + 1/2*phi1(1/2)*hf + phi2(1/2)*hr1\nY3 = y + phi1*hf + 2*phi2*hr2\n"
            "ynew = y + phi1*hf + (2*phi2 - 4*phi3)*(hr1 + hr2) + (4*phi3 - phi2)*hr3")

# The plain twin of each file, and its warning.
READ = {
    "block-comment": (EULER, ""),
    "braced-argument": (MIDPOINT, ""),
    "butcher": (MIDPOINT, ""),
    "capital-greek": (HEUN, ""),
    "defined-names": ("ynew = y + phi1(1/6)*hf", ""),
    "entry-with-argument": (HALF + "Y2 = y + phi1*hf + 2*phi2*hr1\n"
                            "ynew = y + phi1*hf + 2*phi2(1/2)*hr1", "row 3 of a is never used"),
    "equation-number": (WHOLE + "ynew = y + phi1*hf + 2*phi3*hr1", ""),
    "hat-row-first": (HEUN + "\nyhat = y + phi1*hf", ""),
    "indexed-list": (HALF + "Y2 = y + phi1*hf + phi1*hr1\n"
                     "ynew = y + phi1*hf + phi2/2*hr1 + phi2*hr2", "c(2) is read as entry 1"),
    "jacobian-with-argument": (EULER, ""),
    "joined-digits": (HALF + "ynew = y + phi1*hf + phi0(1/2)*hr1", ""),
    "labelled-weights": (MIDPOINT + "\nyhat = y + phi1*hf", ""),
    "named-operator": (HALF + "ynew = y + phi1*hf + 3*phi2(3/4)*hr1", "argument of psi"),
    "number-before-fraction": (MIDPOINT, ""),
    "own-c1": (HALF + "Y2 = y + phi1*hf + 2*phi2(1/2)*hr1\nynew = y + phi1*hf + phi2*hr2", ""),
    "phi-k-j": (MIDPOINT, ""),
    "power-then-argument": (HALF + "ynew = y + phi1*hf + (4*phi2 - 2*phi2(1/2))*hr1", ""),
    "rows-from-zero": (MIDPOINT, ""),
    "single-phipade": (HEUN, ""),
    "stage-superscript": (KROGSTAD, ""),
    "time-derivative": (EULER, ""),
    "wrapped-product": (HEUN, ""),
    "wrong-time": (HEUN, "Y1 has the node 1, but is given the time t + 0.5*h"),
    "zero-times-z": (WHOLE + "ynew = y + phi1*hf + phi2(0)*hr1", ""),
}
REFUSED = {"squared-argument": "multiple of hA", "two-matrices": "or the Jacobian that A"}
MENDED = {"minus-ha-stages", "minus-ha-tableau", "shifted-stages", "wrong-exponential"}


def pitfall(name):
    [path] = FOLDER.glob(name + ".*")
    return path.read_text()


class Pitfalls(ReadingTest):
    def test_each_file(self):
        self.assertEqual({path.stem for path in FOLDER.iterdir()}, {*READ, *REFUSED, *MENDED})
        for name, (twin, warning) in READ.items():
            with self.subTest(name):
                self.assert_same(pitfall(name), twin, warning)
        for name, cause in REFUSED.items():
            with self.subTest(name):
                self.refused("show", "-", input=pitfall(name), saying=cause)

    def check(self, twin, cases):
        """Each case is a text, or a text and its warning."""
        for case in cases:
            text, warning = (case, "") if isinstance(case, str) else case
            with self.subTest(text):
                self.assert_same(text, twin, warning)

    def test_brackets_after_operators(self):
        self.check(HALF + "ynew = y + phi1*hf + (phi1(1/2) - phi2(1/2))*hr1", [
            (HALF + prelude + f"\nynew = y + phi1*hf + {weight} hr1", warning)
            for prelude, weight, warning in [
                ("", r"(\varphi_1{(z/2)} - \phi_{2}{\left(\frac{z}{2} \right)})", ""),
                ("", r"(\varphi_1\left\{hA/2\right\} - phi2[h A/2])", ""),
                ("", "(phi1 - phi2)(hA/2)", "argument of the operator"),
                ("psi(z) = phi1(z) - phi2(z)", "psi(z/2)", ""),
                ("psi = phi1(z) - phi2(z)", "psi(h*A/2)", "argument of psi"),
                ("phi_7 = (exp(z) - 1)/z - phi2", "phi_7(z/2)", ""),
                ("E = exp(hA/2) - I", "(2 E (hA)^{-1} - phi2(1/2))", ""),
                ("", r"(\varphi_0^2(z/4) - 1 - \varphi_2(z/2) z/2)(z/2)^{-1}", "")]])

    def test_layout(self):
        self.check(HEUN, [
            HEUN + r" \quad (3.1a)", HEUN + ", (12)", HEUN + r". \eqno(A.2)",
            "(1) Y1 = y + phi1*hf\n(2) ynew = y + phi1*hf + phi2*hr1",
            WHOLE[:-1] + r" \qquad (4) \\ ynew = y + phi1*hf + phi2*hr1",
            (HEUN + "      (7)", "number of an equation"),
            (HEUN + "\n(7)", "number of an equation"),
            (HEUN + "/2 (2)", "part of the formula"),
            HEUN + "\n#= a comment\n + phi3*hr1\n=#", "#=======\n" + HEUN + "\n#=======#",
            (HEUN + " #= a =# + phi3*hr1", "end of its line"), ("#{\n" + HEUN, "never closed"),
            (HEUN + " ... and 2*phi3*hr1\n", "not read"),
            WHOLE + r"ynew = y + phi1 hf + \\[2pt] \\[\varphi_2] hr1",
            WHOLE + "ynew = y + phi1\n f(y)\n h + (2\n phi2)/2 hr1"])

    def test_equation_numbers_in_wrapped_formulas(self):
        self.check(HEUN, [(WHOLE + "ynew = y + phi1*hf" + rest, warning) for rest, warning in [
            (r" + \qquad (12) \\ phi2*hr1", ""), (r" + phi2*hr1 \qquad (3-1)", ""),
            (r" + phi2*hr1 \quad {(0.3)}", ""), (" +       (3.2)\n phi2*hr1", "an equation"),
            (r" + (2 phi2(z) \qquad (12) \\ - phi2) hr1", ""), (" + phi2*hr1     [12]", "equation"),
            (r" + (2 phi2 \qquad (12) \\ - phi2) hr1", "an equation"),
            ("\n(2.3)   + phi2*hr1", "an equation"), (" +\n(2.3)   phi2*hr1", "an equation"),
            (" +\n(2) phi2*hr1/2", "part of the formula")]])

    def test_doubts_get_a_warning(self):
        self.check(HEUN, [(WHOLE + "ynew = y + phi1*hf + " + rest, warning) for rest, warning in [
            ("phi2*hr1(2)/2", "not as an index"), ("phi2^(1)*hr1", "as a power"),
            (r"\varphi_2 \cdot 1^23 hr1", "TeX raises one"),
            ("0*phi2*hr1 -\n - phi2*hr1", "second minus"),
            ("(e^hA/2 - phi0/2 + phi2)*hr1", "not its exponent"),
            ("{1*phi2}(hA)*hr1", "argument of"),
            ("(q - 0*q)(z)*hr1; q(z) = phi2(z)", "argument of"),
            ("phi2*hr1; bhat = zeros(1, 2)", "none follows")]])
        table = r"\begin{array}{c|cc} 1 \\ 1 & phi1 \\ & phi1 - phi2 & phi2 \end{array}"
        self.assertIn("first node be 0", self.read(table)[1])

    def test_other_spellings(self):
        self.check(MIDPOINT, [
            r"U_2 = y + \frac h2 {\varphi}_1(\frac z2) f(y), "
            r"ynew = y + \varphi _1 hf + 2h\varphi_2 D_2",
            r"U_2 = e^{h f'(y)/2} y + \frac h2 \varphi_1(z/2) G_{n1}, "
            "ynew = y + phi1 hf + 2h phi2 (G_{n2} - G_{n1})",
            r"convention = -\tau A; c_2 = 1/2; b_2 = 2\varphi_2(-\tau A)",
            "phi(z) = phi1(z); u_4 = y_0 + h/2 phi(hA/2) f(y_0)\n"
            "y_1 = y_0 + h phi(hA) f(y_0) + 2h phi2 r(u_4)",
            "c = [0, 1/2]; U_0 = y; U_1 = y + c_1 phi_{1,1} hf; ynew = y + phi1 hf + 2h phi2 D_1",
            "c = [1/2]; U_0 = y + c phi1(c) hf; ynew = y + phi1 hf + 2h phi2 D_0"])
        self.assert_same(r"y_1 = y_0 + phi1 hf, \hat y_1 = y_0", EULER + "\nyhat = y", "")
        self.assert_same("ynew = y + phi1 hf + h^2 phi2 F_t(t_n, y)", EULER, "")

    def test_faults_that_leave_no_method_are_located(self):
        closed = ("order = 2; Q = h*(exp(z) - 1)/z; P = h*(exp(z) - 1 - z)/z^2\n"
                  "Y1 = exp(z)*y + Q*N(y); ynew = Y1 + P*(N(Y1) - N(y))")
        for text, right, wrong in [
                (closed, "1 - z", "1 + z"), (closed, "(z) - 1)", "(z) - 2)"),
                ("family = W; order = 2; c = [0 1]; b2 = (exp(z) - 1 - z)/z^2", "- 1", "- 2"),
                ("family = W; order = 2\n" + HEUN, "hr1", "hr2"),
                ("family = W; order = 2; c = [0 1]; b2 = phi_{2,2}", "2,2", "2,3")]:
            with self.subTest(wrong):
                faulty = text.replace(right, wrong)
                self.assertIn(text, [apply(faulty, one) for one in self.repairs(faulty, status=2)])

    def test_texts_that_are_hard_on_memory(self):
        text = "order = 2; family = W; c = [0 1/2]; a = [?*phi1(hA/2)]; b(2) = 3*phi2(hA)"
        self.assertEqual(self.repairs(text)[0][0]["to"], "2")
        self.assert_same("ynew = y + h*phi1*f(t" + " + J(t, y)" * 20 + ", y)", EULER, "not checked")
        self.refused("verify", "-", input="[] = oneez2(z)\n" + EULER, saying="one name before")
        self.refused("show", "-", input="ynew = exp(hA)*y + h*phi1(?*hA)*N(y)*2", saying="sum")
        entries = [f"a({i},{j})" for i in range(2, 41) for j in range(1, i)]
        links = "".join(f"{one} = {two}\n" for one, two in zip(entries, entries[1:] + ["0"]))
        self.assertEqual(self.json("show", "-", input=links + "b(1) = phi1")["stages"], 40)

    def test_numbering(self):
        self.check(MIDPOINT, [
            MIDPOINT.replace("Y1", "Y0").replace("hr1", "hr0"),
            MIDPOINT.replace("Y1", "u4").replace("hr1", "h*r(u4)"),
            "U_0 = u_n\nU_1 = exp(hA/2) U_0 + h/2 phi1(1/2) N_0\n"
            "u_{n+1} = u_n + h phi1 F_0 + 2h phi2 (N_1 - N_0)",
            "u_4 = y_0 + h/2*phi1(1/2)*f(y_0)\ny_1 = y_0 + phi1*hf + 2*phi2*h*(N(u_4) - N(y_0))",
            "c[0] = 0; c[1] = 1/2; a[1][0] = phi1(1/2)/2; b[0] = phi1 - 2*phi2; b[1] = 2*phi2",
            "c = [0, 1/2]; a10 = phi_{1,1}/2; b0 = phi1 - b1; b1 = 2*phi2",
            "c0 = 0; c1 = 1/2; b1 = 2*phi2",
            "c = [1/2 1]; Y1 = y + c(1)*phi1(c(1))*hf; ynew = y + c(2)*phi1*hf + 2*phi2*hr1"])

    def test_exp4(self):
        text = ("k1 = phi1(1/3)*f(y); k2 = phi1(2/3)*f(y); k3 = phi1*f(y)\n"
                "w4 = -7/300*k1 + 97/150*k2 - 37/300*k3\n"
                "u4 = y + h*w4; d4 = f(u4) - f(y) - h*A*w4\n"
                "k4 = phi1(1/3)*d4; k5 = phi1(2/3)*d4; k6 = phi1*d4\n"
                "w7 = 59/300*k1 - 7/75*k2 + 269/300*k3 + 2/3*(k4 + k5 + k6)\n"
                "u7 = y + h*w7; d7 = f(u7) - f(y) - h*A*w7; k7 = phi1(1/3)*d7\n"
                "ynew = y + h*(k3 + k4 - 4/3*k5 + k6 + 1/6*k7)")
        verdict = self.json("verify", "-", input=text)
        self.assertEqual((verdict["stages"], verdict["main"]["classical"]["order"]), (3, 4))

    def test_labels(self):
        table = r"\begin{array}{c|cc} 0 \\ 1 & \varphi_1 \\ %s \end{array}"
        main, embedded = r"& \varphi_1 - \varphi_2 & \varphi_2 \\", r"& \varphi_1 & 0 \\"
        self.check(HEUN + "\nyhat = y + phi1*hf", [table % rows for rows in [
            rf"\hline \hat y_{{n+1}} {embedded} y_{{n+1}} {main}", rf"\hat b^T {embedded} {main}",
            f"{embedded} b_i {main}", rf"\hline 1 {main} {embedded}", f"b {main} 1 {embedded}"]])
        self.refused("show", "-", input=table % f"b {main} b {embedded}", saying="both rows")

    def test_times(self):
        text = HALF + "ynew = y + phi1*hf + 2*h*phi2*(N(%s) - N(t_n, y))"
        self.check(MIDPOINT, [
            text % "t + h/2, Y1", text % "Y1, t_n + 0.5 dt", text % "t_{n1}, Y1",
            "c = 1/2\n" + text % "t + c*h, Y1", (text % "t, Y1", "t + 0*h"),
            (text % "t_{n+1}, Y1", "t + 1*h"), (text % "t + 1/2, Y1", "not checked"),
            (text % "t + q*h, Y1", "not checked"), (text % "2*t + h/2, Y1", "not checked")])

    def test_time_derivatives(self):
        text = ("Y1 = y + h/2*phi1(1/2)*f(t, y) + h^2/4*phi2(1/2)*v_n\n"
                "D = f(t + h/2, Y1) - f(t, y) - J*(Y1 - y) - h/2*v_n\n"
                "ynew = y + h*phi1*f(t, y) + h^2*phi2*v_n + 2*h*phi2*D")
        self.assert_same(text, MIDPOINT, "")
        for right, wrong in [("h^2/4", "h^2/2"), (" - h/2*v_n", ""), ("h^2*phi2", "h^2*phi1")]:
            with self.subTest(wrong):
                self.refused("show", "-", input=text.replace(right, wrong), saying="df/dt")

    def test_names(self):
        self.check(HEUN, [
            ("h = 0.1\nY1 = y + phi1(h*A)*h*f(y)\nynew = y + phi1*hf + phi2*h*r(Y1)", "rename"),
            (WHOLE + "ynew = y + phi1(hJ)*hf + phi2(hA)*hr1", "J and A are both"),
            (WHOLE + "ynew = y + phi1*hf + h*phi2*(g(Y1) - N(y))", "g and N are both"),
            (WHOLE + "ynew = y + tau*phi1*f(y) + h*phi2*D1", "tau and h are both"),
            ("c = [0 1]\n" + HEUN, "c is never used"),
            (WHOLE + "ynew = y + phi1*hf + phi_02*hr1", "not as phi_{0,2}"),
            WHOLE + r"\Psi = \varphi_2; ynew = y + phi1 hf + \Psi hr1",
            "M = J(t, y); Y1 = y + h*phi1(h*M)*f(y)\n"
            "ynew = Y1 + h*phi2*(f(Y1) - f(y) - M*(Y1 - y))",
            "Y1 = y + h*phi1*(A(y) + N(y)); ynew = Y1 + phi2*hr1"])

    def test_two_readings_are_refused(self):
        for text, cause in [("c = 1/2\nphi1\n" + EULER, "this line could be"),
                            (EULER + "\nphi2", "this line could be"),
                            ("ynew = y + phi1(hA^2)*hf", "multiple of hA"),
                            ("ynew = y + phi1(h*A*h)*hf", "multiple of hA"),
                            (r"ynew = y + \hat{2} phi1*hf", "only on a name"),
                            (r"ynew = y + \varphi_1^{(2)} hf", "no node c2"),
                            ("c2 = 1/2; b2 = phi_{2,2}(c2*hA)", "takes no argument"),
                            ("ynew = y +\n12\nphi1*hf", "number of a page"),
                            ("c_2 = 3; ynew = y + 1/2c_2h*phi1*f(y)", "above or below"),
                            ("c_2 = 3; ynew = y + 1/-c_2c_2*phi1*hf", "c_2 alone"),
                            ("order(x) = 3\n" + EULER, "no part"),
                            (r"ynew = y + phi1(hA/2 \times) hf", "factor is missing"),
                            ("k(z) = phi1(z)*hf; ynew = y + k(z)", "takes no argument"),
                            ("ynew = y + h*phi1*f(t, y, 2)", "only a time")]:
            with self.subTest(text):
                self.refused("show", "-", input=text, saying=cause)

    def test_minus_ha(self):
        text = pitfall("minus-ha-stages")
        [edits] = self.repairs(text)
        self.assertEqual(edits[0]["kind"], "convention")
        self.assert_same(apply(text, edits), MIDPOINT, "")
        faulty = text.replace("2*h*phi2", "3*h*phi2")
        self.assertIn(apply(text, edits), [apply(faulty, each) for each in self.repairs(faulty)])
        text = pitfall("minus-ha-tableau")
        self.assertIn("classical order 4, W order 3, and stiff order 2 with any A",
                      self.epirkgen("verify", "-", input=text).stdout)
        self.assert_same("convention = -hA\n" + text, text.replace("-hA", "hA"), "")
        text = "c = [0 1/2]; a = [phi1(-z/2)/2]; b = [phi1(-z) - 2*phi2(-z), 2*phi2(-z)]"
        self.refused("show", "-", input=text, saying="convention = -z")
        self.check(MIDPOINT, [
            apply(text, self.repairs(text, status=2)[0]),
            "convention = -hA; c_2 = 1/2; b_2(-hA) = 2 phi2(-hA)",
            '{"convention": "-hA", "c": [0, "1/2"], "b": [null, "2*phi2(-hA)"]}',
            "convention = -hA; Y1 = y + h/2*phi1(-hA/2)*(N(y) - A*y)\n"
            "ynew = y + phi1*hf + 2*phi2*hr1"])

    def test_shifted_stages(self):
        text = pitfall("shifted-stages")
        self.assertIn("Y3 is never used", self.epirkgen("show", "-", input=text).stderr)
        mended = apply(text, self.repairs(text)[0])
        self.assertIn("phi3*(18*hr2 - 250/81*hr3) + phi4*(-60*hr2 + 500/27*hr3)", mended)

    def test_wrong_exponential(self):
        text = pitfall("wrong-exponential")
        mended = apply(text, self.repairs(text, status=2)[0])
        self.assertEqual(mended, text.replace("Y2 = exp(hA/2)", "Y2 = exp(hA)"))

    def test_a_failed_claim_shows_the_reading(self):
        text = "family = W; order = 3; c = [0 1/2]; b2 = 2*phi2"
        self.assertIn("read as:\n  # Y1 is row 2 of a\n  " + MIDPOINT.replace("\n", "\n  "),
                      self.epirkgen("verify", "-", input=text, status=1).stdout)
        self.assert_same(self.json("verify", "-", input=text, status=1)["reading"], MIDPOINT)
        self.assertNotIn("reading", self.json("verify", "-", input=text.replace("3", "2")))
        self.assertNotIn("reading", self.json("verify", "-", input="order = 3\n" + HEUN, status=1))

    def test_long_chains(self):
        def chain(link, count, last="1"):
            return ("ynew = y + x0*phi1*hf\n" + "".join(link.format(i, i + 1) for i in range(count))
                    + f"x{count} = {last}")
        for text in [chain("x{} = x{}\n", 9000), chain("x{} = ", 9000),
                     chain("x{} = ((((((((x{}))))))))\n", 6000), chain("x{} = -x{}\n", 900),
                     chain("x{} = x{}\n", 6000, "phi0(0)")]:
            self.assert_same(text, EULER)
        self.refused("show", "-", input=chain("x{} = x{} + 1\n", 6000), saying="limit of 1000")
        self.refused("show", "-", input=chain("x{} = x{}\n", 6000, "x0"), saying="by itself")
