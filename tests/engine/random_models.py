"""Texts of random models, among them poles, real parameters, atoms off the whole numbers and mass at infinity."""

import re
from itertools import count
from random import Random

# Slots: p is a probability, r, a and b are positive, h is a small spread, m is real and k is a real near zero.
_FIXED = {"p": ["2/5", "7/10"], "r": ["3/2", "4/5"], "a": ["5/2", "4", "1/2"], "b": ["3", "3/2"], "h": ["1/2"]}
_FIXED |= {"m": ["0", "1/2", "-1"], "k": ["1/5", "-1/4"]}
_MOST_PARAMETERS = 3
_COUNTS = ["Geometric({p})", "(Geometric({p}) - 1)", "Poisson({r})", "Binomial(3, {p})", "NegativeBinomial({r}, {p})"]
_COUNTS += ["Bernoulli({p})"]
_ODD_COUNTS = ["from_pgf(log(1 - {p}*s/2)/log(1 - {p}/2))", "from_pgf(exp({r}*(s^2 - 1)))", "Constant(2)"]
_ODD_COUNTS += ["from_pmf(exp(-{r}*x^2) - exp(-{r}*(x + 1)^2), 0, oo)", "from_pgf(s^2*(1 + {p}*s)/(1 + {p}))"]
_WAITS = ["Exponential({r})", "Gamma({a}, {r})", "Weibull({a}, {r})", "Wald({r}, {a})", "LogNormal({m}, {h})"]
_WAITS += ["Uniform(0, {r})"]
_ODD_WAITS = ["from_hazard({a}/({r} - x))", "from_hazard({r}*exp({k}*x))", "from_hazard({r}/(1 + {k}*x))"]
_ODD_WAITS += ["from_hazard({r} + {k}*x)", "from_hazard({r}*(1 + x)^({k} - 1))", "from_hazard({r}*x/(4 - x^2))"]
_ODD_WAITS += ["from_density({k}*exp(-{k}*x)/(1 - exp(-{k})), 0, 1)", "from_hazard({r}*{b}^x)", "Constant({r})"]
_REALS = ["Normal({m}, {r})", "Uniform(-1, {r})", "Triangular(-2, 1/2, 1)", "(Exponential({r}) - 1)"]
_ODD_REALS = ["from_density({r}/(pi*({r}^2 + x^2)), -oo, oo)", "from_density({r}*exp(-{r}*Abs(x - {m}))/2, -oo, oo)"]
_ODD_COUNTS += ["LogSeries({p}/2)", "Zipf(2 + {a})", "from_pmf({r}^x/factorial(x)^{b}, 0, oo, normalize=True)"]
_ODD_WAITS += ["Gompertz({r}, {h})", "LogLogistic({a}, {r})", "Pareto({a}, {r})", "InverseGamma({a}, {r})"]
_ODD_WAITS += ["Rayleigh({r})", "ChiSquared({r})", "Lindley({r})", "GeneralizedInverseGaussian({m}, {r}, {b})"]
_ODD_WAITS += ["from_hazard(Piecewise(({r}, x < {h}), ({b}, True)))", "from_cdf((1 - exp(-{r}*x))^{a}, 0, oo)"]
_ODD_WAITS += ["from_density(x^{a}*exp(-{r}*x^2)/(1 + x), 0, oo, normalize=True)"]
_ODD_REALS += ["Laplace({m}, {r})", "Logistic({m}, {r})", "Gumbel({m}, {r})", "Cauchy({m}, {r})", "StudentT({r})"]
# For each kind of result, words on y, of that kind, and on a second z, a count n, a wait w and a real v.
_ANY = ["Min({y}, {z})", "Max({y}, {z})", "minimum({n} + 1, {y})", "maximum({n} + 1, {y})", "maximum(3, {y})"]
_ANY += ["order_statistic(2, 4, {y})", "quantile({y}, Beta({a}, {b}))", "from_cdf(cdf({y})^{a})", "({y}*{z})"]
_ANY += ["from_sf({r}*sf({y})/(1 - (1 - {r})*sf({y})))", "from_cdf((1 + {p})*cdf({y}) - {p}*cdf({y})^2)"]
_NOT_NEGATIVE = ["size_biased({y})", "weighted({y}, exp(-{h}*x))", "maximum({n}, {y})", "({y})^2"]
_WORDS = {
    "count": [*_ANY, *_NOT_NEGATIVE, "floor({w})", "ceiling({w})", "Min({y}, 4)", "renewals({w}, {b})"],
    "wait": [*_ANY, *_NOT_NEGATIVE, "({y}/{z})", "({n}*{y})", "sqrt({y})", "Min({y}, {b})", "Abs({v})", "Max({v}, 0)"],
    "real": [*_ANY, "({y}/{z})", "({y}*{w})", "log({w})", "(1/{y})", "({y})^3", "atan({y})", "floor({y})"],
}
_WORDS["count"] += ["renewals({h} + {w}, {b}, first=Exponential({r}))", "renewals({y} + 1, 6)"]
_WORDS["wait"] += ["exp({v})", "({v})^2", "posterior(mix(Poisson(u0), u0={y}), 2)"]
_WORDS["wait"] += ["posterior(mix(Weibull({a}, 1/u0), u0={y}), {h}, event=False)"]
_UNIT = ["Beta({a}, {b})", "Kumaraswamy({a}, {b})", "Uniform(1/5, 4/5)", "Triangular(1/10, 1/2, 1)"]
_UNIT += ["GeneralizedBeta({a}, {b}, 2)"]
_RATES = ["Gamma({a}, {b})", "LogNormal(0, {h})", "Uniform(1/2, 2)", "(1 + Poisson({r}))", "Wald({r}, {a})"]
# Functions of a draw z: of a real one, of a positive one, and of a real one that are positive but at a point.
_OF_REAL = ["1/{z}", "{z}^2", "Abs({z})", "exp({z})", "{z}^3", "1/({z} - 1/2)", "({z} - {m})^2", "log(Abs({z}))"]
_OF_REAL += ["1/{z}^2", "(exp({k}*{z}) - 1)/{k}", "1/(1 + exp(-{z}))", "1/(1 + {z}^2)", "{z}*(1 - {z})"]
_OF_POSITIVE = ["({z}^(-{k}) - 1)/{k}", "({z}^{k} - 1)/{k}", "log({z})", "1/{z}", "{z}/(1 + {z})", "1/(1 - {z})"]
_OF_POSITIVE += ["sqrt({z})", "{z}^{a}", "log({z})^2", "1/log({z})"]
_TO_POSITIVE = ["{z}^2", "Abs({z})", "1/Abs({z})", "({z} - 1/2)^2", "exp({z})", "1/{z}^2", "sqrt(Abs({z}))"]


