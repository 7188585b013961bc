import json
from dataclasses import replace

import numpy as np
import pytest

from mechanism import InputError
from mechanism.estimation.course import course_of
from mechanism.estimation.learner import learn
from mechanism.estimation.outlook import Outlook
from mechanism.estimation.records import Events, Trade, weekday_of
from mechanism.estimation.sign_ups import SignUps
from tests.mechanism.summers import MONDAY, first_night, last_year, three_weeks, town


def wanted(records):
    """The people who are expected at each beach on each coming day, if all were free."""
    return np.array([outlook.wanted.sum() / 2 for outlook in learn(records).outlooks])


@pytest.mark.parametrize("visitors", [20, 400])
def test_attendance_sets_the_level_and_not_only_the_shape(visitors):
    expected = wanted(first_night(attendance=last_year(lambda day: visitors)))
    assert expected == pytest.approx(1.16 * visitors, rel=0.1)  # more book than come


def test_attendance_counts_for_no_more_than_the_citys_people_could_be():
    assert wanted(first_night(attendance=last_year(lambda day: 5000), population=town(400))).max() < 150


@pytest.mark.parametrize(("hours", "is_evidence"), [(10 / 3600, False), (0.9, False), (2, True)])
def test_the_first_seconds_of_a_rush_are_not_taken_for_its_rate(hours, is_evidence):
    opening = first_night(population=town(400))
    bought = Events.listed((opening.now + number / 36_000, 0, 1) for number in range(60))
    postings, held = Events.listed((opening.now, slot, 5) for slot in range(14)), np.append(60, np.zeros(13, dtype=int))
    trade = Trade(capacity=opening.trade.capacity, held=held, bought=bought, postings=postings)
    later = wanted(replace(opening, now=opening.now + hours, trade=trade))
    assert (later.max() > 1.5 * wanted(opening).max()) == is_evidence


def test_a_date_has_the_level_of_its_weekday():
    expected = wanted(first_night(attendance=last_year(lambda day: 200 if weekday_of(day) == 2 else 100)))
    assert expected[2] / expected[1] == pytest.approx(2, rel=0.15)


def test_a_date_has_the_level_of_its_time_of_season():
    def is_now(day):
        return abs(day - (MONDAY - 364)) < 17

    peak = wanted(first_night(attendance=last_year(lambda day: 300 if is_now(day) else 100)))
    trough = wanted(first_night(attendance=last_year(lambda day: 100 if is_now(day) else 300)))
    assert peak.mean() > 1.5 * trough.mean()


def test_a_holiday_is_like_a_weekend():
    attendance = last_year(lambda day: 300 if weekday_of(day) >= 5 else 100)
    expected = wanted(first_night(attendance=attendance, holidays={MONDAY + 1}))
    assert expected[1] > 2 * expected[2]


@pytest.mark.parametrize("a_degree", [1.02, 1.19])
def test_what_weather_does_is_learned_for_each_city(a_degree):
    random = np.random.default_rng(0)
    weather = {day: (random.normal(28, 3), random.choice([0, 0, 10])) for day in range(MONDAY - 400, MONDAY - 320)}
    attendance = last_year(lambda day: 200 * a_degree ** (weather[day][0] - 28) * (0.3 if weather[day][1] else 1))
    forecast = {MONDAY: (28, 0), MONDAY + 1: (33, 0), MONDAY + 2: (28, 10)}  # and none for the days after
    records = first_night(attendance=attendance, weather=weather | forecast)
    lessons, (mild, hot, wet, unknown, *_) = learn(records).lessons, wanted(records)
    assert (lessons.degree, lessons.rain) == (pytest.approx(a_degree, abs=0.02), pytest.approx(0.3, abs=0.05))
    assert (hot / mild, wet / mild) == (pytest.approx(a_degree**5, rel=0.15), pytest.approx(0.3, abs=0.07))
    assert wet < unknown < mild


def test_a_sell_out_is_evidence_of_demand_that_was_not_seen():
    """Both sell about 60 places a slot. One had no more, and had sold them all within minutes."""
    sold_out, roomy = three_weeks(wanted=400, places=60), three_weeks(wanted=87)
    assert sold_out.trade.held[:42].mean() == pytest.approx(roomy.trade.held[:42].mean(), rel=0.05)
    assert wanted(sold_out)[-1] > 2.5 * wanted(roomy)[-1]


@pytest.mark.parametrize("worth", [50, 250])
def test_how_custom_answers_to_price_is_learned(worth):
    records = three_weeks(wanted=600, worth=worth, price=lambda day, ahead: 10 + 37 * (day + ahead) % 120)
    assert learn(records).lessons.halving_price == pytest.approx(worth * np.log(2), rel=0.2)
    assert wanted(records)[-1] == pytest.approx(600, rel=0.25)


