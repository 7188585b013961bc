"""The console's own pages, beside the admin's lists. Each view names the permission that it needs."""

from booking.console.pages import closures, counter, jobs, timetables, transfer

PAGES = [
    ("closures/", closures.close_or_cut, "closures"),
    ("counter/<int:resident_id>/", counter.counter, "counter"),
    ("counter/<int:resident_id>/book/", counter.book, "counter_book"),
    ("counter/<int:resident_id>/cancel/", counter.cancel, "counter_cancel"),
    ("counter/<int:resident_id>/adjust/", counter.adjust, "counter_adjust"),
    ("counter/<int:resident_id>/wishes/", counter.wishes, "counter_wishes"),
    ("counter/<int:resident_id>/close/", counter.close, "counter_close"),
    ("counter/<int:resident_id>/suspend/", counter.suspend, "counter_suspend"),
    ("counter/<int:resident_id>/restore/", counter.restore, "counter_restore"),
    ("jobs/start/", jobs.start, "start_job"),
    ("jobs/<int:job_id>/", jobs.progress, "job"),
    ("jobs/<int:job_id>/status/", jobs.status, "job_status"),
    ("runs/<int:run_id>/archive/", jobs.archive, "run_archive"),
    ("timetables/<int:beach_id>/copy/", timetables.copy, "copy_timetable"),
    ("tables/", transfer.tables, "tables"),
    ("tables/<slug:kind>/export/", transfer.export, "export"),
    ("tables/<slug:kind>/template/", transfer.template, "template"),
    ("tables/<slug:kind>/import/", transfer.dry_run, "import"),
    ("uploads/<int:upload_id>/confirm/", transfer.confirm, "confirm_import"),
]
