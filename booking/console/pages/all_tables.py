from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from booking.console.pages.base import needs, page
from booking.console.records.about import ABOUT


@needs("view_timeslot", "GET")
def all_tables(request: HttpRequest) -> HttpResponse:
    sections = [
        (section["name"], [(table, ABOUT.get(table["object_name"], "")) for table in section["models"]])
        for section in admin.site.get_app_list(request)
    ]
    return page(request, "all_tables", _("All tables"), sections=sections)
