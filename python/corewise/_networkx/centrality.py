"""Centralities."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeAlias

import networkx as nx

from .._graph import Graph
from .._results import Values
from ..errors import UsageError
from .graphs import AnyGraph, contains, given, has_loops, has_odd_weights, size, stored, unless

Scores: TypeAlias = dict[Hashable, float]

# NetworkX's limits count the steps of other methods, some of which take fewer. Its callers want an answer.
MORE_ROUNDS = 100


def _converged(values: Values, max_iter: int) -> Values:
    if values.stats["accuracy"] != "exact":
        raise nx.PowerIterationFailedConvergence(max_iter)
    return values


def _rounds(max_iter: int, times: int = 1) -> int:
    if max_iter <= 0:
        raise nx.PowerIterationFailedConvergence(max_iter)
    return max_iter * times


def _is_odd_matrix(G: AnyGraph, weight: Any, **unsupported: object) -> str | None:
    return given(**unsupported) or has_loops(G) or has_odd_weights(G, weight)


def _is_odd_for_pagerank(G: AnyGraph, personalization: Any, weight: Any, alpha: float, **rest: Any) -> str | None:
    if personalization is not None and (
        sum(map(bool, personalization.values())) != 1
        or not all(contains(G, node) for node, share in personalization.items() if share)
    ):
        return "the personalization must be for one node"
    if not 0 <= alpha <= 1:
        return "alpha must be from 0 to 1"
    return _is_odd_matrix(G, weight, nstart=rest["nstart"], dangling=rest["dangling"])


@unless(_is_odd_for_pagerank)
def pagerank(
    G: AnyGraph,
    alpha: float = 0.85,
    personalization: Mapping[Hashable, float] | None = None,
    max_iter: int = 100,
    tol: float = 1e-6,
    nstart: None = None,
    weight: Hashable = "weight",
    dangling: None = None,
) -> Scores:
    if not size(G):
        return {}
    with stored(G, weight, "sum") as graph:
        sources = graph.ids(node for node, share in (personalization or {}).items() if share)
        # NetworkX allows that change for each node, which on a large graph stops it after one round.
        limits: dict[str, Any] = {"tolerance": tol, "max_iterations": _rounds(max_iter, MORE_ROUNDS)}
        ranks = graph.store.pagerank(damping=alpha, source=sources[0] if sources else None, **limits)
        return graph.by_node(_converged(ranks, max_iter))


def _is_odd_for_hits(G: AnyGraph, nstart: object, normalized: bool, **_: object) -> str | None:
    if size(G) and not (G.edges if isinstance(G, Graph) else G.number_of_edges()):
        return "the graph has no edges"
    return _is_odd_matrix(G, "weight", nstart=nstart) if normalized else "normalized=False is not supported"


@unless(_is_odd_for_hits)
def hits(
    G: AnyGraph, max_iter: int = 100, tol: float = 1e-8, nstart: None = None, normalized: bool = True
) -> tuple[Scores, Scores]:
    if not size(G):
        return {}, {}
    with stored(G, "weight", "sum") as graph:
        scores = graph.store.hits(tolerance=tol, max_iterations=_rounds(max_iter, MORE_ROUNDS))
        if scores.stats["accuracy"] != "exact" and not isinstance(G, Graph):
            raise NotImplementedError("power iteration is too slow on this graph, and NetworkX has another method")
        _converged(scores, max_iter)
        return graph.by_node(scores, "hub"), graph.by_node(scores, "authority")


@unless(lambda G, weight, nstart, **_: _is_odd_matrix(G, weight, nstart=nstart) or has_odd_weights(G, weight, bool))
def eigenvector_centrality(
    G: AnyGraph, max_iter: int = 100, tol: float = 1e-6, nstart: None = None, weight: Hashable = None
) -> Scores:
    if not size(G):
        raise nx.NetworkXPointlessConcept("cannot compute centrality for the null graph")
    with stored(G, weight) as graph:
        values = graph.store.eigenvector(tolerance=tol, max_iterations=_rounds(max_iter, MORE_ROUNDS))
        return graph.by_node(_converged(values, max_iter))


def _is_odd_for_katz(G: AnyGraph, alpha: float, beta: Any, normalized: bool, **rest: Any) -> str | None:
    if not normalized or not isinstance(beta, int | float) or beta <= 0 or alpha < 0:
        return "the result must be normalized, beta one number above 0, and alpha not below 0"
    return _is_odd_matrix(G, rest["weight"], nstart=rest["nstart"])


@unless(_is_odd_for_katz)
def katz_centrality(
    G: AnyGraph,
    alpha: float = 0.1,
    beta: float = 1.0,
    max_iter: int = 1000,
    tol: float = 1e-6,
    nstart: None = None,
    normalized: bool = True,
    weight: Hashable = None,
) -> Scores:
    if not size(G):
        return {}
    with stored(G, weight) as graph:
        try:
            values = graph.store.katz(alpha, tolerance=tol / 10, max_iterations=_rounds(max_iter, 2))
        except UsageError as problem:
            if "does not converge" not in str(problem):
                raise
            raise nx.PowerIterationFailedConvergence(max_iter) from problem
        return graph.by_node(_converged(values, max_iter))


def _is_odd_for_closeness(G: AnyGraph, u: Hashable, distance: Any, wf_improved: bool) -> str | None:
    if u is not None and not contains(G, u):
        return "u is no node"
    return has_odd_weights(G, distance) if wf_improved else "wf_improved=False is not supported"


@unless(_is_odd_for_closeness)
def closeness_centrality(
    G: AnyGraph, u: Hashable = None, distance: Hashable = None, wf_improved: bool = True
) -> Scores | float:
    with stored(G, distance) as graph:
        values = graph.by_node(graph.store.closeness())
    return values if u is None else float(values[u])


@unless(lambda G, distance, nbunch, sources: given(nbunch=nbunch, sources=sources) or has_odd_weights(G, distance))
def harmonic_centrality(
    G: AnyGraph, nbunch: Iterable[Hashable] | None = None, distance: Hashable = None, sources: None = None
) -> Scores:
    with stored(G, distance) as graph:
        return graph.by_node(graph.store.harmonic())


def _is_odd_for_betweenness(G: AnyGraph, k: int | None, weight: Any, endpoints: bool, **_: object) -> str | None:
    if k is not None and not (isinstance(G, Graph) and 2 <= k <= size(G)):
        return "Corewise would draw other samples than NetworkX"
    return "endpoints=True is not supported" if endpoints else has_odd_weights(G, weight, (0.0).__lt__)


@unless(_is_odd_for_betweenness)
def betweenness_centrality(
    G: AnyGraph,
    k: int | None = None,
    normalized: bool = True,
    weight: Hashable = None,
    endpoints: bool = False,
    seed: Any = None,
) -> Scores:
    with stored(G, weight) as graph:
        values = graph.by_node(graph.store.betweenness(samples=k, seed=1 if k is None else seed.getrandbits(63)))
    pairs = math.perm(max(size(G) - 1, 0), 2) / (1 if G.is_directed() else 2)
    return values if normalized else {node: value * pairs for node, value in values.items()}


def _degrees(G: AnyGraph, *columns: str) -> Scores:
    with stored(G) as graph:
        degrees = graph.store.run("degree")
        assert isinstance(degrees, Values)
        counts = [graph.by_node(degrees, column) for column in columns]
    others = size(G) - 1
    return {node: sum(it[node] for it in counts) * (1 / others) if others else 1 for node in counts[0]}


def _is_not_simple(G: AnyGraph) -> str | None:
    return "the graph has parallel edges" if G.is_multigraph() else has_loops(G)


@unless(_is_not_simple)
def degree_centrality(G: AnyGraph) -> Scores:
    return _degrees(G, *(["in_degree", "out_degree"] if G.is_directed() else ["degree"]))


@unless(_is_not_simple)
def in_degree_centrality(G: AnyGraph) -> Scores:
    return _degrees(G, "in_degree")


@unless(_is_not_simple)
def out_degree_centrality(G: AnyGraph) -> Scores:
    return _degrees(G, "out_degree")
