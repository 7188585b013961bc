"""The small markets in the paper's appendix, with the numbers that it prints for them."""

from mechanism.market import Market

EXAMPLE_PRICES = (0.1, 0.4, 0.7, 1.2, 1.7, 2.4)
_EXAMPLE_UTILITY = [[1, 2, 3, 4, 5, 6]]

EXAMPLE_1 = Market.build(utility=_EXAMPLE_UTILITY, budget=2.4, capacity=1, good_types=["odd", "even"] * 3)
EXAMPLE_1_SLOPES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6)
EXAMPLE_1_BUNDLE = (0, 0, 0.5, 1, 0.5, 0)

EXAMPLE_2 = Market.build(
    utility=_EXAMPLE_UTILITY, budget=4.5, capacity=1, good_types=["odd", "even", "odd", "even", None, "even"]
)
EXAMPLE_2_SLOPES = (0.1, 0.2, 0.3, 0.34, 0.4, 0.6)
EXAMPLE_2_BUNDLE = (0, 1, 1, 0, 2, 0)

PROPOSITION_1 = Market.build(
    utility=[[200, 0.1], [100, 1.1]], budget=[15, 5], capacity=[1.5, 0.5], good_types=["only", "only"]
)

PROPOSITION_2 = Market.build(
    utility=[[100, 1, 2], [1, 100, 1], [1, 100, 1]],
    budget=[20, 10, 10],
    capacity=[1, 2, 1],
    good_types=["only", "only", None],
)
PROPOSITION_2_PRICES = ((11, 10, 9), (10, 10, 10))
PROPOSITION_2_SHARES = ((1, 0, 1), (0, 1, 0), (0, 1, 0))
