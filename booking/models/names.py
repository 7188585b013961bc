from typing import Any, Self

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _


class UniquelyNamed(models.Model):
    """One of a few records whose `name` is unique in any case.

    SQLite knows the case of ASCII letters only, so its constraint lets in "ÑORA" beside "ñora". PostgreSQL would then
    refuse the backup.
    """

    name: Any

    class Meta:
        abstract = True

    def validate_constraints(self, exclude: Any = None) -> None:
        super().validate_constraints(exclude)
        if "name" not in (exclude or ()) and self.with_name(self.name) not in (None, self):
            raise ValidationError(_("Another one has this name."))

    @classmethod
    def with_name(cls, name: str) -> Self | None:
        alike = [each for each in cls._default_manager.all() if each.name.lower() == name.lower()]
        return min(alike, key=lambda each: each.name != name, default=None)
