"""The invariants that take mathematics to check."""

import zipfile
import zlib
from collections.abc import Iterator

from django.utils import timezone

from booking.models import Draw, Permit, PricingArchive, PricingRun, Wish
from booking.pricing.archive import unpack
from booking.pricing.draws import replay
from booking.pricing.labels import good_name
from mechanism import InputError, certify


def current_prices_are_equilibria() -> Iterator[str]:
    """Certify again, from its archive, each run whose prices are still in force."""
    in_force = PricingRun.objects.filter(status=PricingRun.Status.POSTED, slots__ends_at__gt=timezone.now())
    for run in PricingRun.objects.filter(pk__in=in_force):
        try:
            market, prices, shares = unpack(run.archive.content)
        except (PricingArchive.DoesNotExist, zipfile.BadZipFile, InputError):
            yield f"Pricing run {run.pk} has no archive that can be read."
            continue
        certificate = certify(market, prices, shares)
        if not certificate.holds:
            yield f"Pricing run {run.pk} is not an equilibrium: {certificate}."
        archived = dict(zip(market.goods, prices, strict=True))
        if any(archived.get(good_name(price.slot_id)) != price.equilibrium_price for price in run.prices.all()):
            yield f"Pricing run {run.pk} lists prices that are not in its archive."


def draws_replay() -> Iterator[str]:
    """A permit from a draw is a win of its stored seed and entries, at no more than that win's price."""
    for permit in Permit.objects.filter(source=Permit.Source.DRAW, replaces=None, wish=None):
        yield f"Permit {permit} came from a draw, but from no wish."
    for stored in Draw.objects.order_by("pk").iterator(chunk_size=1):
        try:
            results = replay(stored)
        except (zlib.error, ValueError, LookupError):
            yield f"Draw {stored.pk} cannot be replayed."
            continue
        won = Wish.objects.filter(wish_list__round=stored.round_id, permit__isnull=False)
        for list_id, slot_id, code, price in won.values_list(
            "wish_list", "permit__slot", "permit__code", "permit__price"
        ):
            if list_id not in results or price > results[list_id].prices_won.get(slot_id, -1):
                yield f"Permit {Permit(code=code)} is not what draw {stored.pk} gives when it is replayed."


CHECKS = (current_prices_are_equilibria, draws_replay)
