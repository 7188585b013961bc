import datetime as dt
import io
import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from mechanism.cli import main
from mechanism.simulation.season import comparison, folder, report
from mechanism.simulation.season.folder import Counts, read_season
from mechanism.simulation.season.outings import Outings
from mechanism.simulation.season.playing import NO_PERMIT, Outcome, play
from mechanism.simulation.season.pricer import FlatPrice
from mechanism.simulation.season.rules import release_of
from mechanism.simulation.season.scores import score
from mechanism.simulation.season.thrift import Thrift
from mechanism.simulation.season.town import Sizing, Town

HEADER = "beach,date,start,end,visitors\n"
ONE_ROW = HEADER + "Cove,2027-01-04,10:00,14:00,50\n"
WEATHER = "date,max_temperature,rain_mm\n"
MONDAY = dt.date(2026, 12, 21)
SMALL = Sizing(households=400)


def dates(first, count):
    return [first + dt.timedelta(days) for days in range(count)]


def write(path, **files):
    path.mkdir(exist_ok=True)
    for name, text in files.items():
        (path / f"{name}.csv").write_text(text, encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def summer(tmp_path_factory):
    """Four weeks over New Year, and a week of the summer before. Wednesdays have other blocks, and one day no count."""
    random, attendance, weather = np.random.default_rng(0), HEADER, WEATHER
    for date in dates(dt.date(2025, 12, 29), 7) + dates(MONDAY, 28):
        heat, rain = random.uniform(20, 34), random.choice([0, 0, 0, 12])
        weather += f"{date},{heat:.1f},{rain}\n"
        crowd = (heat - 15) * (2 if date.weekday() > 4 else 1) * (0.4 if rain else 1)
        for beach, size in (("Cove", 10), ("Strand", 25)):
            for block in ("00:00,24:00",) if date.weekday() == 2 else ("10:00,14:00", "14:30,19:00"):
                attendance += f"{beach},{date},{block},{'' if date.day == 12 else round(size * crowd)}\n"
    return write(tmp_path_factory.mktemp("summer"), attendance=attendance, weather=weather, holidays="date\n25/12/2026")


@pytest.fixture(scope="module")
def town(summer):
    return Town(read_season(summer), SMALL, seed=0)


class Watcher(FlatPrice):
    def __init__(self, slots, price):
        super().__init__(slots, price)
        self.nights, self.followed, self.notes = [], [], []

    def night(self, now, **told):
        self.nights.append(SimpleNamespace(now=now, **told))

    def follow_sales(self, now):
        self.followed.append(now)

    def note(self, now, slot, people):
        self.notes.append((now, slot, people))


def test_a_summer_over_new_year_is_one_season(summer):
    season = read_season(summer)
    assert set(season.played.day) == {date.toordinal() for date in dates(MONDAY, 28) if date.day != 12}
    assert set(season.history.day) == {date.toordinal() for date in dates(dt.date(2025, 12, 29), 7)}
    assert season.holidays == {dt.date(2026, 12, 25).toordinal()}


def test_a_park_that_is_counted_all_year_plays_its_last_thirteen_weeks(tmp_path):
    rows = "".join(f"Park,{date},8:00,20:00,90\n" for date in dates(dt.date(2026, 1, 1), 365))
    season = read_season(write(tmp_path, attendance=HEADER + rows))
    assert dt.date.fromordinal(season.played.day[0]) == dt.date(2026, 10, 5)
    assert (len(season.played), len(season.history)) == (88, 277)


def test_files_are_read_as_people_write_them(tmp_path):
    attendance = "Counts\nBeach;Date;Start;End;Visitors\nLa  Cala;25/06/2027;2 pm;midnight;1 200\n"
    attendance += "la cala;01/07/2027;9.30;14h;n/a\nLA CALA;02/07/2027;9.30;14h;40,0\n"
    weather = "Date;Max temperature;Rain (mm)\n25 June 2027;28,5;0\n26 June 2027;;1\n"
    season = read_season(write(tmp_path, attendance=attendance, Weather=weather))
    june_25, slots = dt.date(2027, 6, 25).toordinal(), season.played
    assert np.array([slots.beach, slots.day - june_25, slots.start, slots.end, slots.visitors]).T.tolist() == [
        [0, 0, 840, 1440, 1200],
        [0, 7, 570, 840, 40],
    ]
    assert season.weather == {june_25: (28.5, 0.0)}


def test_wishes_add_up_to_the_attendance(town):
    outings, firm = town.outings, town.outings.firm
    wishes = np.bincount(outings.favourite[firm], outings.people[firm], len(town.slots))
    assert np.abs(wishes - town.scale * town.slots.visitors).max() <= 0.5
    assert len(set(zip(outings.household, town.slots.day[outings.favourite], strict=True))) == len(outings)
    assert np.all(outings.people <= town.households.party[outings.household])


def test_the_town_has_habits(town):
    outings, keenness = town.outings, town.households.keenness
    count = np.bincount(outings.household, minlength=len(keenness))
    assert np.mean(count == 0) > 0.35
    assert count[keenness > 5].mean() > 3 * count[(keenness > 0) & (keenness < 1.5)].mean()
    hours_ahead = 24 * town.slots.day[outings.favourite] - outings.looks[:, 0]
    assert np.mean(hours_ahead < 24) > 0.6
    assert np.mean(hours_ahead > 72) > 0.1
    assert 0 < outings.cancels.sum() < np.sum(~outings.firm) < 0.3 * len(outings)


def test_forecasts_come_closer_to_the_truth_and_the_past_is_true(town):
    truth = town.season.weather
    errors = [
        np.mean([abs(town.forecasts.known_on(day - ahead)[day][0] - truth[day][0]) for day in town.days])
        for ahead in (9, 3, 0, -1)
    ]
    assert errors[0] > 2 > errors[1] > errors[2] > errors[3] == 0


def test_with_room_for_all_everyone_gets_their_wish(town):
    roomy = Town(town.season, replace(SMALL, capacity=100_000), seed=0)
    scores = score(roomy, play(roomy, FlatPrice(len(town.slots), 0)))
    served = dict.fromkeys(("value", "nash_share", "worst_tenth", "quiet_days_served"), 1)
    assert scores == served | {"early_advantage": None, "busy_days_used": None}


@pytest.mark.parametrize("price", [0, 60, 290])
def test_capacity_and_wallets_are_never_exceeded(town, price):
    watcher = Watcher(len(town.slots), price)
    outcome = play(town, watcher)
    sold, released = np.zeros(len(town.slots), dtype=int), release_of(town.slots.day)
    for now, slot, people in watcher.notes:
        sold[slot] += people
        assert 0 <= sold[slot] <= town.capacity[slot]
        assert released[slot] <= now < 24 * town.slots.day[slot] + town.slots.start[slot] / 60
    held, party = outcome.slot != NO_PERMIT, town.households.party
    assert held.any()
    assert np.array_equal(sold, np.bincount(outcome.slot[held], town.outings.people[held], len(sold)))
    assert np.all(np.bincount(town.outings.household, price * town.outings.people * held, len(party)) <= 400 * party)
    assert min(night.balance.min() for night in watcher.nights) >= 0
    idle = town.households.keenness == 0
    assert np.array_equal(watcher.nights[-1].balance[idle], 300 * party[idle])


def test_the_pricer_is_called_on_time(town):
    watcher, nightly = Watcher(len(town.slots), 50), Watcher(len(town.slots), 50)
    play(town, watcher)
    play(town, nightly, nightly_only=True)
    thursday = 24 * (MONDAY.toordinal() - 4) + 2
    assert [night.now - thursday for night in watcher.nights] == list(range(0, 24 * 32, 24))
    assert sorted(set(release_of(town.slots.day) - thursday)) == [0, 168, 336, 504]
    assert np.array_equal(watcher.nights[0].balance, 100 * town.households.party)
    assert set(town.season.history.day) <= watcher.nights[0].weather.keys()
    assert set(np.diff(sorted(watcher.followed + [night.now for night in watcher.nights]))) == {0.5}
    assert (len(nightly.nights), nightly.followed) == (32, [])


class Falling(Watcher):
    """From 41 to 30 a day before the first slot, and to 5 in its last hours."""

    def follow_sales(self, now):
        hours_ahead = 24 * MONDAY.toordinal() + 10 - now
        self.prices[:] = 41 if hours_ahead > 24 else 30 if hours_ahead > 6 else 5


@pytest.mark.parametrize(
    ("pricer", "hours_ahead", "cancels", "lost"),
    [(Watcher, 12, True, 0), (Watcher, 11, True, 21), (Watcher, 12, False, 41), (Falling, 12, False, 30)],
)
def test_a_refund_depends_on_the_notice_and_on_falls(town, pricer, hours_ahead, cancels, lost):
    one, start = Town(town.season, SMALL, seed=0), 24 * MONDAY.toordinal() + 10
    one.outings = Outings(
        household=np.array([0]),
        people=np.array([1]),
        choices=np.array([[0]]),
        worth=np.array([[1.0]]),
        looks=np.array([[start - 30.0]]),
        given_up_at=np.array([start - hours_ahead]),
        cancels=np.array([cancels]),
    )
    watcher = pricer(len(town.slots), 41)
    assert play(one, watcher).worth.tolist() == [0]
    assert watcher.nights[6].balance[0] == 100 * one.households.party[0] - lost


def test_a_weekly_cap_holds(town):
    held = play(town, FlatPrice(len(town.slots), 0), weekly_cap=2).slot != NO_PERMIT
    week = (town.slots.day[town.outings.favourite] - MONDAY.toordinal()) // 7
    assert np.bincount((4 * town.outings.household + week)[held]).max() == 2


def test_under_a_cap_a_keen_household_lets_a_dull_monday_pass(town):
    outings = town.outings
    keen = (town.households.keenness > 5) & ~town.households.plans_ahead
    monday = keen[outings.household] & outings.firm & (town.slots.day[outings.favourite] % 7 == 1)
    went = play(town, FlatPrice(len(town.slots), 0), weekly_cap=1).worth > 0
    assert went[monday & (outings.worth[:, 0] > 1.5)].mean() > 0.8
    assert went[monday & (outings.worth[:, 0] < 0.6)].mean() < 0.2


def test_a_coupon_is_worth_more_to_those_who_run_short():
    # Taking the best one, two or three of these four offers costs 25, 50 or 75 an outing.
    thrift = Thrift(worth=np.array([1.0, 2.0, 0.5, 0.0]), price=np.array([100.0, 100.0, 100.0, 0.0]))
    assert thrift.coupon_worth(wallet=100, outings_a_week=3) == 1 / 100  # 33 an outing
    assert thrift.coupon_worth(wallet=300, outings_a_week=3) == 0.5 / 100  # 56
    assert 0 < thrift.coupon_worth(wallet=300, outings_a_week=1) < 0.5 / 100


def test_planners_have_the_advantage_under_first_come_and_a_price_takes_it_away(town):
    free, priced = (score(town, play(town, FlatPrice(len(town.slots), price))) for price in (0, 100))
    assert free["early_advantage"] > 1.4
    assert priced["early_advantage"] < 1.2


def test_scores_worked_by_hand():
    # A planner who lives alone and a couple want to go on each of three days, of which the first two are busy.
    # A third household books the last day, and does not turn up.
    class Homes(SimpleNamespace):
        def __len__(self):
            return 3

    same = np.zeros(3, dtype=int)
    town = SimpleNamespace(
        days=range(10, 13),
        slots=Counts(beach=same, day=np.arange(10, 13), start=same, end=same + 60, visitors=same + 3),
        attendance=same + 3,
        capacity=np.array([2, 2, 4]),
        households=Homes(party=np.array([1, 2, 1]), delight=np.array([2, 1, 1]), plans_ahead=np.arange(3) == 0),
        outings=SimpleNamespace(
            household=np.array([0, 0, 0, 1, 1, 1, 2]),
            people=np.array([1, 1, 1, 2, 2, 2, 1]),
            favourite=np.array([0, 1, 2, 0, 1, 2, 2]),
            worth=np.array([[2.0], [1], [1], [1], [1], [2], [1]]),
            firm=np.arange(7) < 6,
        ),
    )
    outcome = Outcome(slot=np.array([0, -1, 2, -1, 1, -1, 2]), worth=np.array([2.0, 0, 1, 0, 1, 0, 0]))
    assert score(town, outcome) == pytest.approx(
        {
            "value": (6 + 2) / (8 + 8),
            "nash_share": (0.75 * 0.25 * 0.25) ** (1 / 3),
            "worst_tenth": 0.25,
            "early_advantage": (1 / 2) / (2 / 4),
            "busy_days_used": 3 / 4,
            "quiet_days_served": 1 / 3,
        }
    )


def test_a_pricer_is_briefed_and_gets_a_row(town):
    briefings = []

    def pricer(briefing):
        briefings.append(briefing)
        return FlatPrice(len(briefing.day), 20)

    result = comparison.compare(town.season, SMALL, seeds=[0], fairshore=pricer)
    assert result.scores["fairshore"] == score(town, play(town, FlatPrice(len(town.slots), 20)))
    assert result.scores["flat_price"]["nash_share"] > result.scores["fairshore"]["nash_share"]
    assert briefings[0].past_visitors == pytest.approx(town.season.history.visitors * town.scale)
    assert "\nFairshore " in report.as_table(result)


@pytest.mark.slow
def test_the_command_plays_the_real_pricer_which_beats_first_come(summer, capsys):
    assert main(["simulate", "--season", str(summer), "--households", "400", "--json"]) == 0
    scores = json.loads(capsys.readouterr().out)
    assert scores["fairshore"]["nash_share"] > scores["first_come"]["nash_share"]
    assert scores["fairshore"]["early_advantage"] < scores["first_come"]["early_advantage"]


def test_seeds_are_averaged(tmp_path, capsys):
    write(tmp_path, attendance=ONE_ROW + "Cove,2027-01-05,10:00,14:00,20\n")

    def value(*flags):
        assert main(["simulate", "--season", str(tmp_path), "--households", "100", "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out)["first_come"]["value"]

    first, second = value(), value("--seed", "1")
    assert first != second
    assert value("--seeds", "2", "--nightly-only") == pytest.approx((first + second) / 2)


def test_the_table_says_what_was_played_however_little(tmp_path, capsys):
    write(tmp_path, attendance=ONE_ROW + "Bay,2027-01-04,10:00,14:00,9\nBay,2027-01-20,10:00,14:00,0\n")
    flags = ["--households", "100", "--capacity", "7", "--capacity", "cove=30"]
    assert main(["simulate", "--season", str(tmp_path), *flags]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "Played 2027-01-04 to 2027-01-20, over 1 seed. There is no history." in said
    assert "59 visits in 3 slots on 2 days" in said
    assert "Bay 7, Cove 30. 67% of slots" in said


def test_a_name_that_the_terminal_cannot_show_does_not_lose_the_table(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdout", terminal := io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    write(tmp_path, attendance=ONE_ROW.replace("Cove", "Añil"))
    assert main(["simulate", "--season", str(tmp_path), "--households", "100"]) == 0
    assert b"A?il" in terminal.buffer.getvalue()


def complaint(capsys, *flags):
    assert main(["simulate", *map(str, flags)]) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    return printed.err


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("attendance", HEADER, "there is no row with a count"),
        ("attendance", "beach,date,start,visitors\n", "row 1: the column 'end' is missing"),
        ("attendance", ONE_ROW.replace(",50", ",0"), "nobody came"),
        ("attendance", ONE_ROW.replace("Cove", ""), "row 2, column 'beach': the cell is empty"),
        ("attendance", ONE_ROW.replace(",50", ",-5"), "row 2, column 'visitors': '-5' is not a whole number"),
        ("attendance", ONE_ROW.replace(",50", ",99999999"), "is more than 10,000,000"),
        ("attendance", ONE_ROW.replace("14:00", "2:00"), "row 2, column 'end': '2:00' is not after the start"),
        ("attendance", ONE_ROW.replace("2027-01-04", "01/04/2027"), "could be day first or month first"),
        ("attendance", ONE_ROW + "cove,4 Jan 2027,10am,1pm,3\n", "is a duplicate of row 2"),
        ("weather", WEATHER + "2027-01-04,86,0\n", "row 2, column 'max_temperature': '86' is not a day's"),
        ("weather", WEATHER + "2027-01-04,26,-9999\n", "row 2, column 'rain_mm'"),
        ("weather", WEATHER + "2027-01-04,26,0\n" * 2, "is a duplicate of row 2"),
        ("weather", WEATHER + "2027-01-04,26,\n", "no row has both a temperature and rain"),
        ("holidays", "date\nChristmas\n", "row 2, column 'date': 'Christmas' is not a date"),
    ],
)
def test_a_bad_file_is_named_with_its_row_and_cause(tmp_path, capsys, name, text, expected):
    said = complaint(capsys, "--season", write(tmp_path, **{"attendance": ONE_ROW, name: text}))
    assert said.startswith(str(tmp_path / f"{name}.csv"))
    assert expected in said


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--city reference", "--city cannot be used with --season"),
        ("--rounds 10", "--rounds cannot"),
        ("--wishing 0", "--wishing cannot"),
        ("--longest-list 3", "--longest-list cannot"),
        ("--out charts", "--out cannot"),
        ("--seeds 0", "at least 1 seed"),
        ("--households 0", "at least 50 households"),
        ("--households 50001", "MAX_TOWN_HOUSEHOLDS"),
        ("--crowded nan", "from 0 to 1"),
        ("--capacity 0", "from 1 to"),
        ("--capacity many", "'many' is not a whole number"),
        ("--capacity Bay=5", "no beach 'Bay' in the last season. It has: Cove, Strand"),
        ("--capacity 5 --crowded 0.5", "--crowded cannot"),
    ],
)
def test_bad_flags_are_refused(summer, capsys, flags, expected):
    assert expected in complaint(capsys, "--season", summer, *flags.split())


def test_a_season_must_be_given_found_and_within_its_limit(summer, tmp_path, capsys, monkeypatch):
    assert "--nightly-only needs --season" in complaint(capsys, "--nightly-only")
    assert "not a folder" in complaint(capsys, "--season", summer / "attendance.csv")
    assert "attendance.csv: cannot be read" in complaint(capsys, "--season", tmp_path)
    monkeypatch.setattr(folder, "MAX_SEASON_SLOTS", replace(folder.MAX_SEASON_SLOTS, most=10))
    assert "the last season has 100 slots" in complaint(capsys, "--season", summer)
