"""Laws as times to absorption of Markov chains.

Sums, mixtures and compounds of geometric or exponential waits are again such times. Every entry is built without
subtraction, so the chain can be evaluated accurately even where the closed form's rates coincide.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.core.symbol import Str

from fecund.derive.symbolic.nodes import PhaseType, X

MAX_STATES = 32


@dataclass(frozen=True)
class Chain:
    """`start` is a row and `exits` a column. `moves` holds step probabilities if discrete, and else rates."""

    at_zero: sp.Expr
    start: sp.Matrix
    moves: sp.Matrix
    exits: sp.Matrix
    discrete: bool

    @property
    def states(self) -> int:
        return int(self.moves.rows)

    def node(self, which: str) -> sp.Expr:
        moves = sp.Tuple(*(sp.Tuple(*self.moves.row(i)) for i in range(self.states)))
        start, exits = sp.Tuple(*self.start), sp.Tuple(*self.exits)
        return PhaseType(Str(which), X, self.at_zero, start, moves, exits, int(self.discrete))


def no_wait(discrete: bool) -> Chain:
    return Chain(sp.S.One, sp.zeros(1, 0), sp.zeros(0, 0), sp.zeros(0, 1), discrete)


def one_state(enter: sp.Expr, stay: sp.Expr, leave: sp.Expr, discrete: bool) -> Chain:
    return Chain(1 - enter, sp.Matrix([[enter]]), sp.Matrix([[stay]]), sp.Matrix([[leave]]), discrete)


def in_series(chains: Sequence[Chain | None], discrete: bool) -> Chain | None:
    total = no_wait(discrete)
    for chain in chains:
        if chain is None or total.states + chain.states > MAX_STATES:
            return None
        moves = sp.diag(total.moves, chain.moves)
        moves[: total.states, total.states :] = total.exits * chain.start
        start = total.start.row_join(total.at_zero * chain.start)
        exits = (total.exits * chain.at_zero).col_join(chain.exits)
        total = Chain(total.at_zero * chain.at_zero, start, moves, exits, discrete)
    return total


def repeated_in_series(chain: Chain | None, times: sp.Expr) -> Chain | None:
    if chain is None or not (times.is_Integer and 0 <= times <= MAX_STATES):
        return None
    return in_series([chain] * int(times), chain.discrete)


def in_parallel(weighted: Sequence[tuple[sp.Expr, Chain | None]], discrete: bool) -> Chain | None:
    chains = [(weight, chain) for weight, chain in weighted if chain is not None]
    if len(chains) < len(weighted) or sum(chain.states for _, chain in chains) > MAX_STATES:
        return None
    return Chain(
        sp.Add(*(weight * chain.at_zero for weight, chain in chains)),
        sp.Matrix.hstack(*(weight * chain.start for weight, chain in chains)),
        sp.diag(*(chain.moves for _, chain in chains)),
        sp.Matrix.vstack(*(chain.exits for _, chain in chains)),
        discrete,
    )


def compounded(count: Chain | None, jump: Chain | None) -> Chain | None:
    """Run `jump` once for each step of `count`."""
    if count is None or jump is None or not 0 < count.states * jump.states <= MAX_STATES:
        return None
    if count.states == 1:
        # Skipping over jumps of length zero is a geometric series; its denominator is written as a positive sum.
        skips = sp.Matrix([[1 / (count.exits[0] + count.moves[0] * sum(jump.start))]])
    elif jump.at_zero == 0:
        skips = sp.eye(count.states)
    elif count.moves.is_upper:
        away = [count.exits[i] + sum(count.moves[i, i + 1 :]) for i in range(count.states)]
        system = -jump.at_zero * count.moves
        for i in range(count.states):
            system[i, i] = away[i] + count.moves[i, i] * sum(jump.start)
        skips = system.upper_triangular_solve(sp.eye(count.states))
    else:
        return None
    ends_at_once = jump.at_zero * skips * count.exits
    moves = sp.kronecker_product(sp.eye(count.states), jump.moves)
    moves += sp.kronecker_product(count.moves * skips, jump.exits * jump.start)
    if not jump.discrete:
        moves -= sp.diag(*moves.diagonal())  # In continuous time a move to the same state changes nothing.
    return Chain(
        count.at_zero + (count.start * ends_at_once)[0],
        sp.kronecker_product(count.start * skips, jump.start),
        moves,
        sp.kronecker_product(count.exits + count.moves * ends_at_once, jump.exits),
        jump.discrete,
    )
