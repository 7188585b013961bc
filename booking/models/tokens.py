import hashlib

from django.db import models
from django.utils.translation import gettext_lazy as _

from booking.models.accounts import User


class ApiToken(models.Model):
    """Lets a program act as its user. Only a digest is kept, so a token is shown once."""

    user = models.ForeignKey(User, verbose_name=_("user"), on_delete=models.CASCADE, related_name="api_tokens")
    name = models.CharField(_("name"), max_length=100, blank=True)
    digest = models.CharField(max_length=64, unique=True)
    ending = models.CharField(_("ending"), max_length=4, help_text=_("Its last characters, by which to recognise it."))
    created_at = models.DateTimeField(_("created"))
    revoked_at = models.DateTimeField(_("revoked"), null=True)

    class Meta:
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")

    def __str__(self) -> str:
        return f"{self.name} …{self.ending}".strip()

    @staticmethod
    def digest_of(token: str) -> str:
        """A token has 256 random bits, so it needs neither salt nor stretching."""
        return hashlib.sha256(token.encode()).hexdigest()
