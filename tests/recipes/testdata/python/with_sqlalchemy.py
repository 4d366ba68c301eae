import sys
from functools import partial

from sqlalchemy import create_engine, select
from sqlalchemy.orm import Session

import steps
from recipe import Expense, acting_as, set_status

engine = create_engine(sys.argv[1].replace("postgres://", "postgresql+psycopg2://", 1), pool_size=1, max_overflow=0, future=True)


def titles(user):
    with acting_as(engine, user) if user else Session(engine) as session:
        return [expense.title for expense in session.scalars(select(Expense).order_by(Expense.id))]


steps.run(titles, partial(set_status, engine))
