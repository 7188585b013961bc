from django.urls import path

from booking.portal import views

app_name = "portal"
urlpatterns = [
    path("", views.week, name="week"),
    path("slots/<int:slot_id>/", views.slot, name="slot"),
    path("permits/", views.permits, name="permits"),
    path("permits/<slug:code>/", views.permit, name="permit"),
]
