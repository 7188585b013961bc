"""Django looks here for the admin's screens. Importing them registers them."""

from booking.console import beaches, coupons, permits, pricing, residents

__all__ = ["beaches", "coupons", "permits", "pricing", "residents"]
