"""The line that says what a private function of a generated module is."""

import re

_LONGEST = 108
_QUANTITIES = {
    "support": "the least and greatest finite values",
    "lowest": "the least value",
    "highest": "the greatest finite value",
    "origin": "the origin of a lattice of atoms",
    "nearest": "the point of a lattice of atoms that is nearest to x",
    "lattices": "each lattice of atoms: its origin, and its point that is nearest to x",
    "steps": "each lattice of atoms: its origin and its step",
    "breaks": "the points where the density jumps or kinks",
    "never": "the mass at infinity",
    "logpdf": "the log density or mass",
    "logpmf": "the log mass of an atom",
    "logsf": "the log of P(X > x)",
    "logcdf": "the log of P(X <= x)",
    "hazard": "the hazard",
    "ppf": "the quantile",
    "isf": "the quantile of the upper tail",
    "mean": "the mean",
    "var": "the variance",
    "moment": "a moment of whole order",
    "real_moment": "a moment of real order",
    "undefined": "1 where both tails make a moment diverge",
    "cumulant3": "the third cumulant",
    "cumulant4": "the fourth cumulant",
    "pgf": "the PGF",
    "cgf": "the log of the MGF",
    "mode": "the mode",
    "entropy": "the entropy",
    "mrl": "the mean residual life",
    "rvs": "random draws that follow the model's structure",
    "holds": "whether a condition on the parameters holds",
}
_PIECES = {
    "careful": "a slower form that does not cancel",
    "closed": "a closed form, which is NaN where it cancels",
    "case": "one case",
    "part": "a function of one part of the model",
    "term": "a term of a Bell polynomial",
    "draw": "draws of one part of the model",
    "complement": "the log of a complementary probability",
    "integral_body": "an integrand, in logs; `below` and `above` are distances from the ends",
    "integral_in_pieces_body": "an integrand, in logs; `below` and `above` are distances from the ends",
    "series_body": "the log of a term of a sum",
    "derivatives": "its value and derivatives; of a Hessian, the upper triangle",
}
_NAME = re.compile(rf"(?:_(mixing|part\d+|kernel|prior)(?=_))?_?(\w*?)_?({'|'.join(_PIECES)})?")


def purpose_of(name: str, where: str = "") -> str:
    """`name` is that of a quantity, perhaps with the kind of a piece of it; `where` says when a case applies."""
    whose, quantity, piece = (group or "" for group in _NAME.fullmatch(name).groups())  # type: ignore[union-attr]
    subject = _QUANTITIES.get(quantity, quantity.replace("_", " "))
    subject += " of the mixing law" if whose == "mixing" else " of a part" * bool(whose)
    kinds = [where] * bool(where) + [_PIECES.get(piece, "")]
    lines = [f"For {subject}, {kind}." if subject and kind else f"{kind or subject}." for kind in kinds]
    line = next((line for line in lines if len(line) <= _LONGEST), lines[-1])
    return line[0].upper() + line[1:]
