"""Which files can be proof of residence. A file is known by its first bytes, whatever its sender calls it."""

from django.utils.translation import gettext as _

from booking.rules.refusals import Reason, Refusal

LARGEST_PROOF_BYTES = 10_000_000
MOST_PROOFS = 5  # of one household
SIGNATURES = {b"%PDF-": "application/pdf", b"\xff\xd8\xff": "image/jpeg", b"\x89PNG\r\n\x1a\n": "image/png"}


def kind_of_proof(content: bytes) -> str:
    """Its media type, or else a `Refusal`."""
    if len(content) > LARGEST_PROOF_BYTES:
        message = _("A document can be at most %(most)d MB. Send a smaller picture of it.")
        raise Refusal(Reason.BAD_DOCUMENT, message % {"most": LARGEST_PROOF_BYTES // 10**6})
    for signature, content_type in SIGNATURES.items():
        if content.startswith(signature):
            return content_type
    raise Refusal(Reason.BAD_DOCUMENT, _("This file is not a PDF, or a JPEG or PNG picture. Send one of those."))
