from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0003_encrypt_second_factors"),
    ]

    operations = [
        migrations.AddField(
            model_name="account",
            name="booked_end",
            field=models.DateField(
                editable=False,
                help_text="The move-out that was booked when it closed sooner for staying off.",
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="account",
            name="grace_through",
            field=models.DateField(
                editable=False,
                help_text="It has time to pay, and is neither disconnected nor closed, through this.",
                null=True,
            ),
        ),
    ]
