"""The one settings file. With no variables set it gives the embedded mode; docs/operating.md lists them all."""

import sys
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext
from environ import Env

from booking.config import environment
from booking.config.home import created, default_home, stored_secret_key

django_stubs_ext.monkeypatch()  # lets ModelAdmin[Permit] and the like be written at run time

_package = Path(__file__).resolve().parents[1]

# The city

HOME = Path(environment.text("FAIRSHORE_HOME") or default_home("city")).expanduser().resolve()
CITY_NAME = environment.text("FAIRSHORE_CITY_NAME", "Fairshore")
TIME_ZONE = environment.time_zone("FAIRSHORE_TIME_ZONE", "UTC")
COLOUR = environment.dark_colour("FAIRSHORE_COLOUR", "#0b4f5c")
LANGUAGES = [("en", "English"), ("es", "Español")]
LANGUAGE_CODE = environment.one_of("FAIRSHORE_LANGUAGE", [code for code, _ in LANGUAGES])
LOCALE_PATHS = [_package / "locale"]
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
USE_TZ = True

# Data

if _database_url := environment.url("DATABASE_URL", ["postgres", "postgresql"]):
    _database: dict[str, Any] = {**Env.db_url_config(_database_url), "CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
    _database.setdefault("OPTIONS", {}).setdefault("connect_timeout", 5)
    # A pooler that hands out a connection for each transaction loses what the last one left on it.
    _database["DISABLE_SERVER_SIDE_CURSORS"] = _pooled = environment.flag("FAIRSHORE_POOLED_DATABASE")
    _database["OPTIONS"]["prepare_threshold"] = None if _pooled else 0  # it reaches only `db.prepared`
else:
    _database = {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": created(HOME) / "fairshore.sqlite3",
        # Writers queue for the lock as their transaction begins. Otherwise most would fail as "locked".
        "OPTIONS": {"transaction_mode": "IMMEDIATE", "timeout": 30, "init_command": "PRAGMA journal_mode=WAL"},
    }
DATABASES = {"default": _database}

REDIS_URL = environment.url("REDIS_URL", ["redis", "rediss"])
_redis_prefix = environment.text("FAIRSHORE_REDIS_PREFIX", "fairshore")
if REDIS_URL:
    CACHES = {
        "default": {
            "BACKEND": "booking.config.cache.ForgivingRedisCache",
            "LOCATION": REDIS_URL,
            "KEY_PREFIX": _redis_prefix,
            "OPTIONS": {"socket_connect_timeout": 1, "socket_timeout": 1},
        }
    }
else:
    CACHES = {"default": {"BACKEND": "booking.config.cache.LocalCache"}}

# Jobs

SOLVER_COMMAND = [sys.executable, "-c", "from mechanism.night import main; main()"]
SOLVER_SECONDS = environment.whole_number("FAIRSHORE_SOLVER_SECONDS", 600, least=1)

CELERY_BROKER_URL = REDIS_URL or "memory://"
CELERY_BROKER_TRANSPORT_OPTIONS = {"global_keyprefix": f"{_redis_prefix}:"}
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_TASK_ALWAYS_EAGER = not REDIS_URL
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False  # so that workers' logs are redacted too
# A worker takes both queues unless told otherwise. With one for each, mail never waits behind pricing.
CELERY_TASK_QUEUES: dict[str, dict[str, str]] = {name: {"routing_key": name} for name in ("celery", "pricing")}
CELERY_TASK_ROUTES = {f"booking.tasks.{name}": {"queue": "pricing"} for name in ("night", "requested_job")}
# Intervals, not times of day: the database says what is due, so clock changes and a second beat do no harm.
CELERY_BEAT_SCHEDULE: dict[str, dict[str, Any]] = {
    name: {"task": f"booking.tasks.{name}", "schedule": seconds, "options": {"expires": 60}}
    for name, seconds in {"tick": 5, "send_mail": 3, "chores": 60}.items()
}

# The web

DEBUG = environment.flag("FAIRSHORE_DEBUG")
SECRET_KEY = environment.text("SECRET_KEY") or stored_secret_key(HOME)
PUBLIC_URL = environment.url("FAIRSHORE_URL", ["https", "http"])
_public = urlsplit(PUBLIC_URL)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *filter(None, [_public.hostname])]
CSRF_TRUSTED_ORIGINS = [environment.origin(PUBLIC_URL)] if PUBLIC_URL else []
SITE_URL = CSRF_TRUSTED_ORIGINS[0] if PUBLIC_URL else "http://127.0.0.1:8000"  # for links in e-mail and QR codes

_https = _public.scheme == "https"
PROXY_COUNT = environment.whole_number("FAIRSHORE_PROXY_COUNT", int(_https), least=int(_https))  # a proxy does the TLS
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if PROXY_COUNT else None
CSRF_COOKIE_SECURE = SESSION_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = SECURE_SSL_REDIRECT = _https
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _https
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if _https else 0
SECURE_REDIRECT_EXEMPT = ["^healthz$"]

DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000  # the wishes form has one for each slot of a round
LARGEST_UPLOAD_BYTES = 50_000_000
# Requests a minute.
WRITE_RATE = environment.whole_number("FAIRSHORE_WRITE_RATE", 120, least=1)
API_RATE = environment.whole_number("FAIRSHORE_API_RATE", 1200, least=1)
PUBLIC_API_RATE = environment.whole_number("FAIRSHORE_PUBLIC_API_RATE", 1200, least=1)

