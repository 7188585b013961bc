"""A run's `market/` and `result/` folders as one zip file, which `python -m mechanism verify` accepts unpacked."""

import io
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

from django.utils import timezone

from booking.models import PricingArchive, PricingRun
from booking.pricing.market import good_name
from mechanism import InputError, certify, read_market, read_result

MARKET, RESULT = "market", "result"


def pack(folder: Path) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(folder.glob("*/*")):
            archive.write(path, path.relative_to(folder))
    return content.getvalue()


def current_prices_are_equilibria() -> Iterator[str]:
    """An audit check: certify again, from its archive, each run whose prices are still in force."""
    for run in PricingRun.objects.filter(slots__ends_at__gt=timezone.now()).distinct():
        try:
            with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(io.BytesIO(run.archive.content)) as archive:
                archive.extractall(folder)
                market = read_market(Path(folder, MARKET))
                prices, shares = read_result(market, Path(folder, RESULT))
        except (PricingArchive.DoesNotExist, zipfile.BadZipFile, InputError):
            yield f"Pricing run {run.pk} has no archive that can be read."
            continue
        certificate = certify(market, prices, shares)
        if not certificate.holds:
            yield f"Pricing run {run.pk} is not an equilibrium: {certificate}."
        archived = dict(zip(market.goods, prices, strict=True))
        if any(archived.get(good_name(price.slot_id)) != price.equilibrium_price for price in run.prices.all()):
            yield f"Pricing run {run.pk} lists prices that are not in its archive."
