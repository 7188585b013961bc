from django.urls import path

from booking.gate import offline, phones, views, walk_ups

app_name = "gate"
urlpatterns = [
    path("", views.home, name="home"),
    path("beach/", views.choose_beach, name="beach"),
    path("count/", views.count, name="count"),
    path("permits/<slug:code>/", views.permit, name="permit"),
    path("permits/<slug:code>/slip/", walk_ups.slip, name="slip"),
    path("walk-up/", walk_ups.walk_up, name="walk_up"),
    path("list/", offline.printed_list, name="list"),
    path("list.csv", offline.saved_list, name="saved_list"),
    path("upload/", offline.upload, name="upload"),
    path("kept/", views.kept_home, name="kept_home"),
    path("worker.js", phones.worker, name="worker"),
    path("beaches/<int:beach_id>/today/", phones.today, name="today"),
    path("beaches/<int:beach_id>/strays/", phones.strays, name="strays"),
    path("beaches/<int:beach_id>/check/", phones.check, name="check"),
    path("beaches/<int:beach_id>/taps/", phones.taps, name="taps"),
]
