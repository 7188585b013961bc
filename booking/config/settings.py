"""The one settings file. With no variables set it gives the embedded mode; docs/operating.md lists them all."""

import os
import sys
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext

from booking.config import addresses, environment, wallet
from booking.config.home import created, default_home, stored_secret_key

django_stubs_ext.monkeypatch()  # lets ModelAdmin[Permit] and the like be written at run time

_package = Path(__file__).resolve().parents[1]

# The city

HOME = Path(environment.text("FAIRSHORE_HOME") or default_home("city")).expanduser().resolve()
CITY_NAME = environment.text("FAIRSHORE_CITY_NAME", "Fairshore")
CITY_NAME_IS_SET = bool(environment.text("FAIRSHORE_CITY_NAME"))  # otherwise the console's holds, as for the zone
TIME_ZONE = environment.time_zone("FAIRSHORE_TIME_ZONE", "UTC")
TIME_ZONE_IS_SET = bool(environment.text("FAIRSHORE_TIME_ZONE"))
COLOUR = environment.dark_colour("FAIRSHORE_COLOUR", "#0b4f5c")
PASS_SIGNER = wallet.pass_signer()
LANGUAGES = [("en", "English"), ("es", "Español")]
LANGUAGE_CODE = environment.one_of("FAIRSHORE_LANGUAGE", [code for code, _ in LANGUAGES])
LOCALE_PATHS = [_package / "locale"]
FORMAT_MODULE_PATH = "booking.formats"
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
USE_TZ = True

# Data

LOCK_SECONDS = environment.whole_number("FAIRSHORE_LOCK_SECONDS", 15, least=1, most=3600)
POOLED_DATABASE = environment.flag("FAIRSHORE_POOLED_DATABASE")
if _database := addresses.database("DATABASE_URL"):
    _database |= {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
    # The keepalives end a connection that died in silence within about a minute.
    _patience = {"connect_timeout": 5, "keepalives_idle": 30, "keepalives_interval": 10, "tcp_user_timeout": 60_000}
    _database["OPTIONS"] = _patience | _database["OPTIONS"]
    # A pooler that hands out a connection for each transaction loses what the last one left on it.
    _database["DISABLE_SERVER_SIDE_CURSORS"] = POOLED_DATABASE
    _database["OPTIONS"]["prepare_threshold"] = None if POOLED_DATABASE else 0  # it reaches only `db.prepared`
else:
    _database = {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": created(HOME) / "fairshore.sqlite3",
        # Writers queue for the lock as their transaction begins. Otherwise most would fail as "locked".
        # That one lock is on all the data, so it is waited for twice as long.
        "OPTIONS": {
            "transaction_mode": "IMMEDIATE",
            "timeout": 2 * LOCK_SECONDS,
            "init_command": "PRAGMA journal_mode=WAL",
        },
    }
DATABASES = {"default": _database}

BACKUP_FOLDER = Path(environment.text("FAIRSHORE_BACKUP_FOLDER") or HOME / "backups").expanduser().resolve()
BACKUPS_KEPT = environment.whole_number("FAIRSHORE_BACKUPS_KEPT", 14, least=0)
LEAST_FREE_BYTES = 10**6 * environment.whole_number("FAIRSHORE_LEAST_FREE_MB", 200, least=0)

REDIS_URL = addresses.redis_url("REDIS_URL")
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
SOLVER_SECONDS = environment.whole_number("FAIRSHORE_SOLVER_SECONDS", 600, least=1, most=24 * 3600)

CELERY_BROKER_URL = REDIS_URL or "memory://"
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "global_keyprefix": f"{_redis_prefix}:",
    # Without these, a connection that dies with no reset is waited on for good.
    "socket_connect_timeout": 5,
    "socket_timeout": 5,
    "socket_keepalive": True,
    "health_check_interval": 10,
}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None  # a worker waits for Redis however long it is away
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_TASK_ALWAYS_EAGER = not REDIS_URL
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False  # so that workers' logs are redacted too
# A worker takes these two queues unless told otherwise. It takes `MAIL_QUEUE` only if told to, since senders would
# otherwise fill every one of its places.
MAIL_QUEUE = "mail"
CELERY_TASK_QUEUES: dict[str, dict[str, str]] = {name: {"routing_key": name} for name in ("celery", "pricing")}
CELERY_TASK_ROUTES = {
    **{
        f"booking.tasks.{name}": {"queue": "pricing"}
        for name in ("night", "requested_job", "take_batches", "back_up", "answer")
    },
    "booking.tasks.deliver_mail": {"queue": MAIL_QUEUE},
}
# Intervals, not times of day: the database says what is due, so clock changes and a second beat do no harm.
CELERY_BEAT_SCHEDULE: dict[str, dict[str, Any]] = {
    name: {"task": f"booking.tasks.{name}", "schedule": seconds, "options": {"expires": 60}}
    for name, seconds in {"tick": 5, "send_mail": 3, "chores": 60, "watch": 60}.items()
}

