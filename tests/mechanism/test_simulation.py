import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from mechanism.cli import main
from mechanism.night import price_night
from mechanism.sale.whole_bundles import NO_SLOT, best_whole_bundles
from mechanism.simulation import fairshore, office
from mechanism.simulation.comparison import compare, gini
from mechanism.simulation.hidden_city import CITIES, HiddenCity, Plan
from mechanism.simulation.sale import sell

SMALL = Plan(residents=1200, places=25)


@pytest.fixture
def small_reference(monkeypatch):
    monkeypatch.setitem(CITIES, "reference", Plan(residents=200, places=4))


@pytest.mark.slow
def test_a_small_city_learns_and_beats_first_come():
    records = compare(SMALL, seeds=[0], rounds=3).records
    errors = records["fairshore"].by_round()["clearing_error"]
    ours, theirs = records["fairshore"].scores(), records["first_come"].scores()
    assert errors[-1] < errors[0] / 2
    assert ours["welfare"] > 1.1 * theirs["welfare"]
    assert ours["places_used"] > 0.9
    assert ours["gini"] < 0.6 * theirs["gini"]


def test_wishes_beat_first_come_before_anything_is_learned():
    records = compare(SMALL, seeds=[0], rounds=1, wishing=1).records
    assert records["fairshore"].scores()["welfare"] > 1.15 * records["first_come"].scores()["welfare"]


@pytest.mark.slow
def test_with_custom_spread_over_the_week_prices_are_run_nightly_and_still_beat_first_come(monkeypatch):
    nights = []
    for module in (fairshore, office):
        monkeypatch.setattr(module, "price_night", lambda night: nights.append(night) or price_night(night))
    records = compare(replace(SMALL, booking_days=3), seeds=[0], rounds=2).records
    assert [night.records.timetable[night.to_price].labels.weekday.min() for night in nights] == [0, 1, 2] * 2
    assert records["fairshore"].scores()["welfare"] > records["first_come"].scores()["welfare"]


@pytest.mark.slow
def test_lists_of_one_wish_serve_less_well_than_full_ones():
    short, full = (compare(SMALL, seeds=[0], rounds=1, wishing=1, longest_list=most) for most in (1, None))
    assert short.records["fairshore"].scores()["welfare"] < full.records["fairshore"].scores()["welfare"]


def test_selling_in_batches_is_selling_one_by_one():
    city = HiddenCity(Plan(residents=300, places=4), seed=0)
    week, day_type, left = city.week(1), city.slots.day_type, city.places.copy()
    prices, budget = np.arange(len(left)) + 1, np.full(300, 100)
    sale = sell(week, day_type, city.places, prices=prices, budget=budget, keep=0.003)
    for turn, resident in enumerate(week.queue):
        assert np.array_equal(sale.sold_out_at < turn, left == 0)
        on_sale = np.where(left > 0, prices, np.inf)
        (bundle,) = best_whole_bundles(week.utility[[resident]], day_type, on_sale, budget[:1], 0.003)
        assert np.array_equal(bundle, sale.bundles[resident])
        left[bundle[bundle != NO_SLOT]] -= 1


@pytest.mark.parametrize(("amounts", "expected"), [([2, 2], 0), ([0, 0], 0), ([0, 8, 0, 0], 0.75), ([3, 1], 0.25)])
def test_gini(amounts, expected):
    assert gini(np.array(amounts)) == expected


@pytest.mark.usefixtures("small_reference")
@pytest.mark.slow
def test_the_json_has_each_policy_and_follows_the_seed(capsys):
    def run(seed):
        assert main(["simulate", "--json", "--rounds", "1", "--wishing", "1", "--seed", seed]) == 0
        return json.loads(capsys.readouterr().out)

    result, figures = run("3"), {"welfare", "places_used", "gini"}
    assert {policy: set(scores) for policy, scores in result.items()} == {
        "fairshore": figures | {"clearing_error"},
        "first_come": figures,
        "weekly_cap": figures,
        "lottery": figures,
    }
    assert run("3") == result != run("4")


@pytest.mark.usefixtures("small_reference")
@pytest.mark.slow
def test_the_table_and_the_charts(tmp_path, capsys):
    assert main(["simulate", "--rounds", "2", "--wishing", "0.5", "--out", str(tmp_path / "new")]) == 0
    assert "first come, first served" in capsys.readouterr().out
    lines = {path.name: len(ElementTree.parse(path).findall(".//{*}polyline")) for path in tmp_path.glob("new/*")}
    assert lines == {"welfare.svg": 4, "places-used.svg": 4, "clearing-error.svg": 1}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--seed", "-1"], "seeds are at least 0"),
        (["--seeds", "0"], "at least 1 seed"),
        (["--rounds", "0"], "at least 1 round"),
        (["--rounds", "ten"], "--rounds"),
        (["--wishing", "50"], "from 0 to 1"),
        (["--wishing", "nan"], "from 0 to 1"),
        (["--longest-list", "0"], "at least 1 wish"),
        (["--city", "atlantis"], "heavy-tails"),
        (["--out", __file__], "cannot be written"),
    ],
)
def test_bad_options_get_one_line(flags, words, capsys):
    assert main(["simulate", *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
