"""Any setting works, or is refused at start with its true cause."""

import re
import ssl
import subprocess

import kombu
import pytest
import redis
from aiosmtpd.smtp import AuthResult
from django.core.exceptions import ImproperlyConfigured
from django.core.mail import get_connection, send_mail

from tests.relay import Relay
from tests.running import ROOT, settings_under

PASSWORDS = ["a/b", "a#b", "123/b", "a?b=c", "a@b", "a+b c", "[a]:b", "50%", "/"]


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("FAIRSHORE_URL", "https://city.example/permits/", "must have no path"),
        ("FAIRSHORE_URL", "https://city.example?x=1", "must have no path, user or query"),
        ("FAIRSHORE_URL", "city.example", "starts with https://"),
        ("FAIRSHORE_URL", "https://", "lacks a host name"),
        ("FAIRSHORE_URL", "https://my_city.example", "browsers cannot ask for"),
        ("EMAIL_URL", "smtp://me:hunter2@mail.example:smtp", "a port from 1 to 65535"),
        ("EMAIL_URL", "smtp://me:hunter2@", "lacks a host name"),
        ("EMAIL_URL", "smtp://me:hunter2ñ@mail.example", "outside ASCII"),
        ("EMAIL_URL", "smtp://me:hunter2@mail.example?tls=1", "not known: tls"),
        ("DATABASE_URL", "postgres://me:hunter2@db.example", "the name of a database"),
        ("DATABASE_URL", "postgres://me:hunter2@db.example:99999/city", "a port from"),
        ("DATABASE_URL", "postgres://me:hunter2@db.example/city?ssl=1", "does not know: ssl"),
        ("DATABASE_URL", "postgres://me:hunter2@db.example/city?sslmode=requir", "sslmode must be one of"),
        ("REDIS_URL", "redis://:hunter2@cache.example/city", "the number of a database"),
        ("REDIS_URL", "redis://:hunter2@cache.example/0?colour=red", "'colour'"),
        ("REDIS_URL", "rediss://cache.example/0?ssl_ca_certs=nowhere.pem", "ssl_ca_certs names cannot be read"),
        ("REDIS_URL", "rediss://cache.example/0?ssl_cert_reqs=maybe", "maybe"),
        ("FAIRSHORE_FROM_EMAIL", "Shell Bay", "one e-mail address"),
        ("FAIRSHORE_FROM_EMAIL", "Bay, Shell <permits@example.org>", "one e-mail address"),
        ("FAIRSHORE_OPERATOR_EMAIL", "me@example.org, you", "commas between them"),
        ("FAIRSHORE_CITY_NAME", "Shell\nBay", "one line of text"),
        ("FAIRSHORE_BIND", "8000", "a host and a port"),
        ("FAIRSHORE_WEB_WORKERS", "many", "a whole number"),
        ("FAIRSHORE_LOCK_SECONDS", "99999999", "at most 3,600"),
        ("FAIRSHORE_LOG_LEVEL", "loud", "info or debug"),
        ("FAIRSHORE_OIDC_URL", "https://id.example", "FAIRSHORE_OIDC_CLIENT_ID must be set"),
    ],
)
def test_a_setting_that_cannot_work_is_refused_with_its_cause(tmp_path, name, value, cause):
    with pytest.raises(ImproperlyConfigured, match=re.escape(cause)) as refusal:
        settings_under(tmp_path, **{name: value})
    assert (name in str(refusal.value), "hunter2" in str(refusal.value)) == (True, False)


@pytest.mark.parametrize(
    ("given", "origin", "host"),
    [
        ("HTTPS://Permits.Example.org:443/", "https://permits.example.org", "permits.example.org"),
        (
            "https://playas.españa.example:8443",
            "https://playas.xn--espaa-rta.example:8443",
            "playas.xn--espaa-rta.example",
        ),
        ("http://[fd00::1]:8000", "http://[fd00::1]:8000", "[fd00::1]"),
    ],
)
def test_the_public_address_is_as_a_browser_sends_it(tmp_path, given, origin, host):
    found = settings_under(tmp_path, FAIRSHORE_URL=given)
    assert (found["SITE_URL"], found["CSRF_TRUSTED_ORIGINS"], found["ALLOWED_HOSTS"][-1]) == (origin, [origin], host)


