"""One settings module for both ways of running. docs/operations/settings.md lists the variables."""

import gc
import os
import re
import secrets
import ssl
import sys
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import dj_database_url
from django.core.exceptions import ImproperlyConfigured
from django.utils.translation import gettext_lazy

from calibrations import installed
from labqa import datafolder, languages, logs, mail_server
from labqa.accounts.sso import configuration as sso
from labqa.backup import configuration as backups

# The default of 700 has the garbage collector walk Django's many long-lived objects again and again.
gc.set_threshold(30_000, 20, 20)

DATA_DIR = datafolder.current()
_PACKAGE = Path(__file__).resolve().parent
# A wheel carries templates/ and static/ inside the package; a checkout has them beside it.
ASSETS_DIR = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent

SECRET_KEY = datafolder.secret_in_variable("LABQA_SECRET_KEY") or datafolder.read_or_create_secret(
    DATA_DIR / "secret.key", lambda: secrets.token_urlsafe(50)
)
DEBUG = os.environ.get("LABQA_DEBUG") == "1"
NAMED_HOSTS = os.environ.get("LABQA_HOSTS", "").replace(",", " ").split()
PUBLIC_URL = os.environ.get("LABQA_URL", "").strip().rstrip("/")
if PUBLIC_URL:
    if not re.fullmatch(r"https?://([\w.-]+|\[[\da-fA-F:]+\])(:\d{1,5})?", PUBLIC_URL, re.ASCII):
        raise ImproperlyConfigured(
            "LABQA_URL must be an address with no path, such as https://qa.example.org"
        )
    NAMED_HOSTS.append(re.sub(r":\d+$", "", urlsplit(PUBLIC_URL).netloc))
ALLOWED_HOSTS = [*NAMED_HOSTS, "localhost", "127.0.0.1", "[::1]"]

if os.environ.get("LABQA_HTTPS") == "1":  # behind a proxy that ends TLS
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    CSRF_TRUSTED_ORIGINS = [f"https://{host}" for host in NAMED_HOSTS]
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_REDIRECT_EXEMPT = [r"^healthz$"]  # a container's check does not come through the proxy

INSTALLED_APPS = [
    "calibrations",
    *installed.packages_with("models"),
    "instruments",
    "labqa.accounts",
    "labqa.audit",
    "labqa.jobs",
    "labqa.timestamps",
    "labqa.web",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    # These are installed with or without a provider, so that every lab has the same tables.
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "django_filters",
    "django_htmx",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "labqa.web.request_log.RequestLogMiddleware",
    "csp.middleware.CSPMiddleware",
    "labqa.web.middleware.SizeLimitMiddleware",
    "labqa.web.content_type.Utf8Middleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "labqa.web.request_log.AuthenticationMiddleware",
    "labqa.accounts.language.middleware",
    "labqa.web.middleware.FailedWriteMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "labqa.accounts.middleware.LoginMiddleware",
    "labqa.accounts.middleware.LabMiddleware",
    "labqa.web.downloads.DownloadMiddleware",
]

ROOT_URLCONF = "labqa.urls"
WSGI_APPLICATION = "labqa.wsgi.application"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

DATABASES: dict[str, Any]
if os.environ.get("DATABASE_URL"):
    DATABASES = {"default": dj_database_url.config(conn_max_age=60, conn_health_checks=True)}
else:
    DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "labqa.sqlite3"}}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["CONN_MAX_AGE"] = 600  # each new connection parses every trigger again
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
        # Without recursive triggers, INSERT OR REPLACE would delete a row unguarded.
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA recursive_triggers=ON",
    }
elif DATABASES["default"]["ENGINE"] == "django.db.backends.postgresql":
    DATABASES["default"]["ENGINE"] = "labqa.postgresql"

# The cache holds only login throttles, which every web process must share, with or without Redis.
CACHES = {"default": {"BACKEND": "django.core.cache.backends.db.DatabaseCache", "LOCATION": "labqa_cache"}}


def _seconds(variable: str, default: int, most: int) -> int:
    text = os.environ.get(variable) or str(default)
    if not re.fullmatch(r"[1-9]\d{0,8}", text, re.ASCII) or int(text) > most:
        raise ImproperlyConfigured(f"{variable} must be a whole number from 1 to {most}")
    return int(text)


JOB_SILENCE_SECONDS = _seconds("LABQA_REQUEUE_SECONDS", 45, most=9999)
JOB_LIMIT_SECONDS = _seconds("LABQA_JOB_LIMIT_SECONDS", 3600, most=999_999)

