"""The log-likelihood of rows that share draws, as the search needs it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fecund.runtime.arrays import Floats
from fecund.runtime.fitting.inputs.histories import Histories, differing, histories_of, women_of
from fecund.runtime.fitting.inputs.observations import Observations
from fecund.runtime.fitting.inputs.rows import WeightedRows, all_rows
from fecund.runtime.fitting.objective.joint import Joint
from fecund.runtime.fitting.objective.likelihood import REFUSALS, Derivatives, Likelihood
from fecund.runtime.fitting.objective.space import Parameterisation
from fecund.runtime.kernels.accuracy import warn_inaccurate
from fecund.runtime.kernels.differentiation.jets import jet_entries
from fecund.runtime.modules.functions import Functions

_AGREEMENT = 1e-6  # Between a woman's log-likelihood in closed form and by quadrature.


class SharedLikelihood(Likelihood):
    """Its rows, in `by_row`, are women. Each is conditioned on all her windows at once."""

    is_shared = True

    def __init__(self, joint: Joint, histories: Histories, rows: WeightedRows) -> None:
        self.model, self.space, self.rows = joint.model, joint.space, rows
        self.joint, self.histories = joint, histories
        self._batches = [
            (sign, batch)
            for sign, waits in ((1, histories.waits), (-1, histories.windows))
            for batch in joint.batches(waits.where((histories.weight > 0)[waits.women]))
        ]

    @classmethod
    def of(
        cls, model: Functions, sharing: Any, observations: Observations, design: Floats | None, space: Parameterisation
    ) -> "SharedLikelihood":
        women, first_rows = women_of(observations)

        def changes(index: int) -> Any:
            # Any point with no zeros shows whether the covariates move the parameter.
            point = np.cos(np.arange(len(space.names))) / 8
            value = space.values(point, design)[model.PARAMETERS[index]]
            return differing(value, women, first_rows) if np.ndim(value) else np.zeros(1, bool)

        for index in sharing.OF_WOMAN:
            name, whose = model.PARAMETERS[index], observations._identifier or "identifier"
            problem = f"{name} belongs to the woman, so its covariates must be the same in all the rows of one {whose}."
            observations.refuse(changes(index), "shared", problem)
        joint = Joint(model, sharing, space, not any(changes(index).any() for index in sharing.IN_STATISTICS))
        histories = histories_of(observations, design, sharing.LOWEST, is_discrete=model.KIND != "continuous")
        return cls(joint, histories, all_rows(observations, design))

    def thinned(self, size: int) -> "SharedLikelihood":
        some = self.histories.thin(size)
        return self if some is self.histories else SharedLikelihood(self.joint, some, self.rows)

    def __call__(self, points: Floats, order: int = 0) -> Derivatives:
        sums = [np.zeros((len(points), *[points.shape[1]] * k)) for k in range(order + 1)]
        for index, point in enumerate(points):
            try:
                for sign, batch in self._batches:
                    weight = sign * self.histories.weight[batch.women]
                    for key, entry in jet_entries(self.joint.log_likelihood(batch, point, order)).items():
                        place = (key,) if isinstance(key, int) else key
                        sums[len(place)][index, *place] += weight @ np.broadcast_to(entry, weight.shape)
            except REFUSALS:
                sums[0][index] = np.nan
        if order == 2:
            sums[2] += np.triu(sums[2], 1).swapaxes(1, 2)
        sums[0][~np.isfinite(sums[0])] = -np.inf
        return sums

    def by_row(self, point: Floats, order: int) -> Derivatives:
        totals = [np.zeros((len(self.histories.weight), *[len(point)] * k)) for k in range(order + 1)]
        for sign, batch in self._batches:
            for key, entry in jet_entries(self.joint.log_likelihood(batch, point, order)).items():
                totals[key != ()][batch.women, *(() if key == () else (key,))] += sign * entry
        return totals

    @property
    def method(self) -> str:
        own = [self.joint.sharing.METHOD if batch.is_closed else "quadrature" for _, batch in self._batches]
        return " and ".join(dict.fromkeys(own))

    def notes(self, identifier: str) -> Iterator[str]:
        waits, windows, weight, _ = self.histories
        sharing, sterile = self.joint.sharing, " and whether she is sterile" * (self.joint.sharing.sterile is not None)
        yield (
            f"Rows with the same {identifier} share {sharing.MIXING}{sterile}: {np.count_nonzero(weight)} women, "
            f"by {self.method}."
        )
        if waits.sizes.max() == 1 and waits.power.max() == 1:
            yield f"No {identifier} has two rows, so sharing changes nothing."
        if pieces := np.count_nonzero(waits.power < 0):
            yield f"{pieces} rows start where another of the same {identifier} stops, and go on with that wait."
        if len(windows.lower):
            yield (
                f"{len(windows.lower)} waits enter late or are truncated. The law of {sharing.MIXING} is that of all "
                "women at time 0, and a woman's likelihood is conditioned on all her waits lying in their windows."
            )

    def review(self, point: Floats) -> None:
        """Also hold the closed form against the quadrature, which shares none of its algebra."""
        some = self.thinned(16)
        own = some.by_row(point, 0)[0]
        if any(batch.is_closed for _, batch in some._batches):
            plain = SharedLikelihood(replace(self.joint, has_statistics=False), some.histories, self.rows)
            if not np.allclose(plain.by_row(point, 0)[0], own, rtol=_AGREEMENT, atol=_AGREEMENT):
                warn_inaccurate("the joint likelihood's closed form and its quadrature disagree at the estimates")
