"""The order conditions in Python, by the program's own recurrence, over any kind of number."""

from collections.abc import Callable, Mapping, Sequence
from math import comb, factorial
from typing import Any

Number = Any  # an element of a SymPy ring, or a SymPy expression


def children_of(tree: str) -> list[str]:
    children, depth, start = [], 0, 2
    for position, character in enumerate(tree):
        depth += (character == "[") - (character == "]")
        if (character, depth) in ((",", 1), ("]", 0)):
            children.append(tree[start:position])
            start = position + 1
    return children


def linear_operand(tree: str, family: str) -> str | None:
    """The tree u with hA F(u) = F(tree)."""
    chain = "," not in tree and tree != "f"
    return tree[2:-1] if tree[0] == "A" or (family == "K" and chain) else None


def conditions(trees: Sequence[Mapping[str, Any]], family: str, stages: int,
               x: Mapping[str, Number], fraction: Callable[[int, int], Number]) -> list[Number]:
    """Nothing is computed that no condition needs: stages stop one order short."""
    names = [tree["tree"] for tree in trees]
    order = trees[-1]["order"]
    inner = [tree["tree"] for tree in trees if tree["order"] < order]
    children = {t: children_of(t) for t in names}
    operand = {t: linear_operand(t, family) for t in names}
    zero, one = fraction(0, 1), fraction(1, 1)
    vectors = [{t: one if t == "f" else zero for t in names}]
    remainders: list[dict[str, Number]] = []

    def row(i: int, wanted: Sequence[str]) -> dict[str, Number]:
        total = {t: zero for t in wanted}
        for j in range(1, i + 1):
            weight = x[f"a{i}_{j}" if i < stages else f"b{j}"]
            psi = [weight * x[f"g{i}_{j}"] ** m
                   * sum(x[f"p{j}_{k}"] * fraction(1, factorial(m + k)) for k in range(1, j + 1))
                   for m in range(order)]
            for t in wanted:
                u: str | None = t
                for c in psi:
                    if u is None:
                        break
                    if vectors[j - 1][u] != 0:
                        total[t] = total[t] + c * vectors[j - 1][u]
                    u = operand[u]
        return total

    for i in range(1, stages):
        stage, remainder = row(i, inner), {}
        for t in names:
            value = one if t[0] == "f" and t != "f" else zero
            for child in children[t]:
                value = value * stage[child]
            u = operand[t]
            remainder[t] = value - stage[u] if u else value
        remainders.append(remainder)
        vectors.append({t: sum((-1) ** (i - j) * comb(i, j) * r[t]
                               for j, r in enumerate(remainders, 1)) for t in names})
    result = row(stages, names)
    return [result[t] - (zero if "A" in t else fraction(1, tree["density"]))
            for t, tree in zip(names, trees)]
