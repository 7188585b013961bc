from django.urls import path

from booking.gate import offline, views

app_name = "gate"
urlpatterns = [
    path("", views.home, name="home"),
    path("beach/", views.choose_beach, name="beach"),
    path("count/", views.count, name="count"),
    path("permits/<slug:code>/", views.permit, name="permit"),
    path("list/", offline.printed_list, name="list"),
    path("list.csv", offline.saved_list, name="saved_list"),
    path("upload/", offline.upload, name="upload"),
]