@pytest.mark.parametrize("early", [0.1, 0.9])
def test_when_custom_comes_is_learned(early):
    outlook = learn(three_weeks(comes=(early, 1 - early))).outlooks[-1]
    share, hour = outlook.arriving / outlook.arriving.sum(), outlook.edges[:-1] % 24
    assert share[outlook.edges[:-1] < outlook.edges[0] + 24].sum() == pytest.approx(early, abs=0.08)
    assert share[hour == 10].sum() > 0.8


@pytest.mark.parametrize("cancels", [0, 0.4])
def test_places_that_will_be_given_back_are_counted_as_room(cancels):
    records = three_weeks(cancels=cancels)
    room = learn(records).outlooks[-2].room(records.now, capacity=np.array([110, 110]), held=np.array([100, 110]))
    assert room.tolist() == [pytest.approx(10 + 100 * cancels, abs=9), 0]


def test_a_days_own_sales_move_its_level_and_not_much_its_neighbours():
    records = three_weeks()
    slots = np.flatnonzero(records.timetable.day == MONDAY + 23)
    rush = Events.listed((24.0 * (MONDAY + 19) + 10.5, slot, 120) for slot in slots)
    held = records.trade.held + 120 * np.isin(np.arange(len(records.timetable)), slots)
    busy = replace(records, trade=replace(records.trade, held=held, bought=Events.joined([records.trade.bought, rush])))
    change = wanted(busy) / wanted(records)
    assert change[2] > 1.5
    assert change[1] < 1.2


def test_days_when_nobody_could_buy_are_not_taken_for_quiet_ones():
    records = three_weeks()
    bought = records.trade.bought
    outage = replace(records.trade, bought=bought[bought.time < records.now - 24 * 3 - 2])
    assert wanted(replace(records, trade=outage))[-1] == pytest.approx(wanted(records)[-1], rel=0.15)


def test_what_a_day_sold_before_staff_altered_it_is_no_evidence():
    records = three_weeks()
    closed, trade = records.timetable.day == MONDAY + 23, records.trade
    unsold = replace(trade, held=trade.held * ~closed, bought=trade.bought[~closed[trade.bought.slot]])
    reopened = replace(unsold, altered=np.where(closed, records.now - 1, 0))
    slow, unknown = (wanted(replace(records, trade=each))[2] / wanted(records)[2] for each in (unsold, reopened))
    assert slow < 0.7
    assert unknown == pytest.approx(1, abs=0.1)


def test_those_with_wishes_are_left_to_the_draw():
    records = first_night()
    half_wishing = replace(records, timetable=replace(records.timetable, wishing=np.full(14, 0.5)))
    assert wanted(half_wishing) / wanted(records) == pytest.approx(0.55)


def test_the_roll_is_counted_at_first_and_then_as_fast_as_it_signs_up():
    def share(signed_up, days):
        sign_ups = SignUps(town(100, signed_up=signed_up), opened=0, now=24 * days)
        return sign_ups.share_by(24.0 * np.array([days, days + 7])).tolist()

    nobody, one_a_day = np.full(100, np.inf), 24.0 * np.arange(1, 101)
    assert share(nobody, 0) == [0, 1]
    assert share(nobody, 28) == [0, pytest.approx(0, abs=0.001)]
    assert share(one_a_day, 28) == [0.28, pytest.approx(0.35, abs=0.01)]


def test_the_course_of_a_sale_has_the_means_of_each_step():
    trade = Trade(
        capacity=np.array([4, 4]),
        held=np.array([3, 1]),  # the second slot's place was taken before
        postings=Events.listed([(0, 0, 10), (1.5, 0, 30), (1, 1, 7)]),
        bought=Events.listed([(0.25, 0, 4)]),
        cancelled=Events.listed([(1.5, 0, 1)]),
    )
    course = course_of(trade, np.array([0.0, 1, 2]), fitting=np.array([0, 0.2, 1]))
    assert course.price.tolist() == [[10, 0], [20, 7]]
    assert course.on_offer == pytest.approx(np.array([[0.25, 0], [0.1, 1]]))
    assert course.held.tolist() == [[3, 1], [3.5, 1]]
    assert (course.bought.tolist(), course.cancelled.tolist()) == ([[4, 0], [0, 0]], [[0, 0], [1, 0]])


def test_an_outlook_is_the_same_after_being_stored():
    records = three_weeks()
    outlook = learn(records).outlooks[-1]
    stored = Outlook.from_json(json.loads(json.dumps(outlook.to_json(), allow_nan=False)))
    assert np.array_equal(stored.to_come(records.now + 5, 2), outlook.to_come(records.now + 5, 2))


def test_columns_of_different_lengths_are_refused():
    with pytest.raises(InputError, match="equally long"):
        Events(time=np.zeros(2))
