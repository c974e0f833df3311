"""Where to split a path sum that the rules cannot close, and what that will cost."""

import math
from collections import Counter
from collections.abc import Iterator

import sympy as sp

from ketform.symbolic.paths import boolean
from ketform.symbolic.paths.boolean import EMPTY, Condition
from ketform.symbolic.paths.phases import doubling_chains
from ketform.symbolic.paths.reduction import GADGET_TERMS
from ketform.symbolic.paths.sums import PathSum

_HOPELESS_WIDTH = 40


def components(paths: PathSum) -> Iterator[set[int]]:
    """The groups of summed variables that share no term, so that the sum factors over them."""
    seen: set[int] = set()
    paths.pay(len(paths.summed) + 2 * len(paths))
    for start in sorted(paths.summed):
        if start not in seen:
            found, frontier = {start}, [start]
            while frontier:
                new = (paths.neighbours(frontier.pop()) & paths.summed) - found
                found |= new
                frontier += new
            seen |= found
            yield found


def expanded_terms(paths: PathSum) -> int:
    """About how many distinct exponentials the sum adds up: m uses of one angle give m + 1."""
    uses: Counter[sp.Expr] = Counter()
    for monomial, phase in [*paths.terms.items(), *((None, p) for p in paths.gadgets.values())]:
        if phase.rest != 0 and (monomial is None or not monomial.isdisjoint(paths.summed)):
            for term in sp.Add.make_args(phase.rest):
                uses[abs(term) if term.is_Number else term.as_coeff_Mul()[1]] += 1
    return min(math.prod(count + 1 for count in uses.values()), 1 << min(len(paths.summed), 60))


def gadget_to_split(paths: PathSum) -> Condition | None:
    """A gadget, if there are fewer of them than of the variables that they tie together."""
    tied = {c: boolean.condition_variables(c) & paths.summed for c in paths.gadgets}
    if len(tied) >= len(EMPTY.union(*tied.values())):
        return None
    return max(tied, key=lambda c: (len(tied[c]), sorted(tied[c])))


class Plan:
    """An order of branching that soon cuts the sum into parts, and about how many cases it takes.

    It is the reverse of an elimination order. Variables that will close as one geometric sum are
    eliminated first, at no cost. Then each round takes sparse variables that are not neighbours.
    """

    def __init__(self, paths: PathSum) -> None:
        graph = {y: set(paths.neighbours(y) & paths.summed) - {y} for y in paths.summed}
        self.rank: dict[int, int] = {}
        self.cases = 0
        tangled = {y for y in graph if graph[y] or paths.slope(y, GADGET_TERMS) is None}
        for y in _chained(paths, graph) if tangled else ():
            self._eliminate(paths, graph, y)
        while graph:
            fewest = min(map(len, graph.values()))
            if fewest > _HOPELESS_WIDTH:
                self.cases += 1 << _HOPELESS_WIDTH
                self.rank |= dict.fromkeys(graph, len(self.rank))
                break
            blocked: set[int] = set()
            for y in sorted(graph, key=lambda z: (len(graph[z]), len(paths.terms_with[z]), z)):
                if y not in blocked and len(graph[y]) <= max(2, fewest):
                    blocked |= graph[y]
                    self.cases += (y in tangled) << len(graph[y])
                    self._eliminate(paths, graph, y)
        if gadget_to_split(paths) is not None:
            self.cases = min(self.cases, 2 ** len(paths.gadgets) * len(paths.summed))

    def _eliminate(self, paths: PathSum, graph: dict[int, set[int]], y: int) -> None:
        self.rank[y] = len(self.rank)
        neighbours = graph.pop(y)
        paths.pay(5 + len(neighbours) ** 2 // 8)
        for z in neighbours:
            graph[z] |= neighbours
            graph[z] -= {y, z}


def _chained(paths: PathSum, graph: dict[int, set[int]]) -> list[int]:
    """Variables in doubling chains, no two of which are neighbours."""
    slopes = {y: slope for y in paths.summed if (slope := paths.slope(y, GADGET_TERMS))}
    taken: set[int] = set()
    for chain in doubling_chains(slopes, (1, -1)):
        members = {y for y, _ in chain}
        both = taken | members
        if len(members) > 1 and all(graph[y].isdisjoint(both) for y in members):
            taken = both
    return sorted(taken)
