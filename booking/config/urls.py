from django.contrib import admin
from django.urls import include, path

from booking import health, metrics

handler500 = "booking.api.errors.server_error"

urlpatterns = [
    path("api/", include("booking.api.urls")),
    path("", include("booking.portal.urls")),
    path("accounts/", include("allauth.urls")),
    path("admin/", admin.site.urls),
    path("gate/", include("booking.gate.urls")),
    path("healthz", health.healthz, name="healthz"),
    path("metrics", metrics.metrics, name="metrics"),
]
