from django.utils.crypto import salted_hmac


def draw_lot(purpose: str, *, slot_id: int, resident_id: int) -> int:
    """A number that nobody can foresee without the secret key, and that trying again cannot change."""
    digest = salted_hmac(f"lot for {purpose}", f"{slot_id}:{resident_id}", algorithm="sha256").digest()
    return int.from_bytes(digest[:7])
