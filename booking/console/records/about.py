"""What each table is, for the top of its page."""

from django.utils.translation import gettext_lazy as _

ABOUT = {
    "Admission": _("Each entry, exit and undoing at a gate. One made with no signal is flagged if it was not good."),
    "ApiToken": _("Keys with which other programs act for an account."),
    "Attendance": _("Visitors counted before Fairshore. The first prices are learned from them."),
    "Authenticator": _("Authenticator apps and recovery codes. Delete one that its owner has lost."),
    "Beach": _("Any place that takes permits: a beach, a park or a pool."),
    "Category": _("Kinds of place. A household holds at most one permit a day in each."),
    "CouponBudget": _("Each household's balance."),
    "DayType": _(
        "A day type is one date in one category, such as the beaches on a Saturday. A household holds at most one"
        " permit in each. They are made with the time slots, and need nothing from you."
    ),
    "Draw": _("Before each round goes on sale, a draw serves the wishes that households have stated."),
    "Holiday": _("Prices expect a holiday to be as busy as a weekend. Add past ones too."),
    "Job": _("Each night's work, and what staff have asked for."),
    "LedgerEntry": _("Every change to a household's coupons."),
    "LogEntry": _("Who changed what in this console."),
    "Mail": _("Every e-mail of the last 30 days, and those that are waiting to go."),
    "Message": _("What staff have written to residents."),
    "Notice": _("Words on the portal, for the whole city or for one beach, between two dates."),
    "Permit": _("Every permit. To cancel one, open it and go to its household."),
    "PriceMove": _("Between nights, prices follow sales. This is each change, with its reason."),
    "PriceOverride": _("Prices that staff have set by hand."),
    "PricingRun": _("Each time that prices were worked out."),
    "Resident": _("Households that have signed up, or that staff have added."),
    "ResidentGroup": _("Households that share a grant of coupons, and are reported on together."),
    "RollEntry": _("The city's own list of households. Whoever confirms an address on it is verified at once."),
    "Round": _("The days that go on sale together."),
    "SetAside": _(
        "Places that are kept out of the sale, for accessible use, groups, visitors or walk-ups. An entry for some"
        " dates takes the place of one for every day."
    ),
    "TimeSlot": _(
        "A beach on a date, between two times. They are made one round ahead; the calendar shows later ones."
    ),
    "User": _("The accounts of staff and of residents. A role makes someone staff."),
    "WaitingEntry": _("Parties that wait for places in a full time slot."),
    "Weather": _("Past weather and forecasts, which prices take into account."),
    "WishList": _("What each household has asked of a draw."),
}
