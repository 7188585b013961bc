from django.http import HttpResponse
from django.utils.http import content_disposition_header

from booking.models import ResidenceProof


def proof_download(proof: ResidenceProof) -> HttpResponse:
    """A file to save, which no browser may show or run as a page of this site, whatever is in it."""
    headers = {
        "Content-Disposition": content_disposition_header(True, str(proof)),
        "Content-Security-Policy": "sandbox; default-src 'none'",
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "no-store",
    }
    return HttpResponse(bytes(proof.content), content_type=proof.content_type, headers=headers)
