"""The named models. Each is only a text and a description: every formula is derived."""

from typing import NamedTuple


class Entry(NamedTuple):
    name: str
    text: str
    description: str
    source: str = ""
    where: str = ""

    @property
    def full_text(self) -> str:
        return f"{self.text} where {self.where}" if self.where else self.text


_THESIS = "thesis"
_FIRST_BIRTH = "Tanti and Singh (2012)"
_ORDERS = "Pasupuleti and Chattopadhyay"
_SRINIVASAN = "9 + (Geometric(p) - 1) + compound(Geometric(theta) - 1, (Geometric(p) - 1) + Geometric(g))"
_GEORGE = "Exponential(lam) + compound(Geometric(theta) - 1, Exponential(lam) + Exponential(lam1))"
_BELOW, _ABOVE = "truncate(Normal(m, s1), -oo, m)", "truncate(Normal(m, s2), m, oo)"

_ENTRIES = (
    Entry(
        "geometric", "Geometric(p)", "Months to conception at a constant fecundability", f"Gini (1924); {_THESIS} 2.5.1"
    ),
    Entry(
        "beta_geometric",
        "mix(Geometric(p), p=Beta(a, b))",
        "Fecundability varies between women as a Beta law",
        f"Henry (1958); {_THESIS} 2.2.1",
    ),
    Entry(
        "power_geometric",
        "mix(Geometric(p), p=Beta(a, 1))",
        "Fecundability follows a power law: the Yule-Simon distribution",
        f"{_THESIS} 3.1.1",
    ),
    Entry(
        "arcsine_geometric",
        "mix(Geometric(p), p=Beta(1/2, 1/2))",
        "Fecundability follows the arcsine law",
        f"{_THESIS} 3.1.2",
    ),
    Entry(
        "weinberg_gladen",
        "mix(Geometric(p), p=Beta(mu/lam, (1 - mu)/lam))",
        "The beta-geometric by its mean fecundability and spread",
        f"Weinberg and Gladen (1986); {_THESIS} 3.1.3",
    ),
    Entry(
        "generalized_beta_geometric",
        "mix(Geometric(p), p=GeneralizedBeta(a, b, c))",
        "Fecundability is a power of a Beta variable",
        f"{_THESIS} 3.1.4",
    ),
    Entry(
        "kumaraswamy_geometric",
        "mix(Geometric(p), p=Kumaraswamy(a, b))",
        "Fecundability follows a Kumaraswamy law",
        f"{_THESIS} 3.3",
    ),
    Entry(
        "triangular_geometric",
        "mix(Geometric(p), p=Triangular(0, c, 1))",
        "Fecundability follows a triangular law",
        f"{_THESIS} 3.2",
    ),
    Entry(
        "van_dorp_kotz_geometric",
        "mix(Geometric(p), p=from_density(a - 2*(a - 1)*x, 0, 1))",
        "Fecundability has a linear density",
        f"{_THESIS} 3.4",
        where="0 <= a <= 2",
    ),
    Entry(
        "truncated_exponential_geometric",
        "mix(Geometric(p), p=truncate(Exponential(k), 0, 1))",
        "Fecundability follows an exponential law cut off at one",
        f"{_THESIS} 3.5",
    ),
    Entry(
        "modified_beta_geometric",
        "mixture((1 - w, Constant(1)), (w, mix(Geometric(p), p=Beta(a, b))))",
        "The beta-geometric, with conceptions before marriage",
        f"{_THESIS} 5.3",
    ),
    Entry(
        "two_stage_geometric",
        "mixture((w, Geometric(p)), (1 - w, Geometric(phi) + Geometric(p) - 1))",
        "Adolescent sterility, in months",
        f"{_THESIS} 5.2",
    ),
    Entry(
        "compound_geometric_geometric",
        "compound(Geometric(p) - 1, Geometric(r))",
        "A geometric number of geometric waits",
        f"{_THESIS} 4.1.2",
    ),
    Entry(
        "compound_geometric_bernoulli",
        "compound(Geometric(p) - 1, Bernoulli(r))",
        "A geometric number of Bernoulli trials",
        f"{_THESIS} 4.1.2",
    ),
    Entry(
        "compound_geometric_binomial",
        "compound(Geometric(p) - 1, Binomial(n, r))",
        "A geometric number of binomial counts",
        f"{_THESIS} 4.1.2",
    ),
    Entry(
        "srinivasan_interval",
        _SRINIVASAN,
        "Months to a live birth, with lost pregnancies",
        f"Srinivasan (1966); {_THESIS} 4.2.3",
    ),
    Entry(
        "bongaarts_interval",
        "Geometric(f) + compound(Geometric(theta) - 1, Geometric(f) + Geometric(g))",
        "Months to a conception that ends in a live birth",
        f"Bongaarts (1975); {_THESIS} 4.2.3",
    ),
    Entry(
        "srinivasan_beta_interval",
        f"mix({_SRINIVASAN}, p=Beta(a, b))",
        "Srinivasan's interval, with Beta fecundability",
        f"{_THESIS} (4.11)",
    ),
    Entry(
        "george_interval",
        f"9 + Uniform(0, k) + {_GEORGE}",
        "The birth interval in continuous time",
        f"George (1967); {_THESIS} (4.19)",
    ),
    Entry(
        "george_gamma_interval",
        f"mix(9 + {_GEORGE}, lam=Gamma(a, b))",
        "George's first birth interval, with a Gamma conception rate",
        f"{_THESIS} (4.20)",
    ),
    Entry("exponential", "Exponential(lam)", "The wait at a constant conception rate", f"{_FIRST_BIRTH}, Model I"),
    Entry(
        "lomax",
        "mix(Exponential(r), r=Gamma(a, b))",
        "The conception rate varies between women as a Gamma law",
        f"Singh (1964); {_FIRST_BIRTH}, Model II",
    ),
    Entry(
        "gamma_truncated_exponential",
        "mix(truncate(Exponential(r), 0, w), r=Gamma(a, b))",
        "A Gamma conception rate, each woman's wait cut off at w",
        f"Biswas and Shrestha (1986); {_THESIS} 2.4.1",
    ),
    Entry(
        "beta_poisson",
        "mix(Poisson(T*p), p=Beta(a, b))",
        "Conceptions in T months, with Beta fecundability",
        f"{_THESIS} 2.1",
    ),
    Entry(
        "linear_hazard",
        "from_hazard(a + b*x)",
        "The conception rate changes linearly with time",
        f"{_FIRST_BIRTH}, Model III",
        where="b real",
    ),
    Entry(
        "adolescent_sterility",
        "mixture((theta, Exponential(mu) + Exponential(lam)), (1 - theta, Exponential(lam)))",
        "A share theta are not yet fecund at marriage",
        f"Nath et al. (1995); {_FIRST_BIRTH}, Model IV",
    ),
    Entry(
        "exponential_gamma_sum",
        "Exponential(lam1) + Gamma(m, lam2)",
        "An exponential wait and then a Gamma one",
        f"{_THESIS} 4.1.1",
    ),
    Entry("wald", "Wald(mu, lam)", "Age at birth as an inverse Gaussian law", f"Hadwiger; {_ORDERS}"),
    Entry(
        "pk1",
        f"mixture((1/2, {_BELOW}), (1/2, {_ABOVE}))",
        "Two half-normal laws of equal weight; the density jumps at m",
        _ORDERS,
    ),
    Entry(
        "split_normal",
        f"mixture((s1/(s1 + s2), {_BELOW}), (s2/(s1 + s2), {_ABOVE}))",
        "Two half-normal laws joined continuously at m",
        "Peristera and Kostaki (2007)",
    ),
    Entry(
        "chandola",
        "mixture((w, Wald(mu1, lam1)), (1 - w, Wald(mu2, lam2)))",
        "Age at birth as two Hadwiger curves, for a schedule with an early hump",
        "Chandola, Coleman and Hiorns (1999)",
    ),
    Entry(
        "coale_mcneil",
        "mu - log(Gamma(a/l, 1))/l",
        "Age at first marriage or first birth",
        "Coale and McNeil (1972)",
    ),
    Entry(
        "gamma_gompertz",
        "mix(Gompertz(z*a, b), z=Gamma(k, k))",
        "A Gompertz hazard times a Gamma frailty with mean one and variance 1/k",
        "Vaupel, Manton and Stallard (1979)",
    ),
    Entry(
        "beta_geometric_sterility",
        "mixture((c, Never()), (1 - c, mix(Geometric(p), p=Beta(a, b))))",
        "A share c of couples is sterile, and fecundability varies among the rest as a Beta law",
        "Weinberg and Gladen (1986)",
    ),
    Entry(
        "beta_geometric_current_duration",
        "equilibrium(mix(Geometric(p), p=Beta(a, b)))",
        "Cycles tried so far, among the couples who are trying on the day of a survey",
        "Weinberg and Gladen (1986); Keiding et al. (2002)",
    ),
    Entry(
        "sheps_menken_births",
        "renewals(h + Exponential(lam), T, first=Exponential(lam))",
        "Births in a period T, when conceptions come at the rate lam and each is followed by a time h of no risk",
        "Dandekar (1955); Sheps and Menken (1973)",
    ),
)

CATALOGUE = {entry.name: entry for entry in _ENTRIES}
