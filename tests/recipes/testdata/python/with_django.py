import sys
from contextlib import nullcontext

import django
from django.conf import settings
from psycopg2.extensions import parse_dsn

import steps

options = parse_dsn(sys.argv[1])
settings.configure(DATABASES={"default": {"ENGINE": "django.db.backends.postgresql", "NAME": options.pop("dbname"), "OPTIONS": options}})
django.setup()

from recipe import Expense, acting_as, set_status  # a model needs the settings


def titles(user):
    with acting_as(user) if user else nullcontext():
        return [expense.title for expense in Expense.objects.order_by("id")]


steps.run(titles, set_status)
