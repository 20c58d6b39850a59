"""PostgreSQL cannot alter a table in the transaction that filled it, so these steps stand apart."""

from django.db import migrations, models

import config.constraints


class Migration(migrations.Migration):
    dependencies = [("billing", "0004_fill_switches")]

    operations = [
        migrations.AlterField(
            model_name="meterorder",
            name="meter",
            field=models.ForeignKey(on_delete=models.PROTECT, related_name="orders", to="accounts.meter"),
        ),
        migrations.AddConstraint(
            model_name="entry", constraint=config.constraints.NoUpdate(name="entry_cannot_change")
        ),
    ]
