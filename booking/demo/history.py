"""Some weeks in the demo's life. Its nights are real ones, and its households buy through the real till."""

import datetime as dt
import random
from collections.abc import Callable, Sequence
from contextlib import suppress

from django.db import transaction
from django.utils import timezone

from booking.demo.city import GROUPS, appeal
from booking.models import Mail, Permit, Policy, Resident, Round, TimeSlot, Wish
from booking.pricing.night import run_night
from booking.rules.refusals import Refusal
from booking.services.till import Till, open_till
from booking.services.waiting import join_waiting_list
from booking.services.wishes import state_wishes

DEFAULT_WEEKS = 2
WEEK = dt.timedelta(weeks=1)
KEPT_FREE = 20  # the first households buy nothing that is still to come, as they are the ones to try the demo with
WISHING, JOINING, FREE, NOISE = 0.08, 0.3, 0.6, 0.3
LEFT_FOR_VISITORS = 0.12
MOST_WISHES = 6
ARRIVALS_AT_A_TIME = 200

Liking = dict[int, float]  # by slot id


def first_release(now: dt.datetime, weeks: int) -> dt.datetime:
    """The night, `weeks` before the latest release, on which the city opens."""
    policy, today = Policy(), timezone.localdate(now)
    date = today - dt.timedelta(days=(today.weekday() + policy.release_lead_days) % 7) - weeks * WEEK
    return min(timezone.make_aware(dt.datetime.combine(date, policy.night_time)), now) if weeks else now


def live_through(*, start: dt.datetime, now: dt.datetime, progress: Callable[[dt.date], object]) -> None:
    """Each release night from `start`, and the week that follows it. Tonight is left to the caller."""
    chance, night = random.Random(0), start  # noqa: S311 (the same households every time)
    while (date := timezone.localdate(night)) < timezone.localdate(now):
        progress(date)
        run_night(date=date, again=True, clock=night.astimezone)
        week = _Week(Round.objects.filter(released_at__isnull=False).latest("start_date"), now, chance)
        week.buy(night)
        week.wish(min(night + WEEK / 2, now))
        night += WEEK
    Mail.objects.all().delete()  # nobody is waiting for these


class _Week:
    def __init__(self, on_sale: Round, now: dt.datetime, chance: random.Random) -> None:
        self.on_sale, self.now, self.chance = on_sale, now, chance
        self.residents = list(Resident.objects.entitled().select_related("group").order_by("pk"))
        self.smallest_beach = on_sale.slots.earliest("capacity").beach_id
        self.kept_free = {resident.pk for resident in self.residents[:KEPT_FREE]}

    def buy(self, release: dt.datetime) -> None:
        """Most come soon after the release, and the rest during the week."""
        wished = set(self.on_sale.wish_lists.values_list("resident", flat=True))
        arrivals = [
            (release + WEEK * (0.03 + 0.95 * self.chance.random() ** 3), each.pk, each) for each in self.residents
        ]
        arrivals = sorted(arrival for arrival in arrivals if arrival[0] < self.now and arrival[1] not in wished)
        likings = _Likings(self.on_sale, self.chance)
        for start in range(0, len(arrivals), ARRIVALS_AT_A_TIME):
            batch, turned_away = arrivals[start : start + ARRIVALS_AT_A_TIME], []
            with open_till(slot_ids=likings.slot_ids, resident_ids=[pk for _, pk, _ in batch], now=release) as till:
                for till.now, _, resident in batch:
                    turned_away += [
                        (till.now, resident, slot) for slot in self._shop(till, resident, likings.of(resident))
                    ]
            with transaction.atomic():
                for at, resident, slot in turned_away:
                    with suppress(Refusal):
                        size, price = resident.household_size, slot.price or 0
                        join_waiting_list(resident=resident, slot_id=slot.pk, party_size=size, max_price=price, now=at)

    def _shop(self, till: Till, resident: Resident, liking: Liking) -> list[TimeSlot]:
        """Buy what gives the most for its coupons. Return the full slots whose lists the household would join."""
        cap, size = Policy().wallet_cap, resident.household_size
        last_end = self.now if resident.pk in self.kept_free else dt.datetime.max.replace(tzinfo=dt.UTC)
        worth = {till.slots[pk]: utility - 1.5 * (till.slots[pk].price or cap) / cap for pk, utility in liking.items()}
        full: list[TimeSlot] = []
        for slot in sorted(worth, key=worth.__getitem__, reverse=True):
            if worth[slot] <= 0 or not (slot.price and till.now < slot.starts_at < slot.ends_at < last_end):
                continue
            if (full and slot.date == full[0].date) or slot.price * size > till.budgets[resident.pk].balance:
                continue
            if any(permit.slot.date == slot.date for permit in till.held[resident.pk]):
                continue
            if self._is_kept_for_visitors(slot):
                continue
            if size <= slot.places_left:
                till.issue(
                    resident_id=resident.pk, slot=slot, party_size=size, price=slot.price, source=Permit.Source.SALE
                )
            elif not full and self.chance.random() < JOINING:
                full.append(slot)
        return full

    def _is_kept_for_visitors(self, slot: TimeSlot) -> bool:
        """The last places of days to come are left for whoever tries the demo. Only the smallest beach sells out."""
        is_nearly_full = slot.places_left < LEFT_FOR_VISITORS * slot.capacity
        return slot.ends_at > self.now and is_nearly_full and slot.beach_id != self.smallest_beach

    @transaction.atomic
    def wish(self, at: dt.datetime) -> None:
        coming = Round.objects.filter(granted_at__isnull=True).earliest("start_date")
        likings, is_over = _Likings(coming, self.chance), coming.end_date <= timezone.localdate(self.now)
        for resident in self.residents:
            if is_over if resident.pk in self.kept_free else self.chance.random() < WISHING:
                liking = likings.of(resident)
                best = sorted(liking, key=liking.__getitem__, reverse=True)[:MOST_WISHES]
                levels = {pk: Wish.Level.values[len(Wish.Level) * rank // MOST_WISHES] for rank, pk in enumerate(best)}
                state_wishes(
                    resident=resident, round_id=coming.pk, party_size=resident.household_size, levels=levels, now=at
                )


class _Likings:
    """The households' true tastes for one round, which the night never sees."""

    def __init__(self, round_: Round, chance: random.Random) -> None:
        self.chance = chance
        slots = list(round_.slots.select_related("beach"))
        self.slot_ids: Sequence[int] = [slot.pk for slot in slots]
        self.means: dict[str, dict[dt.date, Liking]] = {group: {} for group in GROUPS}
        for group, days in self.means.items():
            for slot in slots:
                mean = appeal(group, slot.beach.name, slot.date.weekday(), slot.start_time.hour)
                days.setdefault(slot.date, {})[slot.pk] = mean

    def of(self, resident: Resident) -> Liking:
        free_days = [
            day
            for day in self.means[resident.group.name].values()
            if self.chance.random() < FREE * max(day.values()) / 0.8
        ]
        return {pk: mean * self.chance.lognormvariate(0, 1.5 * NOISE) for day in free_days for pk, mean in day.items()}
