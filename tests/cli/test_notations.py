"""Methods as their authors print them: reading, what does not fit, and Butcher output."""

import re

from harness import SOURCE
from readings import ReadingTest, phi

TYPED = SOURCE / "tests/method/as-typed"
HEUN = "Y1 = y + 1/2*phi1(1/2)*hf\nynew = y + phi1*hf + 2*phi2*hr1"
THREE = ("Y1 = y + 1/2*phi1(1/2)*hf\nY2 = y + phi1*hf + 2*phi2*hr1\n"
         "ynew = y + phi1*hf + 4*phi2*hr1 - phi3*hr2")


class Notations(ReadingTest):
    def test_pasted_methods_are_their_twins(self):
        for name, twin in [("butcher", "krogstad"), ("butcher-latex", "hochost4"),
                           ("entries", "krogstad"), ("recursion", "etdrk4"),
                           ("remainders-latex", "erow4"), ("slopes", None),
                           ("expint", "krogstad"), ("inverses-latex", "etdrk4")]:
            with self.subTest(name):
                path = TYPED / f"{name}.epirk"
                verdict = self.json("verify", path)
                self.assertEqual(verdict["main"]["classical"]["order"], 4)
                if twin:
                    main = self.epirkgen("show", twin).stdout.split("\nyhat")[0]
                    self.assert_same(path.read_text(), re.sub(r"embedded\w+ = \d", "", main))

    def test_variants(self):
        two = [
            "U1 = u_n\nU2 = exp(hA/2)*u_n + h/2*phi1(hA/2)*N(U1)\n"
            "u_{n+1} = exp(hA)*u_n + h*((phi1 - 2*phi2)*N(U1) + 2*phi2*N(U2))",
            "Y2 = y + f(y)*phi1(h*J/2)*h/2\nynew = y + F(y)*h*phi1 + (N(Y2) - N(y))*2*phi2*h",
            r"a_n = e^{Lh/2}u_n + L^{-1}(e^{Lh/2} - I)N(u_n, t_n) \\ u_{n+1} = e^{hL}u_n + "
            r"h\left[ (\varphi_1 - 2\varphi_2) N_n + 2\varphi_2 N(t_n + h/2, a_n) \right]",
            r"c_2 = \frac12, U_{n,2} = u_n + c_2h\varphi_1(c_2hA)F(u_n), "
            r"u_{n+1} = u_n + h\varphi_1(hA)F_n + 2h\varphi_2(hA)D_{n,2}",
            "a = [phi_{1,2}/2]; b = 2*[phi1/2 - phi2, phi2]; c = [0 1/2]",
            r"a_{21}(z) = \frac12\varphi_1(\frac12\cdot), b_2(z) = w = 2\varphi_2(z), c_2 = 1/2",
            "a21 = phi1(1/2)/2; b1 = phi1 - b2; b2 = 2*phi2",
            "c = [0; 1/2]; A = {[], []; 1/2*φ₁,₂, []}; b = {[] 2*phi2}",
            "c = [0 1/2]; a = {[] []; [] []}; b = {phi1-2*phi2 (2*phi2)}",
            r"U_2 = u_n + \frac12\varphi_1(\frac12 h_nJ_n)h_nf(u_n) \\ u_{n+1} = u_n + "
            r"h\varphi_1(Au_n + g(t_0, u_n)) + 2\varphi_2 hD_2",
            r"U^{(1)} = {\rm e}^{hL/2}u^n + N^n(e^{hL/2} - 1)/L \\ u^{n+1} = u^{n} + "
            r"h\varphi_1 F^n + 2(N(U^{(1)}, t_{n+1}) - N_n)(e^{hL} - 1 - hL)/(hL^2)",
            "Un2 = un + ½hφ₁(½hA)F(un)\nun+1 = un + hφ₁(hA)F(un) + 2hφ₂(hA)Dn2",
            "c = [0, 1/2]; a = [[], [phi1(1/2)/2]]; b = [phi1 - 2*phi2, 2*phi2]",
            "c_2 = 1/2; a_{21}(h_n J_n) = phi(1, z/2)/2; b_2(hL) = 2*phi(2, hA)",
            "c = [0 1/2]; a = [(exp(h*A/2) - I)/(h*A)]; b = {[], 2*(exp(hA) - I - hA)/hA^2}",
            "c = [0 1/2]; A = [0 0; (exp(h*A/2) - I)/(h*A) 0]; b2 = 2*phi2",
            "c = [0 1/2]; a = [phi_12/2]; b = [phi_1 - 2*phi_2, 2*phi_2]; phi_12 = phi1(1/2)",
            r"\begin{array}{c|cc} c_1 \\ 0.5 & \frac12\varphi_{1,2} \\ & & 2\varphi_2 \end{array}",
            r"\begin{array}{c|cc|c} 0.0 & & & 1 \\ \frac12 & \frac12\varphi_1(z/2) & & e^{z/2} \\"
            r" \hline & \varphi_1 - 2\varphi_2 & 2\varphi_2 & e^z \end{array}",
        ]
        three = [
            r"U_1 = y + \frac12\varphi_1(hA/2) hf \\ U_2 = y + \varphi_1 hf + 2\varphi_2 hD_1 \\"
            r"u_{n+1} = y + \varphi_1 hf + 4\varphi_2 hD_1 - \varphi_3 hD_2",
            "c = [0 1/2 1]; A = cell(3,3); A{3,2} = 2*phi2; b{2} = 4*phi2; b{3} = -phi3",
            "c = {1/2, 1}\na[3][2] = 2*phi(2,3)\nb[2] = 2*a[3,2]\nb[3] = -phi3",
            r"\begin{array}{c|cc} \frac12 & & \\ 1 & 2\varphi_2 & \\ \hline"
            r" & 4\varphi_2 & -\varphi_3 \end{array}",
            r"\begin{tabular}{c|ccc} $1/2$ & $c_2\varphi_{1,2}$ \\ 1 & $\varphi_1 - a_{32}$ &"
            r" $2\varphi_2$ \\ \hline & & $4\varphi_2$ & $-\varphi_3$ \\ \end{tabular}",
        ]
        for text in two + three:
            with self.subTest(text):
                self.assert_same(text, HEUN if text in two else THREE)

    def test_products_agree_with_their_values(self):
        z = -0.7
        for k, a, m, b in [(0, 0.5, 3, 0.25), (1, 0.5, 1, 0.5), (2, 0.25, 3, -0.75),
                           (3, 0.5, 2, -0.5), (4, 1, 0, 0.5), (0, 1, 0, -1), (2, 0, 2, 1)]:
            for power in range(1 + (k > 0) + (m > 0) if a * b * (a + b) else 1):
                text = f"ynew = y + (hA)^{power}*phi{k}({a})*phi{m}({b})*hf"
                self.assertAlmostEqual(self.read(text)[0]["ynew", "hf"],
                                       z ** power * phi(k, a * z) * phi(m, b * z), 11, text)

    def test_a_power_belongs_to_the_last_factor(self):
        for typed, meant in [("c_2c_3^2 phi1", "9/2*phi1"), ("c_2c_3c_2^{-2} phi1", "6*phi1"),
                             ("phi_{1,2}(phi0 - I)^2", "phi1(1/2)*(phi0 - I)*(phi0 - I)"),
                             ("phi1(phi0 - I)^2", "phi1*(phi0 - I)*(phi0 - I)")]:
            with self.subTest(typed):
                self.assert_same(f"c_2 = 1/2; c_3 = 3; ynew = y + {typed}*hf",
                                 f"ynew = y + {meant}*hf")

    def test_a_stiff_claim_that_cannot_be_one_is_a_constant(self):
        for line in ["stiff_order = 2.5", "stiff_order = 11", "strong_stiff_order = 0",
                     "embedded_stiff_order = 2"]:
            with self.subTest(line):
                verdict = self.json("verify", "-", input=f"{line}\n{HEUN}")
                self.assertIn("claims nothing", verdict["warnings"][0])

    def test_names_that_the_file_defines_keep_their_meaning(self):
        self.assert_same("h = 1/2; N = 2; f = 1; u1 = h; c = [u1]; A = N\n"
                         "Y1 = y + h*phi1(c)*hf\nynew = y + f*phi1*hf + A*phi2*hr1", HEUN)

    def test_templates(self):
        for text in ["c = [0, 1/2]; b(2) = ?*phi2",
                     "c = [0, 1/2]; a = [?*phi_{1,2}]; b = [?*phi1 + ?*phi2, ?*phi2]",
                     "Y1 = exp(hA/2)*y + ?*h*phi1(1/2)*N(y)\n"
                     "ynew = exp(hA)*y + h*(phi1 + ?*phi2)*N(y) + h*?*phi2*N(Y1)"]:
            with self.subTest(text):
                self.write("template", "family = W\norder = 2\n" + text)
                self.assertEqual(len(self.json("conditions", "template")["unknowns"]), 1)
                self.epirkgen("solve", "template", "--exact", "-o", "solved")
                self.assert_same((self.folder / "solved").read_text(), HEUN)

    def test_what_does_not_fit_is_named(self):
        butcher = (TYPED / "butcher.epirk").read_text()
        expint = (TYPED / "expint.epirk").read_text()
        for text, cause in [
            (expint.replace("ez2; ez }", "ez; ez }"), "weight of y beside row 3 of a must be exp"),
            (expint.replace("{ one;", "{ ez;"), "weight of y beside row 1 of a"),
            (expint.replace("{ ez }", "{ ez2 }"), "weight of y beside b"),
            (expint.replace("{ ez }", "{ ez, phi_2 }"), "multistep"),
            (r"\begin{array}{c|c|c} 0 & & 1 \\ & \varphi_1 & 1 \end{array}", "weight of y"),
            ("c = [0 1/2]; a = [phi_12/2]; b2 = phi2", "add the line phi_12 = phi1(1/2)"),
            ("phi_12 = phi1(1/2); ynew = y + phi_12(2)*hf", "takes no argument"),
            ("ynew = exp(hA)*y + h*phi1*F(y)", "write N for the nonlinear part"),
            ("c_2 = 2; c_3 = 3; ynew = y + 1/c_2c_3*phi1*hf", "c_2 alone or on the product"),
            ("ynew = y + hphi1(1/2)*f(y)", "hphi1 is not defined"),
            ("c = [0 1 1]; a = [phi1, phi1; 0, 0]; b2 = phi2", "is a transposed"),
            (HEUN + "; yhat = 2*h*phi2*D1", "if this is the error"),
            ("ynew = y + hN(y)^2", "1:12: error: the base of a power"),
            ("c_2 = 1; b_2(-hA) = phi2", "with no other argument"),
            ("a21 = 1; c21 = -2; m1 = 3/2; m2 = 1/2", "gamma = 1/4"),
            (r"(I - h\gamma J) k_1 = h f(y_n)", "Rosenbrock"),
            (butcher + r"\tilde b = [phi1, 0, 0, 0]", "call them bhat"),
            (butcher.replace("- 2*phi_{2,4}", "- 3*phi_{2,4}"), "row 4 of a do not sum to "
             "c*phi1(c): they differ from it by -phi2,"),
            ("ynew = exp(hA)*(y + h*N(y))", "by phi0 - phi1, which leaves a term in hA*y. That is "
             "a misprint, or a Lawson"),
            (butcher + "bhat = [phi2, -phi2, 0, 0]", "weights of the error"),
            ("k = (I - hA/2)^-1*hf; ynew = y + k", "Rosenbrock"),
            (r"k = (I - hA/2)\(hf); ynew = y + k", "Rosenbrock"),
            (butcher + "ahat = [0, 0; phi1, 0]", "partitioned"),
            ("ynew = y + h*phi1*(f1(y) + f2(y))", "partitioned"),
            ("ynew = y + phi1*f(y)", "lacks a factor h"),
            ("ynew = y + hA*hf", "no phi function takes in"),
            (r"ynew = y + \varphi_{1,2} hf", "no node c2"),
            ("w = 2*w*phi1; ynew = y + w*hf", "defined by itself"),
            ("ynew = y + phi9*phi9*hf", "limit of 16"),
            ("x0 = phi0(1/3)\n" + "".join(f"x{i + 1} = x{i}*(1 + phi0(1/2^{i}))\n"
                                          for i in range(40)), "limit"),
        ]:
            with self.subTest(text):
                self.refused("show", "-", input=text, saying=cause)

    def test_warnings(self):
        for text, warning in [("ynew = y + phi_12*hf", "1:12: warning: phi_12 is read as phi "
                               "number 12; some codes mean phi1(1/2)"),
                              ("q = 2\n" + HEUN, "1:1: warning: q is never used"),
                              ("ynew = y + phi(1,1)*hf", "at the first node, which is 0"),
                              ("u1 = 1\n" + THREE.replace("hr2", "u1*hD2"), "forward difference"),
                              ("q = phi2\n" + HEUN, "q is never used"),
                              ("stif_order = 2\n" + HEUN, "claims nothing"),
                              ("x = 2; ynew = y + 2^3x*phi1*hf", "in Julia")]:
            with self.subTest(text):
                self.assertIn(warning, self.epirkgen("show", "-", input=text).stderr)
        verdict = self.json("verify", "-", input="q = 2\n" + HEUN)
        self.assertIn("q is never used", verdict["warnings"])
        self.assertEqual(self.json("show", "-", input="ynew = y + phi_12*hf")["rows"][0]["terms"],
                         [{"w": "1", "k": 12, "g": "1", "v": "hf"}])

    def test_butcher_tableaus_read_back(self):
        wide = "".join(f"Y{i} = y + {i}/13*phi1({i}/13)*hf + phi2(1/7)*hr{i - 1}\n"
                       for i in range(2, 13))
        texts = [self.epirkgen("show", name).stdout for name in ["erow4", "exprb53s3", "hochost4"]]
        texts += ["ynew = y + phi1*hf", HEUN + "\nyhat = y + phi1*hf",
                  f"Y1 = y + phi1(0)*0*hf\n{wide}ynew = y + phi1*hf + phi12(1)*hr12",
                  "c = sqrt(2)/2; b2 = 0.123456789\nY1 = y + c*phi1(c)*hf\n"
                  "ynew = y + phi1*hf + b2*phi1(0)*hr1"]
        differences = THREE.replace("4*phi2*hr1 - phi3*hr2", "(4*phi2 - 2*phi3)*hd1 - phi3*hd2")
        for text, twin in [*zip(texts, texts), (differences, THREE)]:
            for form in ["text", "latex", "matlab"]:
                with self.subTest(text, form=form):
                    written = self.epirkgen("show", "-", "--butcher", "--format", form, input=text)
                    self.assert_same(written.stdout, twin)
                    self.assertEqual(self.epirkgen("show", "-", input=written.stdout).stderr, "")
        self.refused("show", "epirk5s3", "--butcher", saying="weight of hf in Y1")
