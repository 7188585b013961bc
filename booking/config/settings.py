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

# The city

HOME = Path(environment.text("FAIRSHORE_HOME") or default_home("city")).expanduser().resolve()
CITY_NAME = environment.text("FAIRSHORE_CITY_NAME", "Fairshore")
TIME_ZONE = environment.time_zone("FAIRSHORE_TIME_ZONE", "UTC")
LANGUAGE_CODE = "en"
USE_TZ = True

# Data

if _database_url := environment.url("DATABASE_URL", ["postgres", "postgresql"]):
    _database: dict[str, Any] = {**Env.db_url_config(_database_url), "CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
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
            "BACKEND": "django.core.cache.backends.redis.RedisCache",
            "LOCATION": REDIS_URL,
            "KEY_PREFIX": _redis_prefix,
        }
    }

# Jobs

TICK_SECONDS = 60
SOLVER_COMMAND = [sys.executable, "-m", "mechanism", "solve"]
SOLVER_SECONDS = environment.whole_number("FAIRSHORE_SOLVER_SECONDS", 600, least=1)

CELERY_BROKER_URL = REDIS_URL or "memory://"
CELERY_BROKER_TRANSPORT_OPTIONS = {"global_keyprefix": f"{_redis_prefix}:"}
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_TASK_ALWAYS_EAGER = not REDIS_URL
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
# An interval, not a time of day: the database says what is due, so clock changes and a second beat do no harm.
CELERY_BEAT_SCHEDULE = {
    "tick": {"task": "booking.tasks.tick", "schedule": TICK_SECONDS, "options": {"expires": TICK_SECONDS}}
}

# The web

DEBUG = environment.flag("FAIRSHORE_DEBUG")
SECRET_KEY = environment.text("SECRET_KEY") or stored_secret_key(HOME)
PUBLIC_URL = environment.url("FAIRSHORE_URL", ["https", "http"])
_public = urlsplit(PUBLIC_URL)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *filter(None, [_public.hostname])]
CSRF_TRUSTED_ORIGINS = [f"{_public.scheme}://{_public.netloc}"] if PUBLIC_URL else []
CSRF_COOKIE_SECURE = SESSION_COOKIE_SECURE = _public.scheme == "https"
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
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
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "booking.portal.context.page",
            ]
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
ALLAUTH_TRUSTED_PROXY_COUNT = environment.whole_number("FAIRSHORE_PROXY_COUNT", 0, least=0)

# Mail and logs

DEFAULT_FROM_EMAIL = environment.text("FAIRSHORE_FROM_EMAIL", f"permits@{_public.hostname or 'localhost'}")
if _email_url := environment.url("EMAIL_URL", ["smtp", "smtp+tls", "smtp+ssl"]):
    vars().update(Env.email_url_config(_email_url), EMAIL_TIMEOUT=10)
else:
    EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    EMAIL_FILE_PATH = HOME / "mail"

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "booking": {"level": "INFO"},
        "django": {"handlers": [], "level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
