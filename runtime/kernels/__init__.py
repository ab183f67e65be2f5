"""The numerical kernels that generated modules call.

Kernels take numbers, arrays that broadcast, or Jets, and expect to run under `np.errstate(all="ignore")`, as a
Distribution arranges. Their modules can be joined into one file, so no two share a top-level name.
"""

from fecund.runtime.kernels.accuracy import AccuracyWarning, across_jump, beside_singularity, undecided
from fecund.runtime.kernels.convolution.compound import log_compound
from fecund.runtime.kernels.convolution.pgf_inversion import log_from_pgf
from fecund.runtime.kernels.convolution.phase_type import log_phase_type
from fecund.runtime.kernels.differentiation.control import branch, cases, divisor, fallback
from fecund.runtime.kernels.differentiation.jets import Jet
from fecund.runtime.kernels.drivers.distribution import Distribution
from fecund.runtime.kernels.drivers.lattices import snapped
from fecund.runtime.kernels.drivers.sampling import (
    draw_at_level,
    draw_between,
    draw_binomial,
    draw_by_inversion,
    draw_mixture,
    draw_poisson,
    draw_renewals,
    sum_of_draws,
)
from fecund.runtime.kernels.drivers.summaries import Summaries
from fecund.runtime.kernels.integration.interpolation import interpolated
from fecund.runtime.kernels.integration.quadrature import (
    integral,
    integral_in_pieces,
    log_integral,
    log_integral_in_pieces,
)
from fecund.runtime.kernels.integration.summation import log_series, series
from fecund.runtime.kernels.logspace import (
    checked_sum,
    exprel,
    log1mexp,
    log_complemented,
    log_erfcx,
    log_exp_slope,
    log_exprel,
    log_signed_sum,
    log_sum_or_warn,
    log_watched_sum,
    log_weighted_sum,
    logrel,
    times,
)
from fecund.runtime.kernels.special.combinatorics import bell, binomial, falling, log_bell, stirling1, stirling2
from fecund.runtime.kernels.special.gamma_ratios import log_rising_quotient
from fecund.runtime.kernels.special.gammas import (
    log_beta,
    log_beta_density,
    log_gamma_density,
    log_rising,
    log_rising_ratio,
)
from fecund.runtime.kernels.special.hypergeometric import log_besselk, log_hurwitz, log_hyp1f1
from fecund.runtime.kernels.special.incomplete import log_beta_p, log_gamma_p, log_gamma_q
from fecund.runtime.kernels.values import Domain, Draws, Floats, Seed, Size, Values

__all__ = [
    "AccuracyWarning",
    "Distribution",
    "Domain",
    "Draws",
    "Floats",
    "Jet",
    "Seed",
    "Size",
    "Summaries",
    "Values",
    "across_jump",
    "bell",
    "beside_singularity",
    "binomial",
    "branch",
    "cases",
    "checked_sum",
    "divisor",
    "draw_at_level",
    "draw_between",
    "draw_binomial",
    "draw_by_inversion",
    "draw_mixture",
    "draw_poisson",
    "draw_renewals",
    "exprel",
    "fallback",
    "falling",
    "integral",
    "integral_in_pieces",
    "interpolated",
    "log1mexp",
    "log_bell",
    "log_besselk",
    "log_beta",
    "log_beta_density",
    "log_beta_p",
    "log_complemented",
    "log_compound",
    "log_erfcx",
    "log_exp_slope",
    "log_exprel",
    "log_from_pgf",
    "log_gamma_density",
    "log_gamma_p",
    "log_gamma_q",
    "log_hurwitz",
    "log_hyp1f1",
    "log_integral",
    "log_integral_in_pieces",
    "log_phase_type",
    "log_rising",
    "log_rising_quotient",
    "log_rising_ratio",
    "log_series",
    "log_signed_sum",
    "log_sum_or_warn",
    "log_watched_sum",
    "log_weighted_sum",
    "logrel",
    "series",
    "snapped",
    "stirling1",
    "stirling2",
    "sum_of_draws",
    "times",
    "undecided",
]
