import django.core.validators
import django.db.models.deletion
import django.utils.timezone
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import config.constraints


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
    ]

    operations = [
        migrations.CreateModel(
            name="Customer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=200)),
                ("email", models.EmailField(blank=True, db_index=True, max_length=254)),
                ("phone", models.CharField(blank=True, max_length=30)),
                (
                    "muted",
                    models.JSONField(
                        blank=True, default=list, editable=False, verbose_name="optional notices turned off"
                    ),
                ),
                ("is_sample", models.BooleanField(default=False, editable=False)),
            ],
        ),
        migrations.CreateModel(
            name="Premises",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("address", models.CharField(max_length=200)),
                ("city", models.CharField(max_length=100)),
                (
                    "zip",
                    models.CharField(
                        max_length=10,
                        validators=[django.core.validators.RegexValidator("^\\d{5}(-?\\d{4})?\\Z", "Not a ZIP code.")],
                        verbose_name="ZIP code",
                    ),
                ),
                ("inside_city", models.BooleanField(default=True, verbose_name="inside city limits")),
                (
                    "taxes",
                    models.CharField(
                        blank=True,
                        help_text="Each sales tax levy in percent, separated by spaces. Blank where the premises is exempt.",
                        max_length=100,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^\\d{1,2}(\\.\\d{1,4})?( \\d{1,2}(\\.\\d{1,4})?)*\\Z",
                                "Write percents such as 4 1 0.75.",
                            )
                        ],
                    ),
                ),
                (
                    "voltage",
                    models.CharField(
                        choices=[("secondary", "Secondary"), ("primary", "Primary"), ("transmission", "Transmission")],
                        default="secondary",
                        max_length=12,
                    ),
                ),
                ("separately_metered", models.BooleanField(default=True)),
                ("resold", models.BooleanField(default=False, verbose_name="resold or shared")),
                ("single_phase", models.BooleanField(default=True)),
                (
                    "unmetered_since",
                    models.DateField(
                        blank=True, help_text="Without a break. Clear it when a meter is fitted.", null=True
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "premises",
            },
        ),
        migrations.CreateModel(
            name="Station",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=30, unique=True, verbose_name="station ID")),
                ("name", models.CharField(blank=True, max_length=200)),
                ("normals", models.JSONField(default=list, editable=False)),
                ("changed_at", models.DateTimeField(default=django.utils.timezone.now, editable=False)),
            ],
            options={
                "verbose_name": "weather station",
            },
        ),
        migrations.CreateModel(
            name="User",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                (
                    "is_superuser",
                    models.BooleanField(
                        default=False,
                        help_text="Designates that this user has all permissions without explicitly assigning them.",
                        verbose_name="superuser status",
                    ),
                ),
                ("email", models.EmailField(max_length=254, unique=True)),
                ("is_staff", models.BooleanField(default=False, verbose_name="staff")),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
                ("joined_at", models.DateTimeField(auto_now_add=True)),
                (
                    "groups",
                    models.ManyToManyField(
                        blank=True,
                        help_text="The groups this user belongs to. A user will get all permissions granted to each of their groups.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.group",
                        verbose_name="groups",
                    ),
                ),
                (
                    "user_permissions",
                    models.ManyToManyField(
                        blank=True,
                        help_text="Specific permissions for this user.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.permission",
                        verbose_name="user permissions",
                    ),
                ),
            ],
            options={
                "verbose_name": "login",
            },
        ),
        migrations.CreateModel(
            name="Account",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "number",
                    models.CharField(
                        max_length=30,
                        unique=True,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[A-Za-z0-9][A-Za-z0-9._-]*\\Z", "Use letters, digits, dots and hyphens."
                            )
                        ],
                    ),
                ),
                (
                    "customer_class",
                    models.CharField(
                        choices=[
                            ("residential", "Residential"),
                            ("commercial", "Commercial"),
                            ("industrial", "Industrial"),
                        ],
                        max_length=12,
                    ),
                ),
                (
                    "service",
                    models.CharField(
                        choices=[("on", "On"), ("off", "Off"), ("closed", "Closed")], default="on", max_length=6
                    ),
                ),
                ("service_start", models.DateField()),
                ("service_end", models.DateField(blank=True, null=True)),
                (
                    "cycle_day",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(28),
                        ]
                    ),
                ),
                ("billing_start", models.DateField(help_text="Service before this date was billed by another system.")),
                ("billed_through", models.DateField(help_text="Every day before this date is billed.")),
                (
                    "next_bill_date",
                    models.DateField(
                        blank=True, db_index=True, help_text="Nothing is due to be billed earlier.", null=True
                    ),
                ),
                (
                    "charged_through",
                    models.DateField(
                        blank=True,
                        db_index=True,
                        help_text="Set while it prepays. Every day before this date is charged.",
                        null=True,
                    ),
                ),
                (
                    "illness_certified_date",
                    models.DateField(blank=True, null=True, verbose_name="illness certified on"),
                ),
                ("senior", models.BooleanField(default=False, verbose_name="certified for the senior discount")),
                (
                    "medical",
                    models.BooleanField(default=False, verbose_name="health or safety risk from loss of service"),
                ),
                (
                    "contract_minimum_kw",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=10,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="contract minimum (kW)",
                    ),
                ),
                (
                    "contract_capacity_kw",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=10,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="contract capacity (kW)",
                    ),
                ),
                (
                    "lighting_meters",
                    models.PositiveSmallIntegerField(default=0, verbose_name="outdoor lighting meters"),
                ),
                (
                    "unmetered_kwh",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=10,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="PLS-U: estimated kWh a month",
                    ),
                ),
                (
                    "unmetered_kw",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=10,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="PLS-U: estimated kW",
                    ),
                ),
                (
                    "rider_summer_percent",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="Off-Peak or Variable Off-Peak rider: percent of summer demand",
                    ),
                ),
                (
                    "rider_winter_percent",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="Off-Peak or Variable Off-Peak rider: percent of winter demand",
                    ),
                ),
                (
                    "recheck",
                    models.CharField(
                        blank=True,
                        choices=[("readings", "Readings"), ("rates", "Rates")],
                        help_text="What has changed since its bills were last looked over.",
                        max_length=8,
                    ),
                ),
                ("logins", models.ManyToManyField(blank=True, related_name="accounts", to=settings.AUTH_USER_MODEL)),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="accounts", to="accounts.customer"
                    ),
                ),
                (
                    "premises",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="accounts", to="accounts.premises"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("cycle_day__range", (1, 28))), name="cycle_day_in_every_month"
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("service_end", None)), fields=("premises",), name="one_open_account"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalCustomer",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("name", models.CharField(max_length=200)),
                ("email", models.EmailField(blank=True, db_index=True, max_length=254)),
                ("phone", models.CharField(blank=True, max_length=30)),
                (
                    "muted",
                    models.JSONField(
                        blank=True, default=list, editable=False, verbose_name="optional notices turned off"
                    ),
                ),
                ("is_sample", models.BooleanField(default=False, editable=False)),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical customer",
                "verbose_name_plural": "historical customers",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Meter",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(max_length=40, unique=True)),
                ("ami", models.BooleanField(default=False, verbose_name="AMI with remote switch and coverage")),
                ("installed_date", models.DateField(blank=True, editable=False, null=True)),
                ("removed_date", models.DateField(blank=True, editable=False, null=True)),
                (
                    "premises",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="meters", to="accounts.premises"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("removed_date", None)), fields=("premises",), name="one_meter_in_place"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalMeter",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("number", models.CharField(db_index=True, max_length=40)),
                ("ami", models.BooleanField(default=False, verbose_name="AMI with remote switch and coverage")),
                ("installed_date", models.DateField(blank=True, editable=False, null=True)),
                ("removed_date", models.DateField(blank=True, editable=False, null=True)),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "premises",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.premises",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical meter",
                "verbose_name_plural": "historical meters",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalAccount",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                (
                    "number",
                    models.CharField(
                        db_index=True,
                        max_length=30,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[A-Za-z0-9][A-Za-z0-9._-]*\\Z", "Use letters, digits, dots and hyphens."
                            )
                        ],
                    ),
                ),
                (
                    "customer_class",
                    models.CharField(
                        choices=[
                            ("residential", "Residential"),
                            ("commercial", "Commercial"),
                            ("industrial", "Industrial"),
                        ],
                        max_length=12,
                    ),
                ),
                ("service_start", models.DateField()),
                ("service_end", models.DateField(blank=True, null=True)),
                (
                    "cycle_day",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(28),
                        ]
                    ),
                ),
                ("billing_start", models.DateField(help_text="Service before this date was billed by another system.")),
                (
                    "illness_certified_date",
                    models.DateField(blank=True, null=True, verbose_name="illness certified on"),
                ),
                ("senior", models.BooleanField(default=False, verbose_name="certified for the senior discount")),
                (
                    "medical",
                    models.BooleanField(default=False, verbose_name="health or safety risk from loss of service"),
                ),
                (
                    "contract_minimum_kw",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=10,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="contract minimum (kW)",
                    ),
                ),
                (
                    "contract_capacity_kw",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=10,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="contract capacity (kW)",
                    ),
                ),
                (
                    "lighting_meters",
                    models.PositiveSmallIntegerField(default=0, verbose_name="outdoor lighting meters"),
                ),
                (
                    "unmetered_kwh",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=10,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="PLS-U: estimated kWh a month",
                    ),
                ),
                (
                    "unmetered_kw",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=10,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="PLS-U: estimated kW",
                    ),
                ),
                (
                    "rider_summer_percent",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="Off-Peak or Variable Off-Peak rider: percent of summer demand",
                    ),
                ),
                (
                    "rider_winter_percent",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="Off-Peak or Variable Off-Peak rider: percent of winter demand",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.customer",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "premises",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.premises",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical account",
                "verbose_name_plural": "historical accounts",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Reading",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "channel",
                    models.CharField(
                        choices=[("delivered", "Delivered"), ("exported", "Exported")],
                        default="delivered",
                        max_length=9,
                    ),
                ),
                ("start_date", models.DateField()),
                ("end_date", models.DateField()),
                ("wh", models.PositiveBigIntegerField()),
                ("watts", models.PositiveBigIntegerField(null=True)),
                ("var", models.PositiveBigIntegerField(null=True)),
                ("on_peak_wh", models.PositiveBigIntegerField(null=True)),
                ("hourly_watts", models.PositiveBigIntegerField(null=True)),
                ("demand_minutes", models.PositiveSmallIntegerField(default=30)),
                ("estimated", models.BooleanField(default=False)),
                ("complete", models.BooleanField(default=True)),
                ("intervals", models.BinaryField(null=True)),
                ("stored_at", models.DateTimeField(auto_now_add=True)),
                ("replaced_at", models.DateTimeField(null=True)),
                (
                    "meter",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="readings",
                        to="accounts.meter",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("end_date__gt", models.F("start_date"))), name="reading_has_days"
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("replaced_at", None)),
                        fields=("meter", "channel", "end_date"),
                        name="one_live_reading",
                    ),
                    config.constraints.NoOverlap(
                        name="readings_do_not_overlap",
                        owner="meter_id",
                        where="replaced_at IS NULL AND channel = 'delivered'",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="ScheduleTerm",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("schedule", models.CharField(max_length=30)),
                ("start_date", models.DateField()),
                ("end_date", models.DateField(blank=True, null=True)),
                ("off_peak_rate", models.DecimalField(blank=True, decimal_places=6, max_digits=8, null=True)),
                (
                    "former_summer_kw",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=10,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="after time of use: average summer on-peak kW",
                    ),
                ),
                (
                    "former_winter_kw",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=10,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="after time of use: average winter off-peak kW",
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="schedule_terms",
                        to="accounts.account",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("end_date__gt", models.F("start_date"))), name="schedule_term_has_days"
                    ),
                    config.constraints.NoOverlap(name="one_schedule_at_a_time", owner="account_id"),
                ],
            },
        ),
        migrations.AddField(
            model_name="premises",
            name="station",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, to="accounts.station", verbose_name="weather station"
            ),
        ),
        migrations.CreateModel(
            name="HistoricalPremises",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("address", models.CharField(max_length=200)),
                ("city", models.CharField(max_length=100)),
                (
                    "zip",
                    models.CharField(
                        max_length=10,
                        validators=[django.core.validators.RegexValidator("^\\d{5}(-?\\d{4})?\\Z", "Not a ZIP code.")],
                        verbose_name="ZIP code",
                    ),
                ),
                ("inside_city", models.BooleanField(default=True, verbose_name="inside city limits")),
                (
                    "taxes",
                    models.CharField(
                        blank=True,
                        help_text="Each sales tax levy in percent, separated by spaces. Blank where the premises is exempt.",
                        max_length=100,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^\\d{1,2}(\\.\\d{1,4})?( \\d{1,2}(\\.\\d{1,4})?)*\\Z",
                                "Write percents such as 4 1 0.75.",
                            )
                        ],
                    ),
                ),
                (
                    "voltage",
                    models.CharField(
                        choices=[("secondary", "Secondary"), ("primary", "Primary"), ("transmission", "Transmission")],
                        default="secondary",
                        max_length=12,
                    ),
                ),
                ("separately_metered", models.BooleanField(default=True)),
                ("resold", models.BooleanField(default=False, verbose_name="resold or shared")),
                ("single_phase", models.BooleanField(default=True)),
                (
                    "unmetered_since",
                    models.DateField(
                        blank=True, help_text="Without a break. Clear it when a meter is fitted.", null=True
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.station",
                        verbose_name="weather station",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical premises",
                "verbose_name_plural": "historical premises",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Temperature",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("mean_f", models.FloatField(verbose_name="mean (°F)")),
                (
                    "station",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="temperatures",
                        to="accounts.station",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("station", "date"), name="one_temperature_a_day")],
            },
        ),
        migrations.CreateModel(
            name="UsageChange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("reason", models.CharField(help_text="The customer sees this on the offer.", max_length=200)),
                (
                    "percent",
                    models.DecimalField(
                        decimal_places=2,
                        default=0,
                        max_digits=5,
                        validators=[
                            django.core.validators.MinValueValidator(-100),
                            django.core.validators.MaxValueValidator(500),
                        ],
                    ),
                ),
                ("kwh_a_month", models.IntegerField(default=0, verbose_name="kWh a month")),
                ("start_date", models.DateField()),
                (
                    "end_date",
                    models.DateField(help_text="By this date the change has ended, or shows in a year of readings."),
                ),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="usage_changes", to="accounts.account"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("end_date__gt", models.F("start_date"))),
                        name="usage_change_has_days",
                        violation_error_message="The end must be after the start.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="SearchText",
            fields=[
                (
                    "account",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="search_text",
                        serialize=False,
                        to="accounts.account",
                    ),
                ),
                ("words", models.TextField()),
            ],
            options={
                "constraints": [config.constraints.Trigrams(column="words", name="search_trigrams")],
            },
        ),
        migrations.CreateModel(
            name="Event",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("text", models.TextField(verbose_name="what")),
                ("actor", models.CharField(max_length=254, verbose_name="who")),
                ("channel", models.CharField(max_length=12, verbose_name="how")),
                ("reason", models.TextField(blank=True, verbose_name="why")),
                (
                    "account",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="events",
                        to="accounts.account",
                    ),
                ),
            ],
            options={
                "constraints": [
                    config.constraints.NoUpdate(name="event_cannot_change"),
                    config.constraints.NoDelete(name="event_cannot_be_deleted"),
                ],
            },
        ),
    ]