class _Writer:
    def __init__(self, seed):
        self.random, self.serial, self.free = Random(seed), count(1), []
        self.is_finite = False

    def chance(self, share):
        return self.random.random() < share

    def filled(self, templates, drawn=None, **given):
        """`drawn` is a slot and the text of a mixed parameter, which the law must use."""
        template = self.random.choice([t for t in templates if not drawn or f"{{{drawn[0]}}}" in t])
        for slot in dict.fromkeys(re.findall(r"{(\w)}", template)):
            if drawn and slot == drawn[0]:
                given[slot] = drawn[1]
            elif slot not in given and len(self.free) < _MOST_PARAMETERS and self.chance(0.85 if slot == "k" else 0.45):
                self.free.append(f"{slot}{next(self.serial)}")
                given[slot] = self.free[-1]
            elif slot not in given:
                given[slot] = f"({self.random.choice(_FIXED[slot])})"
        return template.format(**given)

    def leaf(self, kind, drawn=None):
        kind = "count" if drawn and drawn[0] == "p" else kind
        usual, odd = {"count": (_COUNTS, _ODD_COUNTS), "wait": (_WAITS, _ODD_WAITS), "real": (_REALS, _ODD_REALS)}[kind]
        return self.filled(odd if self.chance(0.3) else usual, drawn)

    def mix(self, depth, kind):
        name, choice = f"u{next(self.serial)}", self.random.random()
        if kind == "real" and choice < 0.7:
            functions, prior = (_OF_REAL, "real") if self.chance(0.5) else (_OF_POSITIVE, "wait")
            return f"mix(Constant({self.filled(functions, z=name)}), {name}={self.finite(depth - 1, prior)})"
        if choice > 0.75:
            drawn, prior = ("r", f"({self.filled(_TO_POSITIVE, z=name)})"), self.filled(_REALS)
        else:
            drawn = ("p" if kind == "count" and self.chance(0.6) else "r", name)
            prior = self.filled(_UNIT if drawn[0] == "p" else _RATES)
        return f"mix({self.law(depth - 1, kind, drawn)}, {name}={prior})"

    def word(self, depth, kind, drawn):
        """A function, product, extreme, weighting, renewal count or posterior."""
        template = self.random.choice([t for t in _WORDS[kind] if not drawn or "{y}" in t])
        may_be_infinite = template.startswith(
            ("Min", "Max", "minimum", "maximum", "order", "from", "floor", "renewals")
        )
        kinds = {"y": kind, "z": kind, "n": "count", "w": "wait", "v": "real"}
        laws = {}
        for index, slot in enumerate(dict.fromkeys(re.findall(r"{([yznwv])}", template))):
            law = self.law if may_be_infinite and slot != "n" else self.finite
            laws[slot] = law(depth - 1 if index == 0 else 0, kinds[slot], drawn if slot == "y" else None)
        if not self.is_finite and template.startswith("minimum") and self.chance(0.5):
            template = template.replace(" + 1", "")
        return self.filled([template], **laws)

    def finite(self, *arguments):
        """A law without `Never()`, as a prior, a count and an interval must be."""
        outer, self.is_finite = self.is_finite, True
        text, self.is_finite = self.law(*arguments), outer
        return text

    def law(self, depth, kind, drawn=None):
        """A count, a wait, or a law on the whole line."""
        operations = ["sum", "mix", "mix", "compound", "mixture", "truncate", "shift", "equilibrium"]
        operations += ["never"] * (not self.is_finite) + ["word"] * 8
        operation = self.random.choice(operations + ["mix"] * 4 * (kind == "real"))
        if depth <= 0 or (operation == "mix" and drawn):
            return self.leaf(kind, drawn)
        if operation == "mix":
            return self.mix(depth, kind)
        if operation == "word":
            return self.word(depth, kind, drawn)
        inner = "wait" if operation == "equilibrium" and kind == "real" else kind
        inner = "count" if operation == "compound" or (operation == "shift" and self.chance(0.4)) else inner
        first = (self.finite if operation in ("compound", "equilibrium") else self.law)(depth - 1, inner, drawn)
        if operation == "truncate":
            return f"truncate({first}, {self.random.choice(['-oo, 6', '0, oo', '1/2, 30', '1, oo'])})"
        if operation == "shift":
            shifts = ["({z} + 2)", "(2*{z})"] if kind == "count" else ["({z}/12)", "({r}*{z})", "({z} + {h})"]
            return self.filled(shifts + ["({m} - {z})", "({z}/10 - {h})"] * (kind == "real"), z=first)
        if operation == "equilibrium":
            return f"equilibrium({first})"
        if operation == "never":
            return self.filled(["mixture(({p}, {z}), (1 - {p}, Never()))"], z=first)
        second = self.law(depth - 1 - self.chance(0.5), "count" if self.chance(0.2) else kind)
        if operation == "compound" and not self.is_finite and self.chance(0.25):
            second = self.filled(["mixture(({p}, {z}), (1 - {p}, Never()))"], z=second)
        joins = {"sum": ["({y} + {z})"] + ["({y} - {z})"] * (kind == "real"), "compound": ["compound({y}, {z})"]}
        return self.filled(joins.get(operation, ["mixture(({p}, {y}), (1 - {p}, {z}))"]), y=first, z=second)


def random_model(seed, depth=2):
    """A text with operations nested up to `depth` deep, and at most three free parameters. It may not be a law."""
    writer = _Writer(seed)
    kind = writer.random.choice(["count", "wait", "wait", "real", "real"])
    text = writer.law(writer.random.randint(1, depth), kind)
    reals = [f"{name} real" for name in writer.free if name[0] in "km"]
    return text + (f" where {' and '.join(reals)}" if reals else "")
