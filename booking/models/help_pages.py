from django.db import models
from django.utils.translation import gettext_lazy as _

from booking.models.texts import Worded


class Topic(models.TextChoices):
    """Each value is also its page's address."""

    HELP = "help", _("Help")
    CONTACT = "contact", _("Contact")
    RULES = "rules", _("Rules")
    PRICES = "how-prices-are-set", _("How prices are set")
    PRIVACY = "privacy", _("Privacy")
    ACCESSIBILITY = "accessibility", _("Accessibility")


class HelpPage(Worded):
    """The city's own `text` on a topic. A language that it leaves out has the standard one."""

    topic = models.CharField(max_length=30, choices=Topic, primary_key=True)

    def __str__(self) -> str:
        return self.get_topic_display()
