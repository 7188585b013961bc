"""What the city believes of each group as a night starts, and the record of what the night learns."""

from collections import defaultdict
from statistics import fmean

from booking.models import Attendance, PricingRun, TasteFit, TimetableBlock
from booking.models.beaches import minute_of_day
from mechanism.estimation.city import Cell
from mechanism.retired.learning import Fit
from mechanism.retired.tastes import Tastes, tastes_from_attendance


def current_tastes(group_ids: list[int]) -> list[Tastes]:
    """A group's last fit to real buying. Until it has one, the prior: past attendance, or else all slots alike."""
    learned = TasteFit.objects.filter(run__status=PricingRun.Status.POSTED, people_observed__gt=0).order_by("run")
    fits = [learned.filter(group=pk).last() for pk in group_ids]
    prior = Tastes() if all(fits) else _prior()
    return [
        Tastes({Cell(*cell): appeal for *cell, appeal in fit.appeal}, fit.activity) if fit else prior for fit in fits
    ]


def record_of(fit: Fit, *, run: PricingRun, group_id: int) -> TasteFit:
    return TasteFit(
        run=run,
        group_id=group_id,
        appeal=[[*cell, round(appeal, 5)] for cell, appeal in fit.tastes.appeal.items()],
        activity=fit.tastes.activity,
        people_observed=fit.people_observed,
        error_before=fit.error_before,
        error_after=fit.error_after,
    )


def _prior() -> Tastes:
    """Counts within one block of one day are added up. A count outside today's timetable is passed over."""
    blocks = defaultdict(list)
    for block in TimetableBlock.objects.all():
        blocks[block.beach_id, block.weekday].append(block)
    visitors: defaultdict[Cell, defaultdict[int, int]] = defaultdict(lambda: defaultdict(int))
    for beach_id, date, time, count in Attendance.objects.values_list("beach", "date", "start_time", "visitors"):
        for block in blocks[beach_id, date.weekday()]:
            if block.start_time <= time and not block.ends_by(time):
                visitors[Cell(beach_id, block.weekday, minute_of_day(block.start_time))][date.toordinal()] += count
    return tastes_from_attendance({cell: fmean(by_date.values()) for cell, by_date in visitors.items()})
