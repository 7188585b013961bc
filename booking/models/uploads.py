from django.db import models

from booking.models.accounts import User


class Upload(models.Model):
    """A file for import, kept from its dry run until staff confirm it."""

    kind = models.CharField(max_length=20)
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    made_by = models.ForeignKey(User, on_delete=models.CASCADE, related_name="+")
    created_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name


class ImportLayoutQuerySet(models.QuerySet["ImportLayout"]):
    def of(self, model: type[models.Model]) -> "ImportLayoutQuerySet":
        return self.filter(table=model._meta.model_name)


class ImportLayout(models.Model):
    """What staff said of a file's columns, for the next one with the same headers."""

    table = models.CharField(max_length=40)  # the name of the model that the file went into
    signature = models.CharField(max_length=64)
    columns = models.JSONField(default=dict)
    answers = models.JSONField(default=dict)
    used_at = models.DateTimeField()

    objects = ImportLayoutQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["table", "signature"], name="import_layout_is_unique")]

    def __str__(self) -> str:
        return ", ".join(self.columns)
