"""A permit as a `.pkpass` file: a zip of the pass, its pictures, their digests, and a signature over those."""

import datetime as dt
import hashlib
import io
import json
import zipfile

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import Encoding, pkcs7
from django.conf import settings
from django.urls import reverse
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from booking.config.wallet import PassSigner
from booking.documents.app_icon import app_icon
from booking.documents.permit import absolute, qr_text
from booking.models import Permit
from booking.queries.city import the_city
from booking.wording import day_name, one_line

MEDIA_TYPE = "application/vnd.apple.pkpass"
ICONS = {"icon.png": 29, "icon@2x.png": 58, "icon@3x.png": 87}


def makes_passes(now: dt.datetime) -> bool:
    """A wallet refuses a pass whose certificate has run out, so none is offered then."""
    signer: PassSigner | None = settings.PASS_SIGNER
    return signer is not None and now < signer.certificate.not_valid_after_utc


def pass_file(permit: Permit) -> bytes:
    signer: PassSigner | None = settings.PASS_SIGNER
    if signer is None:
        raise LookupError("The city has no certificate for wallet passes.")
    files = {"pass.json": json.dumps(_pass(permit, signer)).encode()}
    files |= {name: app_icon(pixels) for name, pixels in ICONS.items()}
    digests = {name: hashlib.sha1(content).hexdigest() for name, content in files.items()}  # noqa: S324 (the format's)
    manifest = json.dumps(digests).encode()
    signature = (
        pkcs7.PKCS7SignatureBuilder()
        .set_data(manifest)
        .add_signer(signer.certificate, signer.key, hashes.SHA256())
        .add_certificate(signer.issuer)
        .sign(Encoding.DER, [pkcs7.PKCS7Options.DetachedSignature, pkcs7.PKCS7Options.Binary])
    )
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, member in {**files, "manifest.json": manifest, "signature": signature}.items():
            archive.writestr(name, member)
    return content.getvalue()


def _pass(permit: Permit, signer: PassSigner) -> dict[str, object]:
    def field(key: str, label: str, value: object) -> dict[str, str]:
        return {"key": key, "label": label, "value": one_line(value)}

    slot, city, first = permit.slot, the_city().name, permit
    while first.replaces:
        first = first.replaces
    address = absolute(reverse("portal:permit", args=[permit.code]))
    barcode = {"format": "PKBarcodeFormatQR", "message": qr_text(permit), "messageEncoding": "utf-8"}
    return {
        "formatVersion": 1,
        "passTypeIdentifier": signer.pass_type,
        "teamIdentifier": signer.team,
        "serialNumber": first.code,  # so that the pass of a changed permit takes the old one's place
        "organizationName": city,
        "logoText": city,
        "description": _("Permit for %(beach)s") % {"beach": one_line(slot.beach)},
        "backgroundColor": "rgb({}, {}, {})".format(*bytes.fromhex(settings.COLOUR.removeprefix("#"))),
        "foregroundColor": "rgb(255, 255, 255)",
        "labelColor": "rgb(255, 255, 255)",
        "relevantDate": timezone.localtime(slot.starts_at).isoformat(),
        "expirationDate": timezone.localtime(slot.ends_at).isoformat(),
        "barcodes": [{**barcode, "altText": str(permit)}],
        "eventTicket": {
            "primaryFields": [field("beach", _("Permit"), slot.beach)],
            "secondaryFields": [field("when", capfirst(day_name(slot.date)), slot.hours)],
            "auxiliaryFields": [
                field("people", _("People"), permit.party_size),
                field("holder", _("Name"), permit.resident.name),
            ],
            "backFields": [
                field("latest", _("This pass does not follow changes. The permit as it now stands:"), address),
                *([field("address", _("Where"), slot.beach.address)] if slot.beach.address else []),
            ],
        },
    }
