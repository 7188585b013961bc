import numpy as np
import pytest
from scipy.sparse import csr_array

from mechanism import InputError, LimitError, Market
from mechanism.paper.examples import PROPOSITION_1, PROPOSITION_2

VALID = {"utility": [[1, 2], [3, 0]], "budget": [1, 2], "capacity": 1}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"budget": [1, 0]}, "budget of 'agent2' is 0"),
        ({"budget": [1, 2, 3]}, "budget must be one number, or 2 numbers"),
        ({"capacity": [np.inf, 1]}, "capacity of 'good1' is inf"),
        ({"keep_value": -1}, "keep_value of 'agent1' is -1"),
        ({"utility": [[1, 2], [-3, 0]]}, "utility of 'good1' to 'agent2' is -3"),
        ({"utility": [[1, np.nan], [3, 0]]}, "utility of 'good2' to 'agent1' is nan"),
        ({"utility": [1, 2]}, "agents by goods"),
        ({"utility": [["a", "b"]]}, "table of numbers"),
        ({"utility": np.empty((0, 2))}, "at least one agent"),
        ({"goods": ["x", "x"]}, "'x' is used more than once"),
        ({"agents": ["x"]}, "1 agent names for 2"),
        ({"good_types": ["day"]}, "1 entries for 2 goods"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(InputError, match=message):
        Market.build(**VALID | change)


@pytest.mark.parametrize(("shape", "limit"), [((10_000_001, 1), "MAX_AGENTS"), ((1, 10_001), "MAX_GOODS")])
def test_a_market_past_a_limit_is_refused_by_its_name(shape, limit):
    with pytest.raises(LimitError, match=limit):
        Market.build(utility=csr_array(shape), budget=1, capacity=1)


def test_a_market_cannot_be_changed_from_outside():
    budget = np.array([1.0, 2.0])
    market = Market.build(**VALID | {"budget": budget})
    budget[0] = 9
    assert market.budget[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        market.budget[0] = 9


def test_theorem_1_needs_somewhere_to_spend_and_every_good_wanted():
    typed = {"budget": 1, "capacity": 1, "good_types": ["day", "day"]}
    assert PROPOSITION_2.meets_existence_condition
    assert not PROPOSITION_1.meets_existence_condition
    assert Market.build(utility=[[1, 2]], keep_value=0.1, **typed).meets_existence_condition
    assert not Market.build(utility=[[1, 0]], keep_value=0.1, **typed).meets_existence_condition
