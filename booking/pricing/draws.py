"""The draw of a release night: fixed with the prices, and then handed out in batches that can be resumed."""

import json
import secrets
import zlib
from collections.abc import Sequence

from booking.db.locks import in_batches
from booking.models import Draw, Job, PricingRun
from booking.pricing.labels import slot_labels
from booking.pricing.shift import Shift
from booking.pricing.slots_to_price import SlotsToPrice
from booking.services.draws import Result, award_results, finish_draw
from mechanism import Solution
from mechanism.arrays import Indices
from mechanism.estimation.forecast import Forecast
from mechanism.sale.draw import CERTAIN, Lottery, draw, serve_in_order_of_lot
from mechanism.sale.lottery import lottery_of_shares, lottery_of_wishes

ENTRIES_FORMAT = 1


def draws_by_shares(
    tonight: SlotsToPrice, run: PricingRun, forecast: Forecast, solution: Solution, posted: Indices
) -> list[Draw]:
    lottery = lottery_of_shares(slot_labels(tonight.slots), tonight.wishers, forecast, solution, posted)
    return _draws(tonight, run, lottery, Draw.Method.SHARES)


def draws_in_order_of_lot(tonight: SlotsToPrice, run: PricingRun | None, prices: Indices) -> list[Draw]:
    lottery = lottery_of_wishes(slot_labels(tonight.slots), tonight.wishers, tonight.places, prices)
    return _draws(tonight, run, lottery, Draw.Method.ORDER_OF_LOT)


def _draws(tonight: SlotsToPrice, run: PricingRun | None, lottery: Lottery, method: Draw.Method) -> list[Draw]:
    """One for each round that has wishes. Its entries hold numbers alone, and nothing that names a person."""
    draws = []
    for round_ in tonight.rounds:
        own = [
            (row.pk, each)
            for row, each in zip(tonight.wish_lists, lottery.entrants, strict=True)
            if row.round == round_.pk
        ]
        if not own:
            continue
        list_ids, entrants = zip(*own, strict=True)
        entries = {
            "format": ENTRIES_FORMAT,
            "slots": [slot.pk for slot in tonight.slots],
            "wish_lists": list_ids,
            "lottery": Lottery(lottery.offers, entrants),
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
    lottery, slot_ids, by_shares = (
        Lottery.from_json(entries["lottery"]),
        entries["slots"],
        stored.method == Draw.Method.SHARES,
    )
    results = [
        Result(chances={slot_ids[slot]: chance / CERTAIN for slot, chance in entrant.claims} if by_shares else None)
        for entrant in lottery.entrants
    ]
    for win in (draw if by_shares else serve_in_order_of_lot)(lottery, stored.seed):
        results[win.entrant].prices_won[slot_ids[win.slot]] = win.price
    return dict(zip(entries["wish_lists"], results, strict=True))


def run_draws(shift: Shift) -> list[str]:
    """Finish every draw that has been fixed, and so open its round's sale. Say what was done."""
    return [_run(stored, shift) for stored in Draw.objects.filter(finished_at__isnull=True).order_by("pk")]


def _run(stored: Draw, shift: Shift) -> str:
    shift.report(Job.Stage.DRAWING)
    results = replay(stored)
    unsettled = stored.round.wish_lists.filter(drawn_at__isnull=True).order_by("pk")
    list_ids: Sequence[int] = list(unsettled.values_list("pk", flat=True))
    permits = sum(
        award_results(lease=shift.lease, results={pk: results.get(pk, Result()) for pk in batch}, now=shift.now)
        for batch in in_batches(list_ids)
    )
    finish_draw(lease=shift.lease, draw=stored, now=shift.now)
    return f"The draw gave {permits:,} permits to {len(list_ids):,} households with wishes."
