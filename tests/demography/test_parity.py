import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fecund.runtime import InputError, dataset
from fecund.runtime.demography import parity_progression


def test_kerala():
    result = parity_progression("kerala_completed_parity", sterilised={2: 1, 3: 3})
    stopping = result.stopping.set_index(["parity", "final"])
    assert result.ratios.reached[0] == 1701
    assert round(stopping.reach[3, 5], 4) == 0.8435
    further = result.ratios.further_births
    assert round(further[3], 2) == 4.07
    assert result.averted.births[0] == pytest.approx(further[2] + 3 * further[3])
    printed = dataset("kerala_completed_parity_published").printed_probability
    np.testing.assert_allclose(stopping.stop, printed, atol=0.00025)
    assert np.isnan(result.ratios.ratio[12]) and "lower bounds" in result.notes[0]


def test_intervals_agree_with_scipy():
    sizes = np.repeat([0, 1, 2, 4], [5, 10, 20, 15])
    row = parity_progression(pd.DataFrame({"parity": sizes}), level=0.9).ratios.iloc[1]
    assert (row.lower, row.upper) == pytest.approx(stats.binomtest(35, 45).proportion_ci(0.9, "wilson"))
    further = sizes[sizes >= 1] - 1
    expected = stats.norm.interval(0.9, further.mean(), stats.sem(further, ddof=0))
    assert (row.further_lower, row.further_upper) == pytest.approx(expected)
    averted = parity_progression([5, 10, 20, 0, 15], sterilised={1: 10}, level=0.9).averted.iloc[0]
    assert (averted.lower / 10, averted.upper / 10) == pytest.approx(expected)


def test_the_scale_of_weights_does_not_narrow_intervals():
    frame = pd.DataFrame({"parity": ["0", "1", "2+"], "count": [5, 10, 20]})
    plain, weighted = (parity_progression(table).ratios for table in (frame, frame.assign(weight=1000)))
    pd.testing.assert_frame_equal(plain.loc[:, "stop":], weighted.loc[:, "stop":])


def test_groups():
    frame = pd.DataFrame({"area": list("aabb"), "parity": [0, 1, 0, 1], "count": [1, 3, 2, 2]})
    assert list(parity_progression(frame, by="area").ratios.ratio) == [0.75, 0, 0.5, 0]


@pytest.mark.parametrize(
    ("sizes", "options", "message"),
    [
        ({0: 3, 1: -1}, {}, "row 2, column 'count': -1 is negative"),
        ({0: 3, 1.5: 1}, {}, "'1.5' is not a parity"),
        ({0: 3, 99: 1}, {}, "'99' is not a parity"),
        ({"1+": 3, 2: 1}, {}, "overlaps"),
        ([0, 0], {}, "no women"),
        ([1, 2], {"sterilised": {5: 1}}, "say nothing of parity 5"),
        ([1, 2], {"level": 95}, "between 0 and 1"),
    ],
)
def test_bad_input(sizes, options, message):
    with pytest.raises(InputError, match=message):
        parity_progression(sizes, **options)
