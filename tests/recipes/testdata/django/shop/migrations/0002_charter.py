from pathlib import Path

from django.db import migrations


class Migration(migrations.Migration):
    atomic = False
    dependencies = [("shop", "0001_tables")]
    operations = [migrations.RunSQL([path.read_text("utf-8")]) for path in sorted(Path("db/charter").glob("*.sql"))]
