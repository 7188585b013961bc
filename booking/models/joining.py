"""What is kept while someone is on the way into a household, or a household into the scheme."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from booking.models.accounts import User
from booking.models.mailboxes import LONGEST_ADDRESS, MailboxField
from booking.models.residents import Resident


class Invitation(models.Model):
    """To become a household's partner. Only a digest of its link is kept."""

    resident = models.ForeignKey(Resident, on_delete=models.CASCADE, related_name="invitations")
    email = models.EmailField(_("e-mail"))
    mailbox = MailboxField(max_length=LONGEST_ADDRESS, db_index=True, editable=False, default="")
    digest = models.CharField(max_length=64, unique=True)
    invited_by = models.ForeignKey(User, on_delete=models.CASCADE, related_name="+")
    created_at = models.DateTimeField()
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.email


class ResidenceProof(models.Model):
    """A bill or a lease. It is kept only until staff have judged its household, and is in no backup."""

    resident = models.ForeignKey(Resident, on_delete=models.CASCADE, related_name="proofs")
    content_type = models.CharField(max_length=30)
    content = models.BinaryField()
    created_at = models.DateTimeField()

    class Meta:
        verbose_name = _("proof of residence")
        verbose_name_plural = _("proofs of residence")

    def __str__(self) -> str:
        """A name for its file. The sender's own is not kept."""
        return f"proof-{self.pk}.{self.content_type.partition('/')[2]}"
