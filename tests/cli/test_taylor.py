"""The conditions against the Taylor expansion in h of real steps on a random polynomial ODE.

The local error is the sum over trees of h^order condition F(tree) / symmetry. Here the step and the
exact solution are truncated power series, and no B-series rule is used. All arithmetic is exact,
modulo a large prime.
"""

import random
from math import comb, factorial, prod

from harness import CliTest
from polynomials import Powers, evaluate

PRIME = 2 ** 61 - 1
ORDER, STAGES, SIZE = 6, 5, 8


def inverse(x):
    return pow(x, -1, PRIME)


def dot(u, v):
    return sum(x * y for x, y in zip(u, v)) % PRIME


def combine(weighted):
    """The sum of weight * vector."""
    weights, vectors = zip(*weighted)
    return [dot(weights, column) for column in zip(*vectors)]


def combine_series(weighted):
    """A series is the list of its vector coefficients at h^0 ... h^ORDER."""
    return [combine([(w, series[n]) for w, series in weighted]) for n in range(ORDER + 1)]


def times_h(series):
    return [[0] * SIZE] + series[:-1]


class Ode:
    """f(y) = sum c (l . y)^k over random vectors c and l, from y = 0."""

    def __init__(self, draw):
        self.ridges = [(k, draw(), draw()) for k in range(ORDER) for _ in range(SIZE)]

    def derivative(self, vectors):
        k = len(vectors)
        return combine([(factorial(k) * prod(dot(form, v) for v in vectors), c)
                        for degree, c, form in self.ridges if degree == k])

    def on_series(self, y):
        parts = []
        for degree, c, form in self.ridges:
            inner, power = [dot(form, v) for v in y], [1] + [0] * ORDER
            for _ in range(degree):
                power = [dot(power[:n + 1], inner[n::-1]) for n in range(ORDER + 1)]
            parts.append((1, [[x * entry for entry in c] for x in power]))
        return combine_series(parts)

    def solution(self):
        y = [[0] * SIZE] * (ORDER + 1)
        for _ in range(ORDER):  # Picard's iteration
            y = times_h([combine([(inverse(n + 1), v)]) for n, v in enumerate(self.on_series(y))])
        return y


def krylov_matrix(ode, dimension):
    """v -> P J P v, with P the orthogonal projector on the Krylov space of J and f."""
    basis = []

    def project(v):
        return combine([(0, v)] + [(dot(q, v) * inverse(dot(q, q)), q) for q in basis])

    v = ode.derivative([])
    for _ in range(dimension):
        basis.append(combine([(1, v), (-1, project(v))]))
        v = ode.derivative([v])
    return lambda u: project(ode.derivative([project(u)]))


def step(ode, matrix, x):
    """The tableau's formula, with x its entries by name."""
    def times_ha(series):
        return times_h([matrix(v) for v in series])

    def psi(j, g, series):
        parts = []
        for m in range(ORDER):
            weight = sum(x[f"p{j}_{k}"] * inverse(factorial(m + k)) for k in range(1, j + 1))
            parts.append((weight * g ** m, series))
            series = times_ha(series)
        return combine_series(parts)

    hf = times_h(ode.on_series([[0] * SIZE] * (ORDER + 1)))
    vectors, remainders = [hf], []
    for i in range(1, STAGES + 1):
        y = combine_series([(x[f"a{i}_{j}" if i < STAGES else f"b{j}"],
                             psi(j, x[f"g{i}_{j}"], vectors[j - 1])) for j in range(1, i + 1)])
        remainders.append(combine_series([(1, times_h(ode.on_series(y))), (-1, hf),
                                          (-1, times_ha(y))]))
        vectors.append(combine_series([((-1) ** (i - j) * comb(i, j), r)
                                       for j, r in enumerate(remainders, 1)]))
    return y


def differential(name, ode, matrix):
    children, depth, start = [], 0, 2
    for position, character in enumerate(name):
        depth += (character == "[") - (character == "]")
        if (character, depth) in ((",", 1), ("]", 0)):
            children.append(differential(name[start:position], ode, matrix))
            start = position + 1
    return matrix(children[0]) if name[0] == "A" else ode.derivative(children)


class Taylor(CliTest):
    def check(self, family, make_matrix):
        generator = random.Random(1)

        def draw():
            return [generator.randrange(PRIME) for _ in range(SIZE)]

        ode = Ode(draw)
        matrix = make_matrix(ode, draw)
        words = "--order", ORDER, "--family", *family
        found = self.json("conditions", "--stages", STAGES, *words)
        x = Powers({name: generator.randrange(1, 2 ** 20) for name in found["unknowns"]})
        expected = combine_series([(1, step(ode, matrix, x)), (-1, ode.solution())])

        parts = [[(0, draw())] for _ in range(ORDER + 1)]
        for tree, condition in zip(self.json("trees", *words), found["conditions"], strict=True):
            value = evaluate(condition["expression"], x) / tree["symmetry"]
            parts[condition["order"]].append((value.numerator * inverse(value.denominator),
                                              differential(condition["tree"], ode, matrix)))
        self.assertEqual([combine(part) for part in parts], expected)
        self.assertTrue(all(all(v) for v in expected[1:]))

    def test_w(self):
        def random_matrix(_, draw):
            rows = [draw() for _ in range(SIZE)]
            return lambda v: [dot(row, v) for row in rows]
        self.check(["W"], random_matrix)

    def test_k(self):
        self.check(["K"], lambda ode, _: krylov_matrix(ode, ORDER))

    def test_k_with_a_small_space(self):
        self.check(["K", "--krylov", 3], lambda ode, _: krylov_matrix(ode, 3))

    def test_classical(self):
        self.check(["classical"], lambda ode, _: lambda v: ode.derivative([v]))
