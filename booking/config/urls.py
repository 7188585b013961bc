from django.contrib import admin
from django.urls import include, path

from booking import health

urlpatterns = [
    path("", include("booking.portal.urls")),
    path("accounts/", include("allauth.urls")),
    path("admin/", admin.site.urls),
    path("healthz", health.healthz, name="healthz"),
]
