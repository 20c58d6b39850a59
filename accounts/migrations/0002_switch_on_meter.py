from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="account",
            name="low_balance_since",
            field=models.DateField(
                editable=False,
                help_text="The day of the first warning since the prepaid balance last became low.",
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="meter",
            name="switched_off",
            field=models.BooleanField(default=False, editable=False, help_text="As the meter last confirmed."),
        ),
        migrations.AddIndex(
            model_name="meter",
            index=models.Index(
                condition=models.Q(("switched_off", True)), fields=["premises"], name="meters_switched_off"
            ),
        ),
    ]