# The web

DEBUG = environment.flag("FAIRSHORE_DEBUG")
SECRET_KEY = environment.text("SECRET_KEY") or stored_secret_key(HOME)
PUBLIC_URL = addresses.public_origin("FAIRSHORE_URL")
_public = urlsplit(PUBLIC_URL)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *filter(None, [addresses.host_of(PUBLIC_URL)])]
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL] if PUBLIC_URL else []
SITE_URL = PUBLIC_URL or "http://127.0.0.1:8000"  # for links in e-mail and QR codes
BIND = addresses.listening_address("FAIRSHORE_BIND", "127.0.0.1:8000")
WEB_WORKERS = environment.whole_number("FAIRSHORE_WEB_WORKERS", min(2 * (os.cpu_count() or 1), 16), least=1, most=1000)
METRICS_TOKEN = environment.text("FAIRSHORE_METRICS_TOKEN")

_https = _public.scheme == "https"
PROXY_COUNT = environment.whole_number("FAIRSHORE_PROXY_COUNT", int(_https), least=int(_https))  # a proxy does the TLS
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if PROXY_COUNT else None
CSRF_COOKIE_SECURE = SESSION_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = SECURE_SSL_REDIRECT = _https
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _https
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if _https else 0
SECURE_REDIRECT_EXEMPT = ["^healthz$", "^metrics$"]

DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000  # the wishes form has one for each slot of a round
LARGEST_UPLOAD_BYTES = 50_000_000
# Requests a minute.
WRITE_RATE = environment.whole_number("FAIRSHORE_WRITE_RATE", 120, least=1)
API_RATE = environment.whole_number("FAIRSHORE_API_RATE", 1200, least=1)
PUBLIC_API_RATE = environment.whole_number("FAIRSHORE_PUBLIC_API_RATE", 1200, least=1)
_sign_ins = environment.whole_number("FAIRSHORE_SIGN_IN_RATE", 600, least=1)  # from one network, as are the next
_sign_ups = environment.whole_number("FAIRSHORE_SIGN_UP_RATE", 60, least=1)  # fewer, as each sends an e-mail
_failures = environment.whole_number("FAIRSHORE_SIGN_IN_FAILURE_RATE", 100, least=1)
_guesses = environment.whole_number("FAIRSHORE_PASSWORD_GUESSES", 5, least=1)  # for one account, in 5 minutes

