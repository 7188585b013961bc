from typing import Any

from booking.management.base import CityCommand


class Command(CityCommand):
    help = "Run tonight's work now: create slots, grant coupons and post prices. It is safe to repeat."

    def handle(self, *args: Any, **options: Any) -> None:
        self.require_migrated()
        self.run_tonight()
