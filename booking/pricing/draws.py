"""The draw of a release night: fixed with the prices, and then handed out in batches that can be resumed."""

import json
import secrets
import zlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from booking.db.locks import in_batches
from booking.models import Draw, Job, PricingRun
from booking.pricing.labels import slot_labels
from booking.pricing.shift import Shift
from booking.pricing.slots_to_price import SlotsToPrice
from booking.services.draws import Result, award_results, finish_draw
from booking.wording import later
from mechanism import Solution
from mechanism.arrays import Indices
from mechanism.estimation.forecast import Forecast
from mechanism.sale.chances import true_chances
from mechanism.sale.draw import CERTAIN, Lottery, Terms, draw, serve_in_order_of_lot
from mechanism.sale.lottery import lottery_of_shares, lottery_of_wishes, terms_of

ENTRIES_FORMAT = 2  # 1 had no terms, and told each household its share as its chance


def draws_by_shares(
    tonight: SlotsToPrice, run: PricingRun, forecast: Forecast, solution: Solution, posted: Indices
) -> list[Draw]:
    terms = terms_of(tonight.wishers, tonight.policy.wallet_cap)
    lottery = lottery_of_shares(slot_labels(tonight.slots), tonight.wishers, forecast, solution, posted, terms=terms)
    return _draws(tonight, run, lottery, Draw.Method.SHARES)


def draws_in_order_of_lot(tonight: SlotsToPrice, run: PricingRun | None, prices: Indices) -> list[Draw]:
    lottery = lottery_of_wishes(slot_labels(tonight.slots), tonight.wishers, tonight.places, prices)
    return _draws(tonight, run, lottery, Draw.Method.ORDER_OF_LOT)


def _draws(tonight: SlotsToPrice, run: PricingRun | None, lottery: Lottery, method: Draw.Method) -> list[Draw]:
    """One for each round that has wishes. Its entries hold numbers alone, and nothing that names a person."""
    draws, all_terms = [], terms_of(tonight.wishers, tonight.policy.wallet_cap)
    for round_ in tonight.rounds:
        if not round_.wish_lists.exists():
            continue
        own = [number for number, row in enumerate(tonight.wish_lists) if row.round == round_.pk]
        entered = Lottery(lottery.offers, tuple(lottery.entrants[number] for number in own))
        terms = [all_terms[number] for number in own]
        entries = {
            "format": ENTRIES_FORMAT,
            "slots": [slot.pk for slot in tonight.slots],
            "wish_lists": [tonight.wish_lists[number].pk for number in own],
            "companions": [[each.pk for each in tonight.wish_lists[number].companions] for number in own],
            "lottery": entered,
            "terms": terms,
            "chances": true_chances(entered, terms) if method == Draw.Method.SHARES else None,
        }
        packed = zlib.compress(json.dumps(entries, separators=(",", ":")).encode())
        draws.append(
            Draw(
                round=round_, run=run, method=method, seed=secrets.token_hex(32), entries=packed, created_at=tonight.now
            )
        )
    return draws


def replay(stored: Draw) -> dict[int, Result]:
    """Each wish list's result, from the stored seed and entries alone."""
    entries = json.loads(zlib.decompress(stored.entries))
    lottery, slot_ids = Lottery.from_json(entries["lottery"]), entries["slots"]
    by_shares = stored.method == Draw.Method.SHARES
    terms = [Terms(*each) for each in entries["terms"]] if entries["format"] > 1 else None
    told = entries.get("chances") or [[claim.chance for claim in entrant.claims] for entrant in lottery.entrants]
    results = []
    for entrant, own in zip(lottery.entrants, told, strict=True):
        chances = {slot_ids[claim.slot]: chance / CERTAIN for claim, chance in zip(entrant.claims, own, strict=True)}
        results.append(Result(chances=chances if by_shares else None))
    for win in (draw if by_shares else serve_in_order_of_lot)(lottery, stored.seed, terms):
        results[win.entrant].prices_won[slot_ids[win.slot]] = win.price
    by_list = dict(zip(entries["wish_lists"], results, strict=True))
    for first, companions in zip(entries["wish_lists"], entries.get("companions", ()), strict=False):
        by_list |= dict.fromkeys(companions, replace(by_list[first], goes_with=first))
    return by_list


def run_draws(shift: Shift) -> list[str]:
    """Finish every draw that has been fixed, and so open its round's sale. Say what was done."""
    return [str(report) for report in finish_draws(shift)]


def finish_draws(shift: Shift) -> list[StrOrPromise]:
    """The same, with reports that can be put into any language."""
    return [_run(stored, shift) for stored in Draw.objects.filter(finished_at__isnull=True).order_by("pk")]


def _run(stored: Draw, shift: Shift) -> StrOrPromise:
    shift.report(Job.Stage.DRAWING)
    results, left_out = replay(stored), Result(was_left_out=True)
    unsettled = stored.round.wish_lists.filter(drawn_at__isnull=True).order_by("pk")
    list_ids: Sequence[int] = list(unsettled.values_list("pk", flat=True))
    by_entrant: defaultdict[int, dict[int, Result]] = defaultdict(dict)
    for pk in list_ids:
        result = results.get(pk, left_out)
        by_entrant[result.goes_with or pk][pk] = result
    permits = 0
    for batch in in_batches(list(by_entrant)):
        own = {pk: result for entrant in batch for pk, result in by_entrant[entrant].items()}
        permits += award_results(lease=shift.lease, results=own, now=shift.now)
    finish_draw(lease=shift.lease, draw=stored, now=shift.now)
    report = _("The draw gave %(permits)s permits to %(households)s households with wishes.")
    return later(report, permits=permits, households=len(list_ids))
