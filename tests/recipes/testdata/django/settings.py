import os

from psycopg2.extensions import parse_dsn

options = parse_dsn(os.environ["DATABASE_URL"])
DATABASES = {"default": {
    "ENGINE": "django.db.backends.postgresql",
    "NAME": options.pop("dbname"), "USER": options.pop("user"), "PASSWORD": options.pop("password"), "OPTIONS": options,
    "TEST": {"MIGRATE": "SKIP_MIGRATIONS" not in os.environ},
}}
INSTALLED_APPS = ["django.contrib.contenttypes", "shop"]
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
SECRET_KEY = "only for this test"
