"""The claim files that ship with fecund, one for each paper."""

from pathlib import Path

PAPERS = ("thesis", "first_birth", "birth_order", "open_intervals")
FOLDER = Path(__file__).parent / "papers"

TITLE = "Errata"
PREFACE = """
This page is the output of `fecund verify errata -o docs/errata.md`. To check one paper, run
`fecund verify NAME` with `thesis`, `first_birth`, `birth_order` or `open_intervals`.
[Verifying](verifying.md) explains the verdicts.

The claims were transcribed from OCR copies of the papers, so a fault may be the copy's: look at the original before
you cite one. A note says where the transcription is uncertain, and illegible results are left out. Every verdict
below is the checker's. The expected verdicts, which make the files regression tests, are model-labelled: a language
model set them, not a person. Everywhere else in this manual a model is a distribution.

The main findings, with the claims that show them:

- The compound geometric-Bernoulli variance is q(1 + q), not q, and the binomial one is nq(n + q): `cg-bern-var`,
  `cg-binom-var`.
- The mean of the arcsine mixture is infinite, not 0: `arcsine-mean`.
- The thesis's Lomax moment estimators belong to another Pareto law, that of type I: `lomax-mom-a`, `lomax-mom-b`,
  `pareto-mom-a`, `pareto-mom-b`.
- Tanti and Singh's score equations 3.13, 3.16, 3.17, 3.22 and 3.23 are wrong: `fbi-3-13` and so on.
- The PK-1 lemma holds, and is proved: `order-pk1-total`, `order-pk1-mgf`, `order-pk1-mean`, `order-pk1-variance`.
"""
