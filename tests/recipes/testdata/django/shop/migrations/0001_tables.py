from django.db import migrations, models


class Migration(migrations.Migration):
    operations = [
        migrations.CreateModel("Person", [("id", models.TextField(primary_key=True))]),
        migrations.CreateModel("Member", [
            ("id", models.BigAutoField(primary_key=True)),
            ("person", models.ForeignKey("shop.Person", models.CASCADE)),
            ("department", models.IntegerField()),
            ("role", models.TextField()),
        ]),
        migrations.CreateModel("Expense", [
            ("id", models.BigAutoField(primary_key=True)),
            ("title", models.TextField()),
            ("department", models.IntegerField()),
            ("status", models.TextField(default="draft")),
        ]),
    ]
