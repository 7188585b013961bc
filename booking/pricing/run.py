"""One pricing run: learn and solve in a child process, certify here, and post."""

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from booking.models import Job, PricingRun, SlotPrice
from booking.pricing import archive
from booking.pricing.draws import draws_by_shares
from booking.pricing.market import Tonight
from booking.pricing.shift import Shift
from booking.pricing.solver_process import run_solver
from booking.pricing.tastes import record_of
from booking.services.prices import Evidence, fail_run, keep_preview, post_prices, start_run
from mechanism import TOLERANCES, Certificate, Solution, certify
from mechanism.estimation.forecast import Forecast
from mechanism.night import Problem, interest_in_slots
from mechanism.sale.whole_permits import PostedPrices


class PricingError(Exception):
    """The run has no certified result, so the old prices stay."""

    def __init__(self, message: str, evidence: Evidence | None = None) -> None:
        super().__init__(message)
        self.evidence = evidence


@dataclass(frozen=True, eq=False)
class _Certified:
    forecast: Forecast
    solution: Solution
    posted: PostedPrices
    evidence: Evidence


def price_slots(tonight: Tonight, shift: Shift, *, preview: bool = False) -> PricingRun | None:
    """None if nobody can buy anything. No transaction is open while the solver works."""
    shift.report(Job.Stage.READING)
    problem = tonight.problem()
    if problem.forecast() is None:
        return None
    with recorded_run(tonight, shift) as run:
        result = _solve_and_certify(problem, run, shift)
        posted, interest = tonight.held_down(result.posted.prices), interest_in_slots(result.forecast.market)
        prices = [
            SlotPrice(
                run=run,
                slot=slot,
                equilibrium_price=float(result.solution.prices[good]),
                posted_price=int(posted[good]),
                previous_price=slot.price,
                places_left=slot.places_left,
                forecast_demand=float(result.posted.demand[good]),
                interest=float(interest[good]),
            )
            for good, slot in enumerate(tonight.slots)
        ]
        if preview:
            keep_preview(run=run, prices=prices, evidence=result.evidence, now=shift.now)
            return run
        draws = draws_by_shares(tonight, run, result.forecast, result.solution, posted)
        post_prices(
            lease=shift.lease,
            run=run,
            prices=prices,
            evidence=result.evidence,
            rounds=tonight.rounds,
            draws=draws,
            now=shift.now,
        )
    return run


@contextmanager
def recorded_run(tonight: Tonight, shift: Shift) -> Iterator[PricingRun]:
    """A run that is marked as failed, with the cause, if anything goes wrong."""
    run = start_run(
        lease=shift.lease,
        date=shift.date,
        slot_count=len(tonight.slots),
        wallet_cap=tonight.policy.wallet_cap,
        now=shift.now,
    )
    try:
        yield run
    except BaseException as error:
        evidence = error.evidence if isinstance(error, PricingError) else None
        fail_run(run=run, error=str(error) or type(error).__name__, evidence=evidence, now=shift.now)
        raise


def _solve_and_certify(problem: Problem, run: PricingRun, shift: Shift) -> _Certified:
    """The child is trusted with neither the verdict nor the market, which is made again here from its fits."""
    shift.report(Job.Stage.SOLVING)
    answer = run_solver(problem, heartbeat=shift.report)
    shift.report(Job.Stage.POSTING)
    forecast = problem.forecast(answer.fits or None)
    if forecast is None:
        raise PricingError(answer.complaint)
    market = forecast.market
    if answer.solution is None:
        raise PricingError(answer.complaint, Evidence(archive=archive.pack(market), agent_count=len(market.agents)))

    certificate = certify(market, answer.solution.prices, answer.solution.shares)
    solution = replace(answer.solution, market=market, certificate=certificate)
    evidence = Evidence(
        archive=archive.pack(market, solution),
        agent_count=len(market.agents),
        certified=certificate.holds,
        residuals=_as_json(certificate),
        engine=solution.engine,
        iterations=solution.iterations,
        seconds=solution.seconds,
        convergence=[(step.iteration, step.residual) for step in solution.history if math.isfinite(step.residual)],
        fits=[
            record_of(fit, run=run, group_id=group.seed) for fit, group in zip(answer.fits, problem.groups, strict=True)
        ],
    )
    if not (certificate.holds and answer.posted):
        raise PricingError(answer.complaint or f"The solver's answer failed its certificate: {certificate}.", evidence)
    return _Certified(forecast, solution, answer.posted, evidence)


def _as_json(certificate: Certificate) -> dict[str, dict[str, float]]:
    return {
        name: {"found": min(found, sys.float_info.max), "tolerance": TOLERANCES[name]}  # JSON has no infinity
        for name, found in certificate.residuals.items()
    }
