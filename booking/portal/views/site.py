"""The city's colour and logo, and the visitor's language."""

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.views import i18n
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_POST, require_safe

from booking.models import City, User
from booking.services.sign_ins import note_language


@require_safe
@cache_control(max_age=3600, public=True)
def theme(_request: HttpRequest) -> HttpResponse:
    return HttpResponse(f":root {{ --city: {settings.COLOUR}; }}\n", content_type="text/css")


@require_safe
@cache_control(max_age=365 * 24 * 3600, public=True)  # pages ask for it by its version
def logo(_request: HttpRequest) -> HttpResponse:
    if not (content := City.objects.values_list("logo", flat=True).first()):
        raise Http404
    return HttpResponse(bytes(content), content_type="image/png")


@require_POST
def language(request: HttpRequest) -> HttpResponse:
    chosen = request.POST.get("language", "")
    if isinstance(request.user, User) and chosen in dict(settings.LANGUAGES):
        note_language(user=request.user, language=chosen, is_chosen=True)
    return i18n.set_language(request)
