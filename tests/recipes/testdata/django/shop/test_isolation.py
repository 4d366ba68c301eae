"""Each of these tests leaves behind what the other must not find."""
from django.test import TestCase

from governed import GovernedTestCase, maintenance, sql
from shop.access import acting_as
from shop.models import Expense, Member, Person

PAY = """SELECT charter.propose_change('public.shop_expense', 'update', '{"id": 1}', '{"status": "paid"}', 'due')"""


class Isolation(GovernedTestCase):
    fixtures = ["office"]
    reset_sequences = True

    def leave_everything_behind(self):
        for principal in "ann", "lee":
            with acting_as(principal):
                self.assertEqual(Expense.objects.count(), 0)
        with maintenance():
            self.assertEqual(sql("SELECT count(*) FROM charter.source_faults()"), 0)
            self.assertEqual(sql("SELECT count(*) FROM charter.principals WHERE suspended_at IS NULL AND is_human"), 2)
            self.assertEqual(sql("SELECT count(*) FROM charter.grants WHERE is_live"), 0)
            Person.objects.create(id=self.id())
            Member.objects.create(person_id="ann", department=1, role="clerk")
            sql("SELECT charter.grant_role('lee', 'lead', 'department', '1')")
            sql("SELECT charter.add_principal('bot', false), charter.grant_role('bot', 'clerk', 'department', '1')")

        with acting_as("lee"):
            self.assertEqual(sql("SELECT count(*) FROM charter.inbox"), 0)
        for proposer in "ann", "bot":
            with acting_as(proposer):
                self.assertEqual(Expense.objects.count(), 2)
                sql(PAY)
        with acting_as("lee"):
            self.assertEqual(sql("SELECT count(*) FROM charter.inbox"), 2)
        with acting_as("ann"):
            Expense.objects.filter(id=1).update(title="Stale until the fixture is loaded again")

    def test_first(self):
        self.leave_everything_behind()

    def test_second(self):
        self.leave_everything_behind()


class InOneTransaction(TestCase):
    def test_maintenance_says_what_it_needs(self):
        with self.assertRaisesMessage(RuntimeError, "use GovernedTestCase"), maintenance():
            pass
