"""Write a model, derive its formulas, generate its code, and check a paper's algebra against it."""

from fecund.derive.checking import verify, verify_file
from fecund.derive.extending import define_distribution, define_rule
from fecund.derive.language.vocabulary import symbols
from fecund.derive.model import Model, parse, public
from fecund.derive.operations.basic import affine, mixtures, points
from fecund.derive.operations.combining import compounds, intervals, mixing
from fecund.derive.operations.conditioning import equilibria, truncation
from fecund.derive.operations.distributions import continuous, discrete
from fecund.derive.operations.formulas import densities, hazards, pgfs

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

__all__ = [
    "Bernoulli",
    "Beta",
    "Binomial",
    "Constant",
    "Exponential",
    "Gamma",
    "GeneralizedBeta",
    "Geometric",
    "Kumaraswamy",
    "LogNormal",
    "Model",
    "NegativeBinomial",
    "Never",
    "Normal",
    "Poisson",
    "Triangular",
    "Uniform",
    "Unspecified",
    "Wald",
    "Weibull",
    "birth_interval",
    "compound",
    "define_distribution",
    "define_rule",
    "equilibrium",
    "from_density",
    "from_hazard",
    "from_pgf",
    "from_pmf",
    "mix",
    "mixture",
    "parse",
    "symbols",
    "truncate",
    "verify",
    "verify_file",
]