@pytest.mark.parametrize(("typed", "password"), [*zip(PASSWORDS, PASSWORDS, strict=True), ("a%2Fb", "a/b")])
@pytest.mark.filterwarnings("ignore:.*(AUTH|login_data)")
def test_a_password_can_be_pasted_as_it_is(tmp_path, typed, password):
    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=tuple(given) == (b"me@example.org", password.encode()), handled=False)

    with Relay(authenticator=check, auth_required=True, auth_require_tls=False) as relay:
        found = settings_under(
            tmp_path,
            EMAIL_URL=f"smtp://me@example.org:{typed}@127.0.0.1:{relay.port}",
            DATABASE_URL=f"postgres://me:{typed}@127.0.0.1:5/city?sslmode=require",
            REDIS_URL=f"redis://:{typed}@127.0.0.1:5/3",
        )
        options = {"host": "HOST", "port": "PORT", "username": "HOST_USER", "password": "HOST_PASSWORD"}
        server = get_connection(
            found["EMAIL_BACKEND"], **{key: found[f"EMAIL_{name}"] for key, name in options.items()}
        )
        assert send_mail("Hello", "", None, ["you@example.org"], connection=server) == len(relay.messages) == 1
    database = found["DATABASES"]["default"]
    assert (database["PASSWORD"], database["NAME"], database["OPTIONS"]["sslmode"]) == (password, "city", "require")
    assert kombu.Connection(found["CELERY_BROKER_URL"]).password == password
    assert redis.connection.parse_url(found["REDIS_URL"])["password"] == password


def test_what_release_0_1_took_still_works(tmp_path):
    def database(address):
        return settings_under(tmp_path, DATABASE_URL=address)["DATABASES"]["default"]

    assert database("postgres://db.example:5432/city?user=me@server")["OPTIONS"]["user"] == "me@server"
    assert database("postgres:///city")["NAME"] == "city"
    assert database("postgres://me:pw@%2Frun%2Fpostgresql/city")["PASSWORD"] == "pw"
    assert database("postgres://me@a.example:1,b.example:2/city")["PORT"] == "1,2"
    assert database("postgres://me:pw@[::1]:5432/city?application_name=a@b")["HOST"] == "::1"
    local = {"FAIRSHORE_FROM_EMAIL": "permits@mailhost", "FAIRSHORE_URL": "http://my--host.lan"}
    mail = settings_under(tmp_path, EMAIL_URL="smtp://mailhost:25?timeout=30&email_use_tls=false", **local)
    assert (mail["EMAIL_TIMEOUT"], mail["EMAIL_USE_TLS"]) == (30, False)
    unchecked = settings_under(tmp_path, REDIS_URL="rediss://cache.example/0?ssl_cert_reqs=CERT_NONE")
    assert kombu.Connection(unchecked["CELERY_BROKER_URL"]).ssl["ssl_cert_reqs"] == ssl.CERT_NONE


def test_an_empty_secret_key_is_refused(tmp_path):
    (tmp_path / "secret_key").touch()
    with pytest.raises(ImproperlyConfigured, match="secret_key is empty"):
        settings_under(tmp_path)


def test_a_shell_reads_the_example_file(tmp_path):
    script = ["sh", "-ec", 'set -a; . "$0"; env', ROOT / "deploy/fairshore.env.example"]
    variables = dict(line.split("=", 1) for line in subprocess.check_output(script, env={}, text=True).splitlines())
    found = settings_under(tmp_path, **variables | {"FAIRSHORE_HOME": str(tmp_path)})
    assert (found["CITY_NAME"], found["EMAIL_HOST"]) == ("Example City", "mail.example.org")


def test_the_manual_lists_every_setting():
    source = (ROOT / "booking/config/settings.py").read_text(encoding="utf-8")
    manual = (ROOT / "docs/operating.md").read_text(encoding="utf-8")
    assert [name for name in re.findall(r'"(FAIRSHORE_\w+)"', source) if f"`{name}`" not in manual] == []
