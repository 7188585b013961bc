"""Settings that are addresses, each parsed by the library that will use it. No message repeats one's password."""

import os
import re
from collections.abc import Collection
from typing import Any
from urllib.parse import SplitResult, parse_qsl, quote, urlencode, urlsplit

import idna
import psycopg.pq
import redis
from django.core.exceptions import ImproperlyConfigured
from environ import Env

from booking.config import environment

WEB = ("https", "http")
DEFAULT_PORTS = {"https": 443, "http": 80}
DJANGOS_DATABASE_OPTIONS = {"assume_role", "isolation_level", "prepare_threshold", "server_side_binding"}
SSL_MODES = ("disable", "allow", "prefer", "require", "verify-ca", "verify-full")
SECONDS_TO_CONNECT = 60  # to the mail server; `mail.connections` waits longer for a message
TLS_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile", "sslrootcert", "sslcert", "sslkey")


def url(name: str, schemes: Collection[str]) -> str:
    """An address with one of `schemes`, or nothing."""
    if not (value := environment.text(name)):
        return ""
    scheme, _, rest = value.partition("://")
    if scheme.lower() not in schemes:
        starts = " or ".join(f"{each}://" for each in schemes)
        raise ImproperlyConfigured(f"{name} must be an address that starts with {starts}.")
    value = f"{scheme.lower()}://{rest if schemes == WEB else _with_password_escaped(rest)}"
    try:
        parts = urlsplit(value)
        for host in parts.netloc.rpartition("@")[2].split(","):  # PostgreSQL can be given several
            if urlsplit(f"//{host}").port == 0 or " " in host:
                raise ValueError
    except ValueError:
        raise ImproperlyConfigured(f"{name} must have a host name, and then perhaps a port from 1 to 65535.") from None
    if not parts.hostname and not parts.scheme.startswith(("postgres", "redis")):  # which have a default
        raise ImproperlyConfigured(f"{name} lacks a host name.")
    for option, path in parse_qsl(parts.query):
        if option in TLS_FILES and path != "system" and not os.access(path, os.R_OK):
            raise ImproperlyConfigured(f"{name}: the file that {option} names cannot be read.")
    return value


def _with_password_escaped(rest: str) -> str:
    """People paste passwords as they are. All up to the last @ is the user and password, unless it is in an option."""
    with_options = re.fullmatch(
        r"([^/?#]*@)?((?:\[[^@/]*\]|[^/?#:@,]*)(?::\d+)?(?:,[^/?#@]*)?(?:/[^?#@]*)?\?\w+=.*)", rest
    )
    place = with_options[2] if with_options else rest.rpartition("@")[2]
    return quote(rest.removesuffix(place), safe="%:@") + place


def public_origin(name: str) -> str:
    """As a browser would send it in `Origin`."""
    if not (address := url(name, WEB)):
        return ""
    parts = urlsplit(address)
    if parts.path.strip("/") or parts.query or parts.fragment or parts.username:
        raise ImproperlyConfigured(
            f"{name} must have no path, user or query: Fairshore needs a host name of its own, such as "
            "https://permits.example.org."
        )
    port = "" if parts.port in (None, DEFAULT_PORTS[parts.scheme]) else f":{parts.port}"
    return f"{parts.scheme}://{_ascii_host(name, parts)}{port}"


def _ascii_host(name: str, parts: SplitResult) -> str:
    host = (parts.hostname or "").removesuffix(".")
    if re.fullmatch(r"[a-z0-9.-]+", host):
        return host
    try:
        return f"[{host}]" if ":" in host else idna.encode(host, uts46=True).decode()
    except idna.IDNAError:
        raise ImproperlyConfigured(f"{name} has a host name that browsers cannot ask for.") from None


def host_of(address: str) -> str:
    """With the brackets of an IPv6 address, as `ALLOWED_HOSTS` has it."""
    return re.sub(r":\d+$", "", urlsplit(address).netloc)


def origin(address: str) -> str:
    parts = urlsplit(address)
    return f"{parts.scheme}://{parts.netloc}"


def database(name: str) -> dict[str, Any]:
    """Django's settings for it, or nothing."""
    if not (address := url(name, ["postgres", "postgresql"])):
        return {}
    config: dict[str, Any] = Env.db_url_config(address) if urlsplit(address).path else {}
    options = config.setdefault("OPTIONS", {})
    if not (config.get("NAME") or "service" in options):
        raise ImproperlyConfigured(f"{name} must end in the name of a database, as in postgres://user@host/name.")
    known = {each.keyword.decode() for each in psycopg.pq.Conninfo.get_defaults()} | DJANGOS_DATABASE_OPTIONS
    if unknown := options.keys() - known:
        raise ImproperlyConfigured(f"{name} has an option that PostgreSQL does not know: {min(unknown)}.")
    if options.get("sslmode", "prefer") not in SSL_MODES:
        raise ImproperlyConfigured(f"{name}: sslmode must be one of {', '.join(SSL_MODES)}.")
    return config


def redis_url(name: str) -> str:
    """With TLS, certificates are checked unless the address says otherwise. Left to itself, Celery would not."""
    if not (address := url(name, ["redis", "rediss"])):
        return ""
    parts = urlsplit(address)
    if not re.fullmatch(r"/?\d*", parts.path):
        raise ImproperlyConfigured(f"{name} must end in the number of a database, as in redis://host/0.")
    options = dict(parse_qsl(parts.query))
    if parts.scheme == "rediss":
        checking = options["ssl_cert_reqs"] = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
        options.setdefault("ssl_check_hostname", str(checking != "none"))
        address = f"{origin(address)}{parts.path}?{urlencode(options)}"
    try:
        redis.ConnectionPool.from_url(address).make_connection()  # which does not connect
    except (TypeError, ValueError, redis.RedisError) as error:
        raise ImproperlyConfigured(f"{name} has an option that cannot be used: {error}") from None
    return address


def mail_server(name: str) -> dict[str, Any]:
    """Django's settings for it, or nothing."""
    if not (address := url(name, ["smtp", "smtp+tls", "smtp+ssl"])):
        return {}
    config: dict[str, Any] = Env.email_url_config(address)
    options = config.pop("OPTIONS", {})
    config["EMAIL_TIMEOUT"] = seconds = options.pop("TIMEOUT", SECONDS_TO_CONNECT)
    if options or not isinstance(seconds, int):
        raise ImproperlyConfigured(f"{name} has an option that is not known: {min(options or ['timeout']).lower()}.")
    for flag in config.keys() & {"EMAIL_USE_TLS", "EMAIL_USE_SSL"}:
        config[flag] = Env.parse_value(str(config[flag]), bool)
    user, password = config["EMAIL_HOST_USER"] or "", config["EMAIL_HOST_PASSWORD"] or ""
    if not (user + password).isascii():
        raise ImproperlyConfigured(f"{name} has a user or password with letters outside ASCII, which cannot be sent.")
    return config


def listening_address(name: str, default: str) -> str:
    """As gunicorn takes it."""
    value = environment.text(name, default)
    found = re.fullmatch(r"unix:.+|fd://\d+|(?:tcp://)?(?:\[[\w:.%]+\]|[\w.-]*)(?::(\d+))?", value)
    if not found or value.isdecimal() or int(found[1] or 0) > 65535:
        raise ImproperlyConfigured(f"{name} must be a host and a port, such as {default}, or unix: and a path.")
    return value
