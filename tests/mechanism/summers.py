"""Sales that follow the forecast's own model, with known causes, for tests of what it learns."""

import datetime as dt

import numpy as np

from mechanism.estimation.records import Counts, Events, Population, Records, Timetable, Trade

MONDAY = dt.date(2027, 6, 7).toordinal()
LEAD = 4


def days_on_sale(days, *, first=MONDAY):
    """Two beaches with one slot a day, each day released `LEAD` days ahead at 02:00."""
    day, beach = np.repeat(first + np.arange(days), 2), np.tile([0, 1], days)
    times = {"starts": 24.0 * day + 12, "ends": 24.0 * day + 16, "released": 24.0 * (day - LEAD) + 2}
    return Timetable(beach=beach, day_type=day, wishing=np.zeros(len(day)), **times)


def town(people=10_000, *, wallet=300.0, signed_up=0.0):
    full = {"signed_up": signed_up, "wallet": wallet, "grant": 100.0}
    return Population(party=np.ones(people, dtype=int), **{name: np.full(people, each) for name, each in full.items()})


def last_year(visitors, days=range(70)):
    """`visitors(day)` at each beach."""
    day = np.repeat(MONDAY - 364 - 35 + np.array(days), 2)
    counts = np.array([visitors(each) for each in day], dtype=float)
    return Counts(beach=np.tile([0, 1], len(days)), day=day, block=np.full(len(day), 720), visitors=counts)


def first_night(days=7, *, places=100, population=None, **known):
    """All go on sale now."""
    now, timetable = 24.0 * (MONDAY - LEAD) + 2, days_on_sale(days)
    timetable.released[:] = now
    trade = Trade(capacity=np.full(2 * days, places), held=np.zeros(2 * days, dtype=int))
    return Records(now=now, timetable=timetable, trade=trade, population=population or town(), wallet_cap=300, **known)


def three_weeks(*, wanted=200, places=1000, price=lambda day, hour: 50, worth=135, comes=(0.4, 0.6), cancels=0.0):
    """People come at 10:00, on the day of the release or on the day itself. The last slots go on sale now."""
    random, timetable, now = np.random.default_rng(0), days_on_sale(22 + LEAD), 24.0 * (MONDAY + 21) + 2
    rows, held = {"postings": [], "bought": [], "cancelled": []}, np.zeros(len(timetable), dtype=int)
    for slot, (day, released) in enumerate(zip(timetable.day, timetable.released, strict=True)):
        for ahead, share in zip((LEAD, 0), comes, strict=True):
            if (morning := 24.0 * (day - ahead) + 10) > now:
                continue
            rows["postings"].append((max(morning - 8, released), slot, price(day, ahead)))
            if not ahead and (gone := random.binomial(held[slot], cancels)):
                rows["cancelled"].append((morning - 14, slot, gone))
                held[slot] -= gone
            come = random.poisson(wanted * share * np.exp(-price(day, ahead) / worth))
            for time in np.sort(morning + random.uniform(size=come))[: places - held[slot]]:
                rows["bought"].append((time, slot, 1))
                held[slot] += 1
    events = {kind: Events.listed(own) for kind, own in rows.items()}
    trade = Trade(capacity=np.full(len(held), places), held=held, **events)
    return Records(now=now, timetable=timetable, trade=trade, population=town(), wallet_cap=300)
