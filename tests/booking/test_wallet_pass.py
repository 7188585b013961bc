"""A pass, signed with a certificate that is made as the wallet's maker makes them."""

import datetime as dt
import hashlib
import io
import json
import re
import shutil
import subprocess
import zipfile

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12
from django.core.exceptions import ImproperlyConfigured
from django.utils import timezone

from booking.documents.permit import qr_text
from booking.queries.checkup import checkup
from tests.city import FRIDAY, MONDAY, SATURDAY, TUESDAY, at, buy, cancel, change, slot_at
from tests.running import settings_under

CERTIFICATE, PASSWORD, ISSUER = (f"FAIRSHORE_WALLET_{name}" for name in ("CERTIFICATE", "PASSWORD", "ISSUER"))
LAST_MOMENT = at(TUESDAY, 12)


def certified(name, by=None, *, is_authority=True):
    key, subject = rsa.generate_private_key(65537, 2048), x509.Name.from_rfc4514_string(name)
    signer, issuer = (by[0], by[1].subject) if by else (key, subject)
    terms = x509.CertificateBuilder(issuer, subject, key.public_key(), x509.random_serial_number())
    terms = terms.not_valid_before(at(dt.date(2020, 1, 1), 0)).not_valid_after(LAST_MOMENT)
    return key, terms.add_extension(x509.BasicConstraints(is_authority, None), critical=True).sign(
        signer, hashes.SHA256()
    )


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, root = tmp_path_factory.mktemp("certificates"), certified("CN=Test Root")
    middle = certified("CN=Test Developer Relations", root)
    city = certified("UID=pass.org.example.beaches,CN=Pass Type ID,OU=TEAM123456", middle, is_authority=False)
    locked = serialization.BestAvailableEncryption(b"hunter2")
    contents = {
        "root.pem": root[1].public_bytes(Encoding.PEM),
        "issuer.cer": middle[1].public_bytes(Encoding.DER),
        "city.p12": pkcs12.serialize_key_and_certificates(None, *city, None, locked),
        "keyless.p12": pkcs12.serialize_key_and_certificates(None, None, city[1], None, locked),
        "other.p12": pkcs12.serialize_key_and_certificates(None, *middle, None, locked),
    }
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    return folder


def signer_under(files, **changes):
    given = {CERTIFICATE: "city.p12", ISSUER: "issuer.cer", PASSWORD: "hunter2", **changes}
    paths = {name: str(files / value) if value and name != PASSWORD else value for name, value in given.items()}
    return settings_under(files / "home", **paths)["PASS_SIGNER"]


@pytest.fixture
def permit(files, resident, settings):
    settings.PASS_SIGNER = signer_under(files)
    return buy(resident, slot_at(SATURDAY, 12), 2)


def pass_of(client, permit):
    answer = client.get(f"/permits/{permit.code}/pass/")
    assert answer["Content-Type"] == "application/vnd.apple.pkpass"
    return zipfile.ZipFile(io.BytesIO(answer.content))


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")
def test_openssl_verifies_its_signature_from_the_root_alone(visitor, permit, files, tmp_path):
    pass_of(visitor, permit).extractall(tmp_path)
    command = "openssl smime -verify -binary -inform DER -in signature -content manifest.json"
    command += f" -attime {at(MONDAY, 3).timestamp():.0f}"

    def verdict():
        return subprocess.run(
            [*command.split(), "-CAfile", files / "root.pem"], cwd=tmp_path, capture_output=True, text=True, check=False
        ).stderr

    assert "Verification successful" in verdict()
    (tmp_path / "manifest.json").write_text((tmp_path / "manifest.json").read_text() + " ")
    assert "Verification failure" in verdict()


def test_it_has_the_permits_code_and_a_digest_of_every_file(visitor, permit):
    archive = pass_of(visitor, permit)
    signed = set(archive.namelist()) - {"manifest.json", "signature"}
    assert json.loads(archive.read("manifest.json")) == {
        name: hashlib.sha1(archive.read(name)).hexdigest() for name in signed
    }
    said = json.loads(archive.read("pass.json"))
    assert (said["passTypeIdentifier"], said["teamIdentifier"]) == ("pass.org.example.beaches", "TEAM123456")
    assert (said["barcodes"][0]["message"], said["expirationDate"]) == (qr_text(permit), "2027-06-12T15:00:00-07:00")
    assert "icon.png" in signed
    moved = change(permit, slot_at(FRIDAY, 9), 1)
    later = json.loads(pass_of(visitor, moved).read("pass.json"))
    assert (later["serialNumber"], later["barcodes"][0]["message"]) == (said["serialNumber"], qr_text(moved))


@pytest.mark.parametrize("why", ["no certificate", "it has run out", "cancelled"])
def test_none_is_offered_or_given(visitor, permit, settings, clock, why):
    address = f"/permits/{permit.code}/pass/"
    assert address in visitor.get(f"/permits/{permit.code}/").text
    if why == "no certificate":
        settings.PASS_SIGNER = None
    elif why == "cancelled":
        cancel(permit)
    else:
        clock.move_to(LAST_MOMENT)
    assert (address in visitor.get(f"/permits/{permit.code}/").text, visitor.get(address).status_code) == (False, 404)


def test_staff_are_warned_a_month_before_the_certificate_runs_out(permit):
    moments = [timezone.now() - dt.timedelta(days=30), timezone.now()]
    assert [checkup(moment)["wallet_certificate"].is_well for moment in moments] == [True, False]


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        (CERTIFICATE, "nowhere.p12", "CERTIFICATE cannot be read"),
        (CERTIFICATE, "root.pem", "must be a .p12 file"),
        (CERTIFICATE, "keyless.p12", "and its private key"),
        (CERTIFICATE, "other.p12", "names no pass type"),
        (PASSWORD, "wrong", "PASSWORD opens"),
        (ISSUER, "", "the certificate of CN=Test Developer Relations"),
        (ISSUER, "root.pem", "the certificate of CN=Test Developer Relations"),
        (ISSUER, "city.p12", "as a .cer or .pem file"),
    ],
)
def test_a_certificate_that_cannot_work_is_refused_at_the_start(files, name, value, cause):
    with pytest.raises(ImproperlyConfigured, match=re.escape(cause)):
        signer_under(files, **{name: value})
