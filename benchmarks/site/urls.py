from django.http import HttpRequest, JsonResponse
from django.urls import path
from django.utils import timezone
from django.views.decorators.csrf import csrf_exempt

from booking.config.urls import urlpatterns as product
from booking.models import Upload


@csrf_exempt
def insert_one_row(_request: HttpRequest) -> JsonResponse:
    row = Upload.objects.create(kind="bare", name="bare", content=b"", made_by_id=1, created_at=timezone.now())
    return JsonResponse({"id": row.pk}, status=201)


urlpatterns = [path("api/bare/", insert_one_row), *product]
