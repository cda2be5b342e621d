"""Reads the polynomials that the program prints, and those of the paper."""

import csv
from fractions import Fraction
from math import prod

from harness import SOURCE

DATA = SOURCE / "tests" / "data"


def read_table(name):
    with open(DATA / name, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def terms(expression):
    """Yields (numerator, denominator, factors) for each term of 2*a^2*b/3 - ..."""
    for term in expression.replace(" - ", " + -").split(" + "):
        product, _, denominator = term.lstrip("-").partition("/")
        factors = product.split("*")
        numerator = int(factors.pop(0)) if factors[0].isdigit() else 1
        yield -numerator if term[0] == "-" else numerator, int(denominator or 1), factors


def parse(expression):
    """{monomial: coefficient}, where a monomial is the set of its powers."""
    polynomial = {}
    for numerator, denominator, factors in terms(expression):
        key = frozenset(factors)
        polynomial[key] = polynomial.get(key, 0) + Fraction(numerator, denominator)
    return {key: value for key, value in polynomial.items() if value}


class Powers(dict):
    """The values of the unknowns, and on demand of powers such as a1_1^2."""

    def __missing__(self, factor):
        name, exponent = factor.split("^")
        self[factor] = self[name] ** int(exponent)
        return self[factor]


def evaluate(expression, powers):
    sums = {}
    for numerator, denominator, factors in terms(expression):
        value = numerator * prod(map(powers.__getitem__, factors))
        sums[denominator] = sums.get(denominator, 0) + value
    return sum(Fraction(total) / denominator for denominator, total in sums.items())


def number(text):
    """A number, or the product that a tied entry may be."""
    return prod(map(Fraction, text.split("*")))


def tableau_values(tableau):
    """The entries of a tableau in JSON, by the names of the full tableau's unknowns."""
    values = Powers()
    for name in ("a", "g", "p"):
        for i, row in enumerate(tableau[name], 1):
            values.update({f"{name}{i}_{j}": number(x) for j, x in enumerate(row, 1)})
    for name in ("b", "bhat", "ghat"):
        values.update({f"{name}{j}": number(x) for j, x in enumerate(tableau.get(name, []), 1)})
    return values
