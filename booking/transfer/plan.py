import datetime as dt
import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from django.db import transaction
from django.utils.translation import gettext as _

from booking.news import Touch
from booking.transfer.choices import Question
from booking.wording import one_line


@dataclass(frozen=True)
class Change:
    row: int
    subject: str
    is_new: bool
    details: str

    def __str__(self) -> str:
        details = f" ({self.details})" if self.details else ""
        return f"Row {self.row}: {'add' if self.is_new else 'change'} {self.subject!r}{details}"


@dataclass(frozen=True)
class Leaver:
    """An entry of the roll that a full import does not have."""

    subject: str
    has_household: bool
    coming_permits: int

    @property
    def consequence(self) -> str:
        if not self.has_household:
            return _("has not signed up")
        return _("its household is moved away, and told; permits taken back: %(count)d") % {
            "count": self.coming_permits
        }


@dataclass
class Plan:
    """What an import would do. Making one writes nothing."""

    apply: Callable[[dt.datetime], Sequence[Touch] | None]
    changes: list[Change] = field(default_factory=list)
    unchanged: int = 0
    notice: str = ""  # a line for each thing that staff should know
    touching: Callable[[dt.datetime], Sequence[Touch] | None] | None = None  # the part of `apply` that can touch anyone
    touched: Sequence[Touch] = ()  # once it has been rehearsed, or run
    leavers: list[Leaver] = field(default_factory=list)
    open_question: Question | None = None  # for which it has assumed an answer; the console asks first

    def warn(self, notice: str) -> None:
        self.notice = "\n".join([*self.notices, one_line(notice)])

    @property
    def notices(self) -> list[str]:
        return self.notice.splitlines()

    @property
    def does_anything(self) -> bool:
        return bool(self.changes or self.leavers)

    @property
    def fingerprint(self) -> str:
        """It differs if the plan does, so that what was previewed can be told from what would now be done."""
        return hashlib.sha256(repr((self.changes, self.leavers)).encode()).hexdigest()[:20]

    def rehearse(self, now: dt.datetime) -> None:
        """Find out whom it would touch, by doing that part and rolling it back. It cannot be applied afterwards."""
        if self.touching and self.changes:
            with transaction.atomic():
                self.touched = self.touching(now) or ()
                transaction.set_rollback(True)

    def compare(self, row: int, subject: str, old: Mapping[str, object] | None, new: Mapping[str, object]) -> bool:
        """Note what a row changes, and return whether it changes anything."""
        if old is None:
            details = [f"{name}: {_short(value)}" for name, value in new.items() if value not in (None, "")]
        else:
            details = [
                f"{name}: {_short(old[name])} → {_short(value)}" for name, value in new.items() if old[name] != value
            ]
            if not details:
                self.unchanged += 1
                return False
        self.changes.append(Change(row, subject, old is None, ", ".join(details)))
        return True

    @property
    def added(self) -> int:
        return sum(change.is_new for change in self.changes)

    @property
    def summary(self) -> str:
        counts = {"new": self.added, "changed": len(self.changes) - self.added, "unchanged": self.unchanged}
        parts = [_("%(new)d new, %(changed)d changed, %(unchanged)d unchanged") % counts]
        if self.leavers:
            parts.append(_("%(count)d marked as having left") % {"count": len(self.leavers)})
        return ", ".join(parts)


def _short(value: object) -> str:
    if isinstance(value, dt.time):
        return f"{value:%H:%M}"
    text = _("nothing") if value in (None, "") else one_line(value)
    return text if len(text) <= 80 else f"{text[:79]}…"
