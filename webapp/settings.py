"""Django settings, all from the environment. docs/deployment.md lists the variables.

Without ``IONOLOCATE_URL`` the app is in local mode: one person, no login, loopback only. With
it, the app is in production mode and answers at that address to people with accounts.
"""

import os
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import dj_database_url

from webapp import environment

_HERE = Path(__file__).parent
# The wheel carries the pages and the manual inside this package; a checkout, at its top.
_PAGES = _HERE if (_HERE / "static" / "ionolocate").is_dir() else _HERE.parent
_SITE = environment.site_address("IONOLOCATE_URL")
_HTTPS = _SITE is not None and _SITE.scheme == "https"

LOCAL_MODE = _SITE is None
DATA_FOLDER = environment.data_folder()
SECRET_KEY = os.environ.get("IONOLOCATE_SECRET_KEY") or environment.secret_key(
    DATA_FOLDER / "secret-key"
)

# Services. `ionolocate serve` sets both addresses when it starts its own.

_DATABASE_URL = os.environ.get("DATABASE_URL") or "postgresql://"
DATABASES: dict[str, Any] = {
    "default": dj_database_url.parse(_DATABASE_URL, conn_max_age=60, conn_health_checks=True)
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
REDIS_URL = os.environ.get("REDIS_URL") or f"unix://{DATA_FOLDER / 'redis.sock'}"
RQ_QUEUES = {name: {"URL": REDIS_URL} for name in ("stations", "runs", "bulk")}

# Notices.

SITE_URL = f"{_SITE.scheme}://{_SITE.netloc}" if _SITE else ""
WEBHOOK_NETWORKS = environment.networks(
    "IONOLOCATE_WEBHOOK_NETWORKS", "127.0.0.0/8 ::1" if LOCAL_MODE else ""
)
_SMTP = environment.mail_server("IONOLOCATE_SMTP_URL")
MAIL_IS_SET_UP = _SMTP is not None
if _SMTP:
    EMAIL_HOST, EMAIL_TIMEOUT = str(_SMTP.hostname), 20
    EMAIL_USE_TLS, EMAIL_USE_SSL = _SMTP.scheme == "smtp", _SMTP.scheme == "smtps"
    EMAIL_PORT = _SMTP.port or environment.SMTP_PORTS[_SMTP.scheme]
    EMAIL_HOST_USER = unquote(_SMTP.username or "")
    EMAIL_HOST_PASSWORD = unquote(_SMTP.password or "")
DEFAULT_FROM_EMAIL = (
    os.environ.get("IONOLOCATE_MAIL_FROM")
    or f"ionolocate@{_SITE.hostname if _SITE else 'localhost'}"
)

# Limits.

UPLOAD_LIMIT_BYTES = environment.whole_number("IONOLOCATE_UPLOAD_LIMIT_MB", 2000) * 10**6
DATA_UPLOAD_MAX_NUMBER_FILES = environment.whole_number("IONOLOCATE_UPLOAD_LIMIT_FILES", 2000)
QUOTA_BYTES = environment.whole_number("IONOLOCATE_QUOTA_MB", 100_000, minimum=0) * 10**6
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000
REQUESTS_PER_MINUTE = environment.whole_number("IONOLOCATE_REQUESTS_PER_MINUTE", 3000)
RUNS_PER_MINUTE = environment.whole_number("IONOLOCATE_RUNS_PER_MINUTE", 60)
FAILED_LOGINS_PER_MINUTE = 10

# Who may connect.

ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
if _SITE:
    ALLOWED_HOSTS.append(
        f"[{_SITE.hostname}]" if ":" in str(_SITE.hostname) else str(_SITE.hostname)
    )
    CSRF_TRUSTED_ORIGINS = [f"{_SITE.scheme}://{_SITE.netloc}"]
TRUSTED_PROXIES = environment.whole_number("IONOLOCATE_PROXIES", int(_HTTPS), minimum=0)
if _HTTPS:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^health/?$"]
    SECURE_HSTS_SECONDS = 365 * 86400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

# Cookies ignore the port, so the names must differ from those of other apps on localhost.
SESSION_COOKIE_NAME = "ionolocate_session"
CSRF_COOKIE_NAME = "ionolocate_csrf"
CSRF_FAILURE_VIEW = "webapp.refusals.forged"
LOGIN_URL = "login"
LOGIN_REDIRECT_URL = LOGOUT_REDIRECT_URL = "home"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
] + [{"NAME": "webapp.accounts.models.RevokeTokens"}]

# Pages.

INSTALLED_APPS = [
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django_rq",
    "webapp.accounts",
    "webapp.runs",
    "webapp.store",
    "webapp.events",
    "webapp.live",
    "webapp.notices",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "webapp.frame.CompressText",
    "webapp.frame.content_policy",
    "webapp.repeats.AnswerRepeats",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "webapp.accounts.middleware.local_user",
    "webapp.limits.limit_requests",
    "webapp.refusals.AnswerRefusals",
    "webapp.accounts.middleware.back_after_login",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
ROOT_URLCONF = "webapp.urls"
WSGI_APPLICATION = "webapp.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_PAGES / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "webapp.frame.frame",
            ],
            "libraries": {"citing": "webapp.citing"},
        },
    }
]
TIME_ZONE = "UTC"
USE_I18N = False

# `ionolocate serve` collects the static files, hashed and compressed, and names their folder.
# Other processes find them in the installed packages.
STATIC_ROOT = os.environ.get("IONOLOCATE_COLLECTED_STATIC")
STORAGES = {
    "default": {"BACKEND": "webapp.store.storage.DatabaseStorage"},
    "staticfiles": {
        "BACKEND": "whitenoise.storage.CompressedManifestStaticFilesStorage"
        if STATIC_ROOT
        else "django.contrib.staticfiles.storage.StaticFilesStorage"
    },
}
STATIC_URL = "/static/"
STATICFILES_DIRS = [
    _PAGES / "static",
    # Not an installed app: django-leaflet's admin module would then be loaded, and needs GDAL.
    ("leaflet", environment.package_folder("leaflet") / "static" / "leaflet"),
    ("plotly", environment.package_folder("plotly") / "package_data"),
]
WHITENOISE_USE_FINDERS = WHITENOISE_KEEP_ONLY_HASHED_FILES = True
MANUAL_FOLDER = _PAGES

MAP_TILES_URL = os.environ.get("IONOLOCATE_TILES", "https://tile.openstreetmap.org/{z}/{x}/{y}.png")
MAP_TILES_CREDIT = os.environ.get("IONOLOCATE_TILES_CREDIT", "© OpenStreetMap contributors")
MAP_TILES_LICENCE = os.environ.get(
    "IONOLOCATE_TILES_LICENCE",
    "https://www.openstreetmap.org/copyright" if "OpenStreetMap" in MAP_TILES_CREDIT else "",
)

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "webapp": {"level": os.environ.get("IONOLOCATE_LOG_LEVEL", "INFO").upper()},
        "worker": {"level": os.environ.get("IONOLOCATE_LOG_LEVEL", "INFO").upper()},
    },
}
