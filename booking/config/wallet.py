"""The city's certificate for wallet passes, which is read and checked as the program starts."""

from dataclasses import dataclass, field
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from cryptography.x509.oid import NameOID
from django.core.exceptions import ImproperlyConfigured

from booking.config import environment

CERTIFICATE, PASSWORD, ISSUER = (f"FAIRSHORE_WALLET_{name}" for name in ("CERTIFICATE", "PASSWORD", "ISSUER"))


@dataclass(frozen=True)
class PassSigner:
    certificate: x509.Certificate
    key: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey = field(repr=False)
    issuer: x509.Certificate
    pass_type: str
    team: str


def pass_signer() -> PassSigner | None:
    path, password, issuer_path = map(environment.text, (CERTIFICATE, PASSWORD, ISSUER))
    if not path:
        return None
    try:
        key, certificate, others = pkcs12.load_key_and_certificates(_read(CERTIFICATE, path), password.encode() or None)
    except ValueError:
        raise ImproperlyConfigured(f"{CERTIFICATE} must be a .p12 file that {PASSWORD} opens.") from None
    if not (certificate and isinstance(key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey)):
        raise ImproperlyConfigured(f"{CERTIFICATE} must hold both the certificate and its private key.")
    names = [
        certificate.subject.get_attributes_for_oid(oid) for oid in (NameOID.USER_ID, NameOID.ORGANIZATIONAL_UNIT_NAME)
    ]
    if not all(names):
        raise ImproperlyConfigured(f"{CERTIFICATE} must be a Pass Type ID certificate: it names no pass type or team.")
    issuers = [*others, *(_certificates(issuer_path) if issuer_path else ())]
    if (issuer := next((each for each in issuers if _has_signed(each, certificate)), None)) is None:
        raise ImproperlyConfigured(f"{ISSUER} must be the certificate of {certificate.issuer.rfc4514_string()}.")
    pass_type, team = (str(found[0].value) for found in names)
    return PassSigner(certificate, key, issuer, pass_type, team)


def _read(variable: str, path: str) -> bytes:
    try:
        return Path(path).expanduser().read_bytes()
    except OSError as error:
        raise ImproperlyConfigured(f"{variable} cannot be read: {error.strerror}.") from None


def _certificates(path: str) -> list[x509.Certificate]:
    content = _read(ISSUER, path)
    try:
        is_pem = b"-----BEGIN" in content
        return x509.load_pem_x509_certificates(content) if is_pem else [x509.load_der_x509_certificate(content)]
    except ValueError:
        raise ImproperlyConfigured(f"{ISSUER} must be a certificate, as a .cer or .pem file.") from None


def _has_signed(issuer: x509.Certificate, certificate: x509.Certificate) -> bool:
    try:
        certificate.verify_directly_issued_by(issuer)
    except (InvalidSignature, TypeError, ValueError):
        return False
    return True
