"""Answers the test's steps; see recipes_test.go."""
import sys

import psycopg2


def run(titles, set_status):
    for step in sys.argv[2:]:
        verb, user, *change = step.split("|")
        try:
            if verb == "titles":
                print(",".join(titles(user)))
            else:
                print(set_status(user, int(change[0]), *change[1:]) or "")
        except Exception as error:
            if not isinstance(error.__cause__, psycopg2.Error):
                raise
            print(error.__cause__.pgcode)
