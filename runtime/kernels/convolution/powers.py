"""The terms of a compound that have several jumps, by tilted Fourier inversion.

Each pass aims a tilt at the farthest open point, and keeps the best estimate so far for every point. A point in a
valley between the sums of different numbers of jumps suits no tilt, so there the range of counts is split.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from fecund.runtime.kernels.accuracy import is_quiet_attempt
from fecund.runtime.kernels.arrays.shapes import expanded
from fecund.runtime.kernels.convolution.jumps import LONGEST_PERIOD, DensityJumps, LatticeJumps, frequencies
from fecund.runtime.kernels.convolution.tilting import ChernoffBounds, log_transform
from fecund.runtime.kernels.differentiation.control import assembled, replaced
from fecund.runtime.kernels.differentiation.jets import Jet, has_jets, jet_entries, jet_from_entries, value_of
from fecund.runtime.kernels.integration.terms import joined, row_totals
from fecund.runtime.kernels.logspace import log1mexp
from fecund.runtime.kernels.values import EPSILON, Array, Function, Values

_COUNT_LIMITS = (64, 256, 1024, 4096, 2**14, 2**16, 2**18, 2**20)
# A count's (logpmf, logsf), or a jump's (logpdf, logcdf, logsf).
LogFunctions: TypeAlias = Sequence[Function]
_Jumps: TypeAlias = LatticeJumps | DensityJumps
_LOG_NEGLIGIBLE = 45  # A term this far below the result, a factor of 3e-20, is lost in its rounding.
_PAST_UNDERFLOW = -800  # A log below this is of a probability that is 0 as a float.
_LATTICE_TOLERANCE = 1e-12  # Only rounding limits a lattice law.
_DENSITY_TOLERANCE = 1e-9  # A density is also limited by its number of frequencies.


class _Estimate(NamedTuple):
    """Logs of values and of their errors; where another tilt would do no better; and the tilted mean count."""

    value: Values
    error: Values
    final: Array
    mean_count: float = 0.0


def _power_series(coefficients: Values, first: float, w: Values) -> Values:
    """The sum of coefficients[k] w^(first + k), for |w| <= 1, dropping powers as they become negligible."""
    entries, z = jet_entries(coefficients), value_of(w)
    table = np.array([expanded(entry, coefficients.shape) for entry in entries.values()]).T
    n = first + np.arange(len(table))[:, None]
    if isinstance(w, Jet):
        table = np.hstack([table, n * table, n * (n - 1) * table[:, :1]])
    sums = np.zeros((z.size, table.shape[1]), complex)
    # Powers lag by two, ready for the second derivative.
    active, power, done = np.arange(z.size), z ** (first - 2), 0
    while done < len(table):
        keep = abs(power) > 1e-19
        active, power = active[keep], power[keep]
        if not active.size:
            break
        block = table[done : done + max(8, min(done, 2**18 // active.size))]
        powers = np.repeat(z[active, None], len(block), axis=1)
        powers[:, 0] = power
        powers = powers.cumprod(axis=1)
        sums[active] += powers @ block
        power, done = powers[:, -1] * z[active], done + len(block)

    def gathered(start: int, factor: Values) -> Values:
        return jet_from_entries({key: sums[:, start + k] * factor for k, key in enumerate(entries)}, [coefficients])

    if not isinstance(w, Jet):
        return gathered(0, z * z)
    return gathered(0, z * z) + (w - z) * (gathered(len(entries), z) + (w - z) * (sums[:, -1] / 2))


def _first_negligible(log_tail: Function, candidates: Array) -> float:
    small = expanded(value_of(log_tail(candidates)), candidates.shape) < -_LOG_NEGLIGIBLE
    return float(candidates[small.argmax()]) if small.any() else np.inf


@dataclass
class ConvolutionPowers:
    """One compound law. Its functions have their parameters bound; `plain_logpdf` has them without derivatives."""

    which: str
    discrete: bool
    count: LogFunctions
    jump: LogFunctions
    plain_logpdf: Function
    points: Sequence[Values]
    passes_left: float = 400

    def _jumps(self, x: Values) -> _Jumps | None:
        """The jumps that can take part in a sum that ends among these x, or None if there are too many."""
        lo, hi = value_of(self.points[0]), value_of(self.points[-1])
        sizes = 2.0 ** np.arange(0 if self.discrete else -100, 100)
        margin = 1.0 if self.discrete else 1.05
        top, bottom = margin * max(x.max(), 0.0), margin * min(x.min(), 0.0)
        if lo < 0 < hi:
            up = min(hi, _first_negligible(self.jump[2], sizes))
            down = min(-lo, _first_negligible(lambda y: self.jump[1](-y), sizes))
            most = _first_negligible(self.count[1], 2.0 ** np.arange(60))
            top, bottom = top + min(2 * up, most * down), bottom - min(2 * down, most * up)
        if self.discrete:
            top, bottom = min(top, hi), max(bottom, lo)
            return LatticeJumps(self.jump[0], bottom, top) if top - bottom < LONGEST_PERIOD / 4 else None
        if min(top, hi) <= max(bottom, lo):
            return LatticeJumps(self.jump[0], 1.0, 0.0)
        inner = [point for point in self.points if bottom <= point <= top]
        corners = {value_of(p): p for p in [*[bottom] * int(lo < bottom), *inner, *[top] * int(hi > top)]}
        return DensityJumps(self.jump, self.plain_logpdf, list(corners.values())) if top - bottom < np.inf else None

    def _beyond_window(self, jumps: _Jumps, x: Values, counts: Values, log_counts: Values) -> Values:
        """The chance that a jump beyond the window alone puts the sum in the tail that is asked for."""
        if self.which == "sf":
            edge = max(jumps.ends[1], x.max(), 0.0)
        else:
            edge = min(jumps.ends[0], x.min(), 0.0) - self.discrete
        if self.which == "pdf" or (log_one := self.jump[1 + (self.which == "sf")](np.float64(edge))) == -np.inf:
            return -np.inf
        if log_one < -200:
            return row_totals(None, log_counts + np.log(counts) + log_one, 1.0)
        return row_totals(None, log_counts + (0.0 if log_one >= 0 else log1mexp(counts * log1mexp(log_one))), 1.0)

    def _divisor(self, z: Values) -> Values:
        """Dividing a measure's transform by this gives that of the function that is asked for."""
        if self.which == "pdf":
            return 1.0
        return (np.expm1(z) if self.discrete else z) * (1 if self.which == "sf" else -1)

    def _bounds(self, jumps: _Jumps, counts: Values, logs: Values, x: float) -> ChernoffBounds:
        def transform(thetas: Array) -> Values:
            log_jump = log_transform(thetas, jumps.points, jumps.log_masses)
            return log_transform(log_jump, counts, logs) - np.log(abs(self._divisor(thetas)))

        sides = [-jumps.tilts[::-1]] * (self.which != "sf") + [jumps.tilts] * (self.which != "cdf")
        return ChernoffBounds.around_saddle(transform, np.concatenate(sides), x, 0.05 * self.discrete)

    def _enough_counts(self, jumps: _Jumps, x: Values, target: float, first: int) -> tuple[int, Values, Array] | None:
        """The last count worth a term, what the rest add, and the log error of that; None if too many are needed."""
        if self.count[0](np.float64(_COUNT_LIMITS[-1])) < -1e4 and self.count[1](np.float64(_COUNT_LIMITS[-1])) > -1:
            return None
        thetas = np.concatenate([[0.0], -jumps.tilts, jumps.tilts])
        shrinking = log_transform(thetas, jumps.points, jumps.log_masses) if jumps.points.size else thetas - np.inf
        shrinking[0] = min(shrinking[0], 0.0)
        for last in (limit for limit in _COUNT_LIMITS if limit > first):
            rest = self.count[1](np.float64(last))
            bounds = np.where(shrinking <= 0, last * shrinking - thetas * target, np.inf)
            best = bounds.argmin()
            errors = value_of(rest) + last * shrinking[best] - thetas[best] * x
            # A sum of so many jumps is all but sure to lie on one side of x.
            added = rest if self.which == ("sf" if thetas[best] <= 0 else "cdf") else -np.inf
            error = value_of(rest) + bounds[best]
            if error == -np.inf or error < added - _LOG_NEGLIGIBLE:
                return last, added, errors
            # A sample of the counts is enough to tell the result's size.
            counts = np.arange(first, last + 1.0, 1 + last // 2048)
            logs = expanded(value_of(self.count[0](counts)), counts.shape)
            size = -np.inf
            if error < -25 and logs.max() > -np.inf:
                size = self._bounds(jumps, counts, logs, target).at(target)
            if error < size - (_LOG_NEGLIGIBLE if last < _COUNT_LIMITS[-1] else 20):
                return last, added, errors
            # An integral's remote nodes seldom matter, and beyond this many counts they take most of its time.
            if last >= 4096 and max(error, size) < _PAST_UNDERFLOW and is_quiet_attempt():
                break
        # Far past underflow the probability is still 0; its log is then only a lower bound, which `errors` shows.
        # The counts that this leaves out may be all that matter at the other points.
        errors = np.where(x == target, max(error, size), 1e300)
        return (first, -np.inf, errors) if max(error, size) < _PAST_UNDERFLOW else None

    def _reachable(self, jumps: _Jumps, counts: Values, x: Values) -> Values:
        if not counts.size or not np.any(jumps.log_masses > -np.inf):
            return np.zeros(x.shape, bool)
        extremes = np.outer(counts[[0, -1]], jumps.ends)
        above = x >= extremes.min() if self.discrete else x > extremes.min()
        if self.which != "pdf":
            return above if self.which == "cdf" else x < extremes.max()
        if not self.discrete:
            return above & (x < extremes.max())
        return above & (x <= extremes.max()) & (x % max(1, np.gcd.reduce(jumps.points.astype(int))) == 0)

    def _tolerance(self, log: Values) -> Values:
        least = _LATTICE_TOLERANCE if self.discrete else _DENSITY_TOLERANCE
        return log + np.log(least + EPSILON * np.minimum(abs(log), 1e9))

    def _inverted(self, jumps: _Jumps, counts: Values, logs: Values, x: Values, aim: int, floor: Values) -> _Estimate:
        plain_x, plain_logs, penalty = value_of(x), value_of(logs), 0.05 * self.discrete
        target = plain_x[aim]
        for _ in range(4):
            bounds = self._bounds(jumps, counts, plain_logs, target)
            tilt, period = bounds.plan(target, penalty)
            theta = bounds.thetas[tilt]
            if not jumps.refine(theta):
                break
        # A bound on probability becomes one on density, roughly, over a small share of the period.
        per_length = np.log(1e3 / period) if self.which == "pdf" and not self.discrete else 0.0
        best = bounds.at(plain_x)
        if best[aim] + per_length < floor[aim] - 40:
            return _Estimate(np.full(x.shape, -np.inf), best + per_length, plain_x == target)
        if self.discrete:
            period = 2.0 ** np.ceil(np.log2(max(period, 16)))
        elif has_jets(*self.points):
            period *= 1.25  # At a moving end a density may vanish while its derivatives do not, so wrap well past it.
        if not period <= (LONGEST_PERIOD if self.discrete else np.inf):
            return _Estimate(np.full(x.shape, np.nan), np.full(x.shape, 1e300), plain_x == target)
        log_jump = log_transform(np.array([theta]), jumps.points, jumps.log_masses)
        log_total = log_transform(log_jump, counts, plain_logs)[0]
        tilted = logs + (counts * log_jump - log_total)
        first, last = counts[value_of(tilted) > -50][[0, -1]]
        used = (counts >= first) & (counts <= last)
        coefficients = assembled((int(last - first) + 1,), [(counts[used] - first).astype(int)], [np.exp(tilted[used])])
        mean_count = float(counts @ np.exp(value_of(tilted)))
        untilt = log_total - theta * plain_x
        close = bounds.transforms[tilt] - theta * plain_x < best + 4
        final = (plain_x == target) | (close & (abs(plain_x) >= 0.9 * abs(target)))
        aliasing = bounds.log_aliasing(plain_x, tilt, period) + per_length
        for cells in jumps.resolutions:
            spectrum = _power_series(coefficients, first, jumps.spectrum(theta, log_jump[0], period, cells))
            spectrum = spectrum / self._divisor(theta - 1j * frequencies(period, spectrum.shape[0]))
            values, truncation = jumps.invert(spectrum, x, period)
            noise = 2 * EPSILON * min(2 + mean_count, 30) * abs(value_of(spectrum)).sum() / period
            value = np.log(replaced(values, values <= 3 * noise, 0.0)) + (log_total - theta * x)
            allowed = self._tolerance(np.logaddexp(value_of(value), floor))
            if not np.any(final & (np.log(truncation) + untilt > allowed) & (truncation > 100 * noise)):
                break
        return _Estimate(value, np.logaddexp(np.log(noise + truncation) + untilt, aliasing), final, mean_count)

    def _one_pass(self, x: Values, floor: Values, first: int, last: int | None) -> _Estimate:
        plain_x = value_of(x)
        aim = int(abs(plain_x).argmax())
        value, error = np.full(x.shape, -np.inf), np.full(x.shape, -np.inf)
        jumps = self._jumps(plain_x)
        added: Values = -np.inf
        if jumps is not None and last is None:
            last, added, error = self._enough_counts(jumps, plain_x, plain_x[aim], first) or (None, added, error)
        if jumps is None or last is None:
            return _Estimate(value * np.nan, np.full(x.shape, 1e300), abs(plain_x) >= abs(plain_x[aim]) / 2)
        counts = np.arange(first, last + 1.0)
        self.passes_left -= (counts.size + jumps.points.size) / 20_000
        logs = expanded(self.count[0](counts), counts.shape)
        added = joined(False, added, self._beyond_window(jumps, plain_x, counts, logs))
        counts, logs = counts[logs > -np.inf], logs[logs > -np.inf]
        reachable = self._reachable(jumps, counts, plain_x)
        final, mean_count = plain_x == plain_x[aim], 0.0
        if reachable.any():
            own = x[reachable]
            floor = np.logaddexp(floor[reachable], value_of(added))
            found = self._inverted(jumps, counts, logs, own, int(abs(value_of(own)).argmax()), floor)
            value = assembled(x.shape, (..., reachable), (value, found.value))
            error[reachable] = np.logaddexp(error[reachable], found.error)
            final[reachable] |= found.final & reachable[aim]
            mean_count = found.mean_count
        return _Estimate(joined(False, value, added), error, final, mean_count)

    def total(self, x: Values, floor: Values, first: int, last: int | None = None) -> tuple[Values, Values]:
        """Logs of the terms with first to last jumps and of their error, which matters only against `floor`."""
        value, error = np.full(x.shape, np.nan), np.full(x.shape, np.inf)
        waiting, middles = np.arange(x.shape[0]), np.zeros(x.shape)

        def keep_better(rows: Array, new_value: Values, new_error: Values) -> None:
            nonlocal value
            better = new_error < error[rows]
            value = assembled(x.shape, (..., rows[better]), (value, new_value[better]))
            error[rows[better]] = new_error[better]

        def excess() -> Values:
            return np.where(error == -np.inf, -np.inf, error - self._tolerance(np.logaddexp(value_of(value), floor)))

        while waiting.size and self.passes_left > 0:
            self.passes_left -= 1
            found = self._one_pass(x[waiting], floor[waiting], first, last)
            keep_better(waiting, found.value, found.error)
            middles[waiting] = found.mean_count
            waiting = waiting[~found.final & ~(excess()[waiting] <= 0)]
        # A density's tolerance is already close to the error at which the caller warns.
        slack = np.log(100 if self.discrete else 3)
        unconverged = np.flatnonzero((excess() > slack) & (middles > 0) & (error > -2000))
        if unconverged.size and first != last and self.passes_left > 0:
            spare = 0 if last is None else (last - first) // 4
            highest = np.inf if last is None else last - 1 - spare
            middle = int(np.clip(np.median(middles[unconverged]) + 1e-9, first + spare, highest))
            own, known = x[unconverged], floor[unconverged]
            few, few_error = self.total(own, known, first, middle)
            many, many_error = self.total(own, np.logaddexp(known, value_of(few)), middle + 1, last)
            keep_better(unconverged, joined(False, few, many), np.logaddexp(few_error, many_error))
        return value, error
