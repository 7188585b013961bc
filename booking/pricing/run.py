"""One pricing run: solve, certify, post."""

import datetime as dt
import json
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from django.utils import timezone

from booking.models import PricingRun, SlotPrice, TimeSlot
from booking.models.policy import LOWEST_PRICE
from booking.pricing import archive
from booking.pricing.solver_process import run_solver
from booking.services.jobs import Lease
from booking.services.prices import Evidence, fail_run, post_prices, start_run
from mechanism import TOLERANCES, Certificate, InputError, Market, certify, read_result, write_market
from mechanism.arrays import Floats, column_sums


class PricingError(Exception):
    """The run has no certified result, so the old prices stay."""

    def __init__(self, message: str, evidence: Evidence) -> None:
        super().__init__(message)
        self.evidence = evidence


def price_slots(
    *, slots: Sequence[TimeSlot], market: Market, wallet_cap: int, date: dt.date, lease: Lease
) -> PricingRun:
    """Post the market's equilibrium as the prices of `slots`. No transaction is open while the solver works."""
    run = start_run(
        lease=lease,
        date=date,
        agent_count=len(market.agents),
        slot_count=len(slots),
        wallet_cap=wallet_cap,
        now=timezone.now(),
    )
    try:
        with tempfile.TemporaryDirectory(prefix="fairshore-") as folder:
            equilibrium, demand, evidence = _certified_equilibrium(market, Path(folder), lease)
        posted = np.clip(equilibrium.round(), LOWEST_PRICE, wallet_cap)
        prices = [
            SlotPrice(
                run=run,
                slot=slot,
                equilibrium_price=float(equilibrium[good]),
                posted_price=int(posted[good]),
                places_left=slot.places_left,
                forecast_demand=float(demand[good]),
            )
            for good, slot in enumerate(slots)
        ]
        post_prices(lease=lease, run=run, prices=prices, evidence=evidence, now=timezone.now())
    except BaseException as error:
        left = error.evidence if isinstance(error, PricingError) else None
        fail_run(run=run, error=str(error) or type(error).__name__, evidence=left, now=timezone.now())
        raise
    return run


def _certified_equilibrium(market: Market, folder: Path, lease: Lease) -> tuple[Floats, Floats, Evidence]:
    """Prices and demand for each good. The solver's own verdict is not trusted: its answer is certified here."""
    result = folder / archive.RESULT
    write_market(market, folder / archive.MARKET)
    complaint = run_solver(folder / archive.MARKET, result, heartbeat=lambda: lease.renew(now=timezone.now()))
    evidence = Evidence(archive=archive.pack(folder))
    try:
        prices, shares = read_result(market, result)
        report = json.loads((result / "report.json").read_text(encoding="utf-8"))
    except (InputError, OSError, json.JSONDecodeError) as error:
        raise PricingError(complaint or f"The solver's answer cannot be read. {error}", evidence) from error

    certificate = certify(market, prices, shares)
    evidence = replace(
        evidence,
        certified=certificate.holds,
        residuals=_as_json(certificate),
        engine=report["engine"],
        iterations=report["iterations"],
        seconds=report["seconds"],
    )
    if not certificate.holds:
        raise PricingError(complaint or f"The solver's answer failed its certificate: {certificate}.", evidence)
    return prices, column_sums(shares, market.size), evidence


def _as_json(certificate: Certificate) -> dict[str, dict[str, float]]:
    return {
        name: {"found": min(found, sys.float_info.max), "tolerance": TOLERANCES[name]}  # JSON has no infinity
        for name, found in certificate.residuals.items()
    }
