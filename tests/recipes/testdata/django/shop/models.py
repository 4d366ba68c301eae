from django.db import models


class Person(models.Model):
    id = models.TextField(primary_key=True)


class Member(models.Model):
    person = models.ForeignKey(Person, models.CASCADE)
    department = models.IntegerField()
    role = models.TextField()


class Expense(models.Model):
    title = models.TextField()
    department = models.IntegerField()
    status = models.TextField(default="draft")