_oidc_url = environment.url("FAIRSHORE_OIDC_URL", ["https", "http"])
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "base-uri": ["'none'"],
        # Browsers hold the redirect that follows a form to this rule too.
        "form-action": ["'self'", *(["https:", environment.origin(_oidc_url)] if _oidc_url else [])],
        "img-src": ["'self'", "data:"],
        "frame-ancestors": ["'none'"],
        "object-src": ["'none'"],
    }
}

INSTALLED_APPS = [
    "booking",
    "booking.console.apps.ConsoleConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "django_filters",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.middleware.gzip.GZipMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "booking.portal.middleware.limit_writes",
]
# A wheel has the templates inside the package, and a checkout beside it.
_templates = _package / "templates" if (_package / "templates/base.html").exists() else _package.parent / "templates"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_templates],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": ["booking.templatetags.fairshore"],
        },
    }
]
ROOT_URLCONF = "booking.config.urls"
WSGI_APPLICATION = "booking.config.wsgi.application"
STATIC_URL = "static/"
WHITENOISE_USE_FINDERS = True  # so that there is no collectstatic step

# Accounts

AUTH_USER_MODEL = "booking.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "portal:week"
ACCOUNT_ADAPTER = "booking.portal.accounts.AccountAdapter"
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_CHANGE_EMAIL = True
ACCOUNT_EMAIL_SUBJECT_PREFIX = f"[{CITY_NAME}] "
ACCOUNT_DEFAULT_HTTP_PROTOCOL = _public.scheme or "http"
ACCOUNT_EMAIL_VERIFICATION = "mandatory"
ACCOUNT_LOGIN_ON_EMAIL_CONFIRMATION = True
ACCOUNT_SIGNUP_FORM_CLASS = "booking.portal.signup.HouseholdForm"
ACCOUNT_FORMS = {"signup": "booking.portal.accounts.SignupForm"}
ACCOUNT_SESSION_REMEMBER = True
ALLAUTH_TRUSTED_PROXY_COUNT = PROXY_COUNT
MFA_TOTP_ISSUER = CITY_NAME
MFA_TOTP_TOLERANCE = 1  # a phone's clock may be half a minute out
SOCIALACCOUNT_AUTO_SIGNUP = False  # the provider does not know the household
SOCIALACCOUNT_PROVIDERS: dict[str, Any] = {"openid_connect": {"APPS": [], "OAUTH_PKCE_ENABLED": True}}
if _oidc_url:
    SOCIALACCOUNT_PROVIDERS["openid_connect"]["APPS"] = [
        {
            "provider_id": "city",
            "name": environment.text("FAIRSHORE_OIDC_NAME", CITY_NAME),
            "client_id": environment.required("FAIRSHORE_OIDC_CLIENT_ID", "with FAIRSHORE_OIDC_URL"),
            "secret": environment.required("FAIRSHORE_OIDC_SECRET", "with FAIRSHORE_OIDC_URL"),
            "settings": {"server_url": _oidc_url},
        }
    ]

# The API

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["booking.api.access.HashedTokenAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["booking.api.access.IsResident"],
    "DEFAULT_THROTTLE_CLASSES": ["booking.api.access.RateLimit"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "booking.api.base.Pages",
    "DEFAULT_PARSER_CLASSES": ["booking.api.base.BoundedJSONParser", "rest_framework.parsers.FormParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "booking.api.base.UsuallyJSON",
    "DEFAULT_SCHEMA_CLASS": "booking.api.schema.SchemaWithErrors",
    "DEFAULT_METADATA_CLASS": None,
    "EXCEPTION_HANDLER": "booking.api.errors.handle_error",
    "NUM_PROXIES": PROXY_COUNT,
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Fairshore",
    "DESCRIPTION": "Permits for beaches and parks, bought with coupons. Prices are for each person.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
    "COMPONENT_SPLIT_REQUEST": True,
    "ENUM_NAME_OVERRIDES": {
        "JobName": "booking.models.Job.Name",
        "JobStatus": "booking.models.Job.Status",
        "PermitStatus": "booking.models.Permit.Status",
        "RunStatus": "booking.models.PricingRun.Status",
        "SlotStatus": "booking.models.TimeSlot.Status",
        "WaitingStatus": "booking.models.WaitingEntry.Status",
    },
}

# Weather services, of which the policy chooses one or none

WEATHER_CONTACT = environment.text("FAIRSHORE_WEATHER_CONTACT", environment.text("FAIRSHORE_FROM_EMAIL", PUBLIC_URL))
MET_NORWAY_URL = environment.url("FAIRSHORE_MET_NORWAY_URL", ["https", "http"]) or "https://api.met.no"
OPEN_METEO_KEY = environment.text("FAIRSHORE_OPEN_METEO_KEY")
OPEN_METEO_URL = environment.url("FAIRSHORE_OPEN_METEO_URL", ["https", "http"]) or (
    "https://customer-api.open-meteo.com" if OPEN_METEO_KEY else "https://api.open-meteo.com"
)

# Mail and logs

DEFAULT_FROM_EMAIL = environment.text("FAIRSHORE_FROM_EMAIL", f"permits@{_public.hostname or 'localhost'}")
if _email_url := environment.url("EMAIL_URL", ["smtp", "smtp+tls", "smtp+ssl"]):
    vars().update(Env.email_url_config(_email_url), EMAIL_TIMEOUT=10)
else:
    EMAIL_BACKEND = "booking.mail.folder.FolderBackend"
    EMAIL_FILE_PATH = HOME / "mail"

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"()": "booking.config.logs.RedactingFormatter"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "booking": {"level": "INFO"},
        "django": {"handlers": [], "level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
