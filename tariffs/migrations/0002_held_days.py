import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("tariffs", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="historicalpolicy",
            name="hold_day_factor",
            field=models.PositiveSmallIntegerField(
                default=5,
                help_text="if it is also this many times the highest day of the five weeks before.",
                validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(180)],
            ),
        ),
        migrations.AddField(
            model_name="historicalpolicy",
            name="hold_day_kwh",
            field=models.PositiveSmallIntegerField(
                default=250,
                help_text="Hold a Pre-Pay day that is read at this many kWh or more,",
                validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(180)],
            ),
        ),
        migrations.AddField(
            model_name="policy",
            name="hold_day_factor",
            field=models.PositiveSmallIntegerField(
                default=5,
                help_text="if it is also this many times the highest day of the five weeks before.",
                validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(180)],
            ),
        ),
        migrations.AddField(
            model_name="policy",
            name="hold_day_kwh",
            field=models.PositiveSmallIntegerField(
                default=250,
                help_text="Hold a Pre-Pay day that is read at this many kWh or more,",
                validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(180)],
            ),
        ),
    ]
