from django.conf import settings
from django.db import models
from django.utils.translation import get_language


class Worded(models.Model):
    """It has words that staff wrote, as `{"es": {"subject": "…"}}`."""

    texts = models.JSONField(default=dict, editable=False)

    class Meta:
        abstract = True

    @property
    def own_words(self) -> dict[str, str]:
        """In the reader's language only."""
        return dict(self.texts.get(get_language(), {}))

    @property
    def words(self) -> dict[str, str]:
        """In the reader's language or, where staff left that out, in the city's or any other."""
        return self.own_words or dict(self.texts.get(settings.LANGUAGE_CODE) or next(iter(self.texts.values()), {}))
