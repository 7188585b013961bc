from django.utils.crypto import salted_hmac

from booking.models import Permit, Purpose


def draw_lot(purpose: str, *, slot_id: int, resident_id: int) -> int:
    """A number that nobody can foresee without the secret key, and that trying again cannot change."""
    digest = salted_hmac(f"lot for {purpose}", f"{slot_id}:{resident_id}", algorithm="sha256").digest()
    return int.from_bytes(digest[:7])


def is_asked_for_proof(permit: Permit, *, percent: int) -> bool:
    """At the gate. Its holder cannot tell beforehand, and another code for the same slot makes no difference."""
    is_named = permit.set_aside != Purpose.WALK_UP
    return is_named and draw_lot("proof", slot_id=permit.slot_id, resident_id=permit.resident_id) % 100 < percent
