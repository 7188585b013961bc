from typing import Any

from django.http import JsonResponse
from django.utils.http import content_disposition_header


def data_download(data: dict[str, Any]) -> JsonResponse:
    headers = {"Content-Disposition": content_disposition_header(True, "my-data.json")}
    return JsonResponse(data, headers=headers, json_dumps_params={"indent": 2, "ensure_ascii": False})
