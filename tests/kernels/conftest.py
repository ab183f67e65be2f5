import numpy as np
import pytest


@pytest.fixture
def as_in_the_driver():
    """Kernels expect NumPy's floating-point warnings to be off."""
    with np.errstate(all="ignore"):
        yield