EMBEDDED_WORKER = not os.environ.get("REDIS_URL")
CELERY_BROKER_URL = os.environ.get("REDIS_URL") or "memory://localhost/"
CELERY_BROKER_TRANSPORT_OPTIONS = (
    {"polling_interval": 0.05}
    if EMBEDDED_WORKER
    else {"socket_connect_timeout": 2, "socket_timeout": 2, "max_retries": 0}
)
if CELERY_BROKER_URL.lower().startswith("rediss://"):
    # Celery would check no certificate. Any ssl_ option in the URL takes the place of all these.
    CELERY_BROKER_USE_SSL = {
        "ssl_cert_reqs": ssl.CERT_REQUIRED,
        "ssl_check_hostname": True,
        "ssl_exclude_verify_flags": [ssl.VERIFY_X509_STRICT],  # as in labqa/tls.py
    }
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_PUBLISH_RETRY = False
# By then the job's heartbeat has marked it as failed, and all that is left is to end its process.
CELERY_TASK_TIME_LIMIT = JOB_LIMIT_SECONDS + JOB_SILENCE_SECONDS
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
_SECONDS_BETWEEN = {
    "requeue_jobs": min(JOB_SILENCE_SECONDS, 30),
    "raise_notices": 10,
    "send_mail": 5,
    "forget_notices": 3600,
    "stamp_trail": 600,
    "queue_backup": 60,
    "queue_verification": 300,
}
CELERY_BEAT_SCHEDULE = {
    task: {"task": f"labqa.{task}", "schedule": seconds, "options": {"expires": max(seconds, 30)}}
    for task, seconds in _SECONDS_BETWEEN.items()
}
CELERY_BEAT_SCHEDULE_FILENAME = str(DATA_DIR / "beat-schedule")
CELERY_BEAT_SYNC_EVERY = 1  # the file's age is beat's health check

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["django.templatetags.i18n", "django.templatetags.static", "labqa.web.tags"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "labqa.accounts.middleware.page_context",
            ],
        },
    }
]
FORM_RENDERER = "labqa.web.forms.Renderer"

STATIC_URL = "/static/"
_MANUAL = ASSETS_DIR / "docs/_build/html"  # hatch_build.py makes it when LabQA is installed
STATICFILES_DIRS = [ASSETS_DIR / "static", *([("manual", _MANUAL)] if _MANUAL.is_dir() else [])]
WHITENOISE_USE_FINDERS = True  # so that no installation needs collectstatic
STATIC_ROOT = None

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "style-src": ["'self'", "'unsafe-inline'"],  # Plotly styles its elements inline
        "img-src": ["'self'", "data:", "blob:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "frame-ancestors": ["'none'"],
    }
}

MAX_REQUEST_BYTES = 200_000_000
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5000
CSRF_FAILURE_VIEW = "labqa.web.errors.csrf_failure"

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.Argon2PasswordHasher"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = ACCOUNT_LOGOUT_REDIRECT_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
SESSION_COOKIE_AGE = 12 * 3600
ACCOUNT_ADAPTER = "labqa.accounts.adapters.AccountAdapter"
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_REAUTHENTICATION_METHODS = ["password"]
ACCOUNT_SESSION_REMEMBER = True
ACCOUNT_RATE_LIMITS = {"login": "300/m/ip", "login_failed": "60/m/ip,5/5m/key", "verify_file": "30/m/ip"}
MFA_ADAPTER = "labqa.accounts.adapters.TwoStepAdapter"
MFA_SUPPORTED_TYPES = ["totp"]  # no recovery codes: an administrator resets a lost phone, which is logged
MFA_ALLOW_UNVERIFIED_EMAIL = True
MFA_TOTP_TOLERANCE = 1
SOCIALACCOUNT_ADAPTER = "labqa.accounts.sso.adapter.SocialAdapter"
SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"provider_class": "labqa.accounts.sso.provider.Provider"}}

LANGUAGE_CODE = languages.SOURCE
LANGUAGES = languages.CHOICES
LOCALE_PATHS = [languages.LOCALE_DIR]  # these translations win over those of Django and allauth
TIME_ZONE = "UTC"  # pages use the lab's own zone
USE_TZ = True
FORMAT_MODULE_PATH = "labqa.web.formats"

try:
    OIDC = sso.read(os.environ)
    BACKUPS = backups.read(os.environ)
    MAIL_SERVER = mail_server.parse(
        os.environ.get("LABQA_MAIL_URL", ""), os.environ.get("LABQA_MAIL_FROM", "")
    )
    LOGGING = logs.configuration(
        os.environ.get("LABQA_LOG_FORMAT") or ("plain" if sys.stderr and sys.stderr.isatty() else "json"),
        os.environ.get("LABQA_LOG_LEVEL") or ("warning" if EMBEDDED_WORKER else "info"),
    )
except ValueError as error:
    raise ImproperlyConfigured(str(error)) from None

TIMESTAMP_URL = os.environ.get("LABQA_TIMESTAMP_URL", "").strip()
# With a bare / ? or # in a password, the login would be taken for the host, and error messages would repeat it.
if TIMESTAMP_URL and not re.fullmatch(
    r"https?://([^/?#@\[\]\s]+@)?([\w.-]+|\[[\da-fA-F:]+\])(:\d{1,5})?(/[^@\s]*)?", TIMESTAMP_URL, re.ASCII
):
    raise ImproperlyConfigured(
        "LABQA_TIMESTAMP_URL must be an address such as https://tsa.example.org/stamp, "
        "with any of @ / ? # in its login percent-encoded"
    )
TIMESTAMP_ROOTS = Path(_roots) if (_roots := os.environ.get("LABQA_TIMESTAMP_ROOTS")) else None

FILTERS_EMPTY_CHOICE_LABEL = gettext_lazy("Any")

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["calibrations.api.authentication.TokenAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "calibrations.api.errors.respond",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "LabQA API",
    "DESCRIPTION": "The job of the pages, by the same rules. Make a token on your account page.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "PATH_CONVERTER_OVERRIDES": {"id": {"type": "integer", "format": "int64", "minimum": 1}},
    "POSTPROCESSING_HOOKS": [],  # enums stay inline: the names made up for them change as fields are added
    "SERVE_AUTHENTICATION": [],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "docExpansion": "none", "validatorUrl": None},
}
