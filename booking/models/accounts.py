from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar

from allauth.account.models import EmailAddress
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.models import PermissionsMixin
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from booking.models.mailboxes import LONGEST_ADDRESS, MailboxField, mailbox_of

if TYPE_CHECKING:
    from booking.models.residents import Resident


class UserManager(BaseUserManager["User"]):
    @classmethod
    def normalize_email(cls, email: str | None) -> str:
        return (email or "").strip().lower()

    def spelling_in_use(self, email: str | None) -> str:
        """The address under which its mailbox has a sign-in, or else itself. Release 0.1 let a mailbox have several.

        A tagged address counts only once it is confirmed, since not every provider delivers to one.
        """
        email = self.normalize_email(email)
        reachable = Q(email=email) | ~Q(email__contains="+") | Q(emailaddress__verified=True)
        spellings = list(
            self.filter(reachable, mailbox=mailbox_of(email)).order_by("pk").values_list("email", flat=True)
        )
        return email if email in spellings or not spellings else spellings[0]

    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email=self.spelling_in_use(username))

    def create_user(self, email: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(email=self.normalize_email(email), **fields)
        user.set_password(password)
        user.save(using=self._db)
        self.vouch_for([user])
        return user

    def vouch_for(self, users: Iterable["User"]) -> None:
        """Count as confirmed the addresses of new sign-ins that staff or the operator made."""
        EmailAddress.objects.bulk_create(
            EmailAddress(user=user, email=user.email, primary=True, verified=True) for user in users
        )

    def create_superuser(self, email: str, password: str | None = None, **fields: Any) -> "User":
        return self.create_user(email, password, is_staff=True, is_superuser=True, **fields)


class User(AbstractBaseUser, PermissionsMixin):
    """A way to sign in, for a resident or a member of staff."""

    email = models.EmailField(_("e-mail"), unique=True)
    mailbox = MailboxField(max_length=LONGEST_ADDRESS, db_index=True, editable=False, default="")
    is_staff = models.BooleanField(_("staff"), default=False, help_text=_("May use this console."))
    is_active = models.BooleanField(_("active"), default=True, help_text=_("May sign in."))
    language = models.CharField(_("language"), max_length=10, blank=True, help_text=_("Of e-mail."))
    chose_language = models.BooleanField(default=False, editable=False)  # which then outranks a browser's own
    wants_release_mail = models.BooleanField(default=True, editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    seen_at = models.DateTimeField(default=timezone.now, editable=False)  # on a page or the API, to within a week
    warned_at = models.DateTimeField(null=True, editable=False)  # that it is idle, and will be closed

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"

    class Meta:
        verbose_name = _("sign-in")
        verbose_name_plural = _("sign-ins")
        constraints = [models.UniqueConstraint(Lower("email"), name="user_email_unique_in_any_case")]

    def save(self, *args: Any, **options: Any) -> None:
        if "email" in (options.get("update_fields") or ()):
            options["update_fields"] = [*options["update_fields"], "mailbox"]
        super().save(*args, **options)

    @property
    def household(self) -> "Resident | None":
        """Whether it is that one's first sign-in, or a partner. A visitor has one too."""
        if hasattr(self, "resident"):
            return self.resident
        return self.partner.resident if hasattr(self, "partner") else None

    def clean(self) -> None:
        super().clean()
        self.email = UserManager.normalize_email(self.email)
        if self._state.adding and (other := User.objects.spelling_in_use(self.email)) != self.email:
            raise ValidationError({"email": _("This mailbox already has a sign-in, as %(email)s.") % {"email": other}})