_oidc_url = addresses.url("FAIRSHORE_OIDC_URL", addresses.WEB).rstrip("/")
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "base-uri": ["'none'"],
        # Browsers hold the redirect that follows a form to this rule too.
        "form-action": ["'self'", *(["https:", addresses.origin(_oidc_url)] if _oidc_url else [])],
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
    "booking.city_time.in_city_time",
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
    "booking.gate.keys.take_back_keys",
    "booking.portal.middleware.limit_writes",
    "booking.portal.middleware.note_visits",
    "booking.portal.dead_ends.DeadEnds",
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
ACCOUNT_DEFAULT_HTTP_PROTOCOL = _public.scheme or "http"
ACCOUNT_EMAIL_VERIFICATION = "mandatory"
ACCOUNT_LOGIN_ON_EMAIL_CONFIRMATION = True
ACCOUNT_SIGNUP_FORM_CLASS = "booking.portal.signup.HouseholdForm"
ACCOUNT_FORMS = {
    "signup": "booking.portal.account_forms.SignupForm",
    "login": "booking.portal.account_forms.LoginForm",
    "reset_password": "booking.portal.account_forms.ResetPasswordForm",
}
ACCOUNT_REAUTHENTICATION_REQUIRED = True  # before a change of address
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False  # or anyone could spend the relay's quota on strangers
ACCOUNT_EMAIL_NOTIFICATIONS = True  # of a new address, password or second factor
# A library, a block of flats or a mobile network is many households behind one address.
ACCOUNT_RATE_LIMITS = {
    **dict.fromkeys(["login", "reset_password_from_key"], f"{_sign_ins}/m/ip"),
    "signup": f"{_sign_ups}/m/ip",
    "reset_password": f"{_sign_ups}/m/ip,5/m/key",
    "login_failed": f"{_failures}/m/ip,{_guesses}/5m/key",
}
ACCOUNT_SESSION_REMEMBER = True
ALLAUTH_TRUSTED_PROXY_COUNT = PROXY_COUNT
MFA_ADAPTER = "booking.portal.accounts.SecondFactorAdapter"
MFA_TOTP_TOLERANCE = 1  # a phone's clock may be half a minute out
MFA_ALLOW_UNVERIFIED_EMAIL = True  # or its users could not change address; nobody signs in without a confirmed one
SOCIALACCOUNT_ADAPTER = "booking.portal.identity_provider.IdentityProviderAdapter"
SOCIALACCOUNT_FORMS = {"signup": "booking.portal.account_forms.ProviderSignupForm"}
SOCIALACCOUNT_EMAIL_AUTHENTICATION = SOCIALACCOUNT_EMAIL_AUTHENTICATION_AUTO_CONNECT = True
SOCIALACCOUNT_AUTO_SIGNUP = False  # the provider does not know the household
_oidc_app = {
    "provider_id": "city",
    "name": environment.text("FAIRSHORE_OIDC_NAME", CITY_NAME),
    "client_id": environment.required("FAIRSHORE_OIDC_CLIENT_ID", "FAIRSHORE_OIDC_URL"),
    "secret": environment.required("FAIRSHORE_OIDC_SECRET", "FAIRSHORE_OIDC_URL"),
    "settings": {"server_url": _oidc_url},
}
SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [_oidc_app] if _oidc_url else [], "OAUTH_PKCE_ENABLED": True}}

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
        "HouseholdKind": "booking.models.Resident.Kind",
        "KindEnum": "booking.models.LedgerEntry.Kind",
        "Purpose": "booking.models.Purpose",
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
MET_NORWAY_URL = addresses.url("FAIRSHORE_MET_NORWAY_URL", addresses.WEB) or "https://api.met.no"
OPEN_METEO_KEY = environment.text("FAIRSHORE_OPEN_METEO_KEY")
OPEN_METEO_URL = addresses.url("FAIRSHORE_OPEN_METEO_URL", addresses.WEB) or (
    "https://customer-api.open-meteo.com" if OPEN_METEO_KEY else "https://api.open-meteo.com"
)

# Mail and logs

environment.mailboxes("FAIRSHORE_FROM_EMAIL", most=1)
DEFAULT_FROM_EMAIL = environment.text("FAIRSHORE_FROM_EMAIL", f"permits@{_public.hostname or 'localhost'}")
OPERATOR_EMAILS = environment.mailboxes("FAIRSHORE_OPERATOR_EMAIL", most=10)
MAIL_RATE = environment.whole_number("FAIRSHORE_MAIL_RATE", 0, least=0)  # messages a minute, or 0 for no limit
if _mail_server := addresses.mail_server("EMAIL_URL"):
    vars().update(_mail_server)
else:
    EMAIL_BACKEND = "booking.mail.folder.FolderBackend"
    EMAIL_FILE_PATH = HOME / "mail"

_formatters = {"text": "RedactingFormatter", "json": "JsonFormatter"}
_format = environment.one_of("FAIRSHORE_LOG_FORMAT", list(_formatters))
LOG_LEVEL = environment.one_of("FAIRSHORE_LOG_LEVEL", ["info", "debug", "warning", "error"]).upper()
_libraries = {"DEBUG": "INFO", "INFO": "WARNING"}.get(LOG_LEVEL, LOG_LEVEL)  # they say a step less
LOGGING: dict[str, Any] = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"redacting": {"()": f"booking.config.logs.{_formatters[_format]}"}},
    "handlers": {
        "console": {"class": "logging.StreamHandler", "formatter": "redacting"},
        "operator": {"class": "booking.config.operator_mail.OperatorHandler", "level": "ERROR"},
    },
    "root": {
        "handlers": ["console", *(["operator"] if _mail_server or OPERATOR_EMAILS else [])],
        "level": _libraries,
    },
    "loggers": {
        "booking": {"level": LOG_LEVEL},
        "celery": {"level": "NOTSET" if LOG_LEVEL == "INFO" else _libraries},  # by default, its --loglevel decides
        "django": {"handlers": [], "level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
