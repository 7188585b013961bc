from typing import Any

from django.core.management import CommandError, CommandParser
from django.utils import timezone

from booking.management.base import CityCommand
from booking.models import User
from booking.rules.refusals import Refusal
from booking.services.tokens import issue_token, revoke_tokens


class Command(CityCommand):
    help = "Print a new token, to be sent as `Authorization: Token …`. It is not shown again."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--revoke", action="store_true", help="revoke all of the account's tokens instead")

    def handle(self, *args: Any, email: str, revoke: bool, **options: Any) -> None:
        self.require_migrated()
        try:
            user = User.objects.get_by_natural_key(email)
            if revoke:
                self.stdout.write(f"Tokens revoked: {revoke_tokens(tokens=user.api_tokens.all(), now=timezone.now())}.")
            else:
                self.stdout.write(issue_token(user=user, now=timezone.now()))
        except User.DoesNotExist:
            raise CommandError(f"No account has the address {email!r}.") from None
        except Refusal as refusal:
            raise CommandError(refusal) from None
