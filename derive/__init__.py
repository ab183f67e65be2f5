"""Write a model, derive its formulas, generate its code, and check a paper's algebra against it."""

from fecund.derive.checking import verify, verify_file
from fecund.derive.extending import define_distribution, define_rule
from fecund.derive.language.vocabulary import symbols
from fecund.derive.model import Model, parse, public
from fecund.derive.operations.basic import affine, mixtures, points
from fecund.derive.operations.combining import (
    compounds,
    distortions,
    extremes,
    images,
    intervals,
    minima,
    mixing,
    posteriors,
    renewal,
    rounding,
)
from fecund.derive.operations.conditioning import equilibria, truncation, weighting
from fecund.derive.operations.distributions import continuous, discrete, real_line
from fecund.derive.operations.formulas import cdfs, densities, hazards, mentions, pgfs

Bernoulli = public(discrete.Bernoulli)
Binomial = public(discrete.Binomial)
Geometric = public(discrete.Geometric)
NegativeBinomial = public(discrete.NegativeBinomial)
Poisson = public(discrete.Poisson)
Beta = public(continuous.Beta)
Exponential = public(continuous.Exponential)
Gamma = public(continuous.Gamma)
GeneralizedBeta = public(continuous.GeneralizedBeta)
Kumaraswamy = public(continuous.Kumaraswamy)
LogNormal = public(continuous.LogNormal)
Normal = public(continuous.Normal)
Triangular = public(continuous.Triangular)
Uniform = public(continuous.Uniform)
Wald = public(continuous.Wald)
Weibull = public(continuous.Weibull)
Constant = public(affine.Constant)
Never = public(points.Never)
Unspecified = public(points.Unspecified)
mixture = public(mixtures.mixture)
truncate = public(truncation.truncate)
equilibrium = public(equilibria.equilibrium)
mix = public(mixing.mix)
compound = public(compounds.compound)
birth_interval = public(intervals.birth_interval)
from_density = public(densities.from_density)
from_pmf = public(densities.from_pmf)
from_hazard = public(hazards.from_hazard)
from_pgf = public(pgfs.from_pgf)
ChiSquared = public(continuous.ChiSquared)
GeneralizedInverseGaussian = public(continuous.GeneralizedInverseGaussian)
Gompertz = public(continuous.Gompertz)
InverseGamma = public(continuous.InverseGamma)
Lindley = public(continuous.Lindley)
LogLogistic = public(continuous.LogLogistic)
Pareto = public(continuous.Pareto)
Rayleigh = public(continuous.Rayleigh)
Cauchy = public(real_line.Cauchy)
Gumbel = public(real_line.Gumbel)
Laplace = public(real_line.Laplace)
Logistic = public(real_line.Logistic)
StudentT = public(real_line.StudentT)
LogSeries = public(discrete.LogSeries)
Zipf = public(discrete.Zipf)
Min = public(extremes.Min)
Max = public(extremes.Max)
minimum = public(minima.minimum)
maximum = public(minima.maximum)
order_statistic = public(distortions.order_statistic)
quantile = public(distortions.quantile)
floor = public(rounding.floor)
ceiling = public(rounding.ceiling)
renewals = public(renewal.renewals)
posterior = public(posteriors.posterior)
weighted = public(weighting.weighted)
size_biased = public(weighting.size_biased)
from_cdf = public(cdfs.from_cdf)
from_sf = public(cdfs.from_sf)
cdf = public(mentions.cdf)
sf = public(mentions.sf)
pdf = public(mentions.pdf)
pmf = public(mentions.pmf)
Abs = public(images.WORDS["Abs"])
Phi = public(images.WORDS["Phi"])
Piecewise = public(images.WORDS["Piecewise"])
atan = public(images.WORDS["atan"])
cos = public(images.WORDS["cos"])
cosh = public(images.WORDS["cosh"])
erf = public(images.WORDS["erf"])
erfc = public(images.WORDS["erfc"])
exp = public(images.WORDS["exp"])
log = public(images.WORDS["log"])
sin = public(images.WORDS["sin"])
sinh = public(images.WORDS["sinh"])
sqrt = public(images.WORDS["sqrt"])
tan = public(images.WORDS["tan"])
tanh = public(images.WORDS["tanh"])

__all__ = [
    "Abs",
    "Bernoulli",
    "Beta",
    "Binomial",
    "Cauchy",
    "ChiSquared",
    "Constant",
    "Exponential",
    "Gamma",
    "GeneralizedBeta",
    "GeneralizedInverseGaussian",
    "Geometric",
    "Gompertz",
    "Gumbel",
    "InverseGamma",
    "Kumaraswamy",
    "Laplace",
    "Lindley",
    "LogLogistic",
    "LogNormal",
    "LogSeries",
    "Logistic",
    "Max",
    "Min",
    "Model",
    "NegativeBinomial",
    "Never",
    "Normal",
    "Pareto",
    "Phi",
    "Piecewise",
    "Poisson",
    "Rayleigh",
    "StudentT",
    "Triangular",
    "Uniform",
    "Unspecified",
    "Wald",
    "Weibull",
    "Zipf",
    "atan",
    "birth_interval",
    "cdf",
    "ceiling",
    "compound",
    "cos",
    "cosh",
    "define_distribution",
    "define_rule",
    "equilibrium",
    "erf",
    "erfc",
    "exp",
    "floor",
    "from_cdf",
    "from_density",
    "from_hazard",
    "from_pgf",
    "from_pmf",
    "from_sf",
    "log",
    "maximum",
    "minimum",
    "mix",
    "mixture",
    "order_statistic",
    "parse",
    "pdf",
    "pmf",
    "posterior",
    "quantile",
    "renewals",
    "sf",
    "sin",
    "sinh",
    "size_biased",
    "sqrt",
    "symbols",
    "tan",
    "tanh",
    "truncate",
    "verify",
    "verify_file",
    "weighted",
]
