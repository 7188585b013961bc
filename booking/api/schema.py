"""What the OpenAPI schema says of every operation."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from rest_framework import serializers

ERRORS = {
    "400": "The request is malformed.",
    "401": "The token is missing, unknown or revoked.",
    "403": "This account may not do this.",
    "404": "There is no such record or page, or it is someone else's.",
    "429": "Too many requests. `Retry-After` says for how many seconds to wait.",
    "503": "The database cannot be reached.",
}
ERRORS_OF_WRITES = {
    "409": "Refused, as things stand. Nothing was changed, and `code` says why.",
    "413": "The request is too large.",
    "415": "The body is neither JSON nor a form.",
}


class ErrorDetailSerializer(serializers.Serializer[Any]):
    code = serializers.CharField(help_text="Stable. Later versions may add codes.")
    message = serializers.CharField(help_text="For a person to read, in the language of `Accept-Language`.")

    def get_fields(self) -> dict[str, Any]:
        by_field = serializers.DictField(child=serializers.ListField(child=serializers.CharField()), required=False)
        return {**super().get_fields(), "fields": by_field}


class ErrorSerializer(serializers.Serializer[Any]):
    error = ErrorDetailSerializer()


class SchemaWithErrors(AutoSchema):
    def get_operation(self, *args: Any, **options: Any) -> dict[str, Any] | None:
        operation = super().get_operation(*args, **options)
        if operation:
            content = {"application/json": {"schema": self.resolve_serializer(ErrorSerializer, "response").ref}}
            for status, description in (ERRORS if self.method == "GET" else ERRORS | ERRORS_OF_WRITES).items():
                operation["responses"][status] = {"description": description, "content": content}
        return operation
