"""The interval between live births, as a sum of its stages."""

from typing import Any

from fecund.derive.language.tree import Tree, as_formula, as_law, as_term
from fecund.derive.language.vocabulary import word
from fecund.derive.operations.combining.compounds import compound
from fecund.derive.operations.distributions.discrete import Geometric


@word
def birth_interval(amenorrhoea: Any, wait: Tree, pause: Any, theta: Any = "theta") -> Tree:
    """Months between live births: amenorrhoea, a wait, a wait and a pause for each lost pregnancy, and gestation.

    Args:
        amenorrhoea: The months of no risk after a birth, as a law or a number; 0 for a first birth.
        wait: The law of the wait to a conception.
        pause: The months that a lost pregnancy takes up, as a law or a number.
        theta: The chance that a pregnancy ends in a live birth.

    Example:
        >>> birth_interval(0, Geometric("p"), 4, theta=1).derive()["mean"]
        9 + 1/p
    """
    wait = as_law(wait, "The wait of birth_interval")
    return Tree._of("sum", as_term(amenorrhoea), wait, compound(Geometric(theta) - 1, wait + pause), as_formula(9))
