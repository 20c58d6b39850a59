import uuid

import django.core.serializers.json
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import config.constraints


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("tariffs", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Balance",
            fields=[
                (
                    "account",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="balance",
                        serialize=False,
                        to="accounts.account",
                    ),
                ),
                ("receivable_cents", models.BigIntegerField(default=0)),
                ("deferred_cents", models.BigIntegerField(default=0)),
                (
                    "prepaid_cents",
                    models.BigIntegerField(default=0, help_text="Positive while the customer has money left."),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("first_date", models.DateField(help_text="The first of the days that it catches up on.")),
                ("jobs", models.JSONField(default=list, help_text="Empty for all of them.")),
                ("started_at", models.DateTimeField(auto_now_add=True)),
                ("finished_at", models.DateTimeField(null=True)),
            ],
            options={
                "permissions": [("start_run", "Can start a run"), ("view_reports", "Can view reports")],
            },
        ),
        migrations.CreateModel(
            name="Upload",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("usage", "Usage"),
                            ("weather", "Weather"),
                            ("accounts", "Accounts"),
                            ("payments", "Payments"),
                        ],
                        max_length=8,
                    ),
                ),
                ("name", models.CharField(max_length=255)),
                ("content", models.BinaryField()),
                ("options", models.JSONField(default=dict)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Not imported yet"),
                            ("failed", "Cannot be imported"),
                            ("imported", "Imported"),
                        ],
                        default="waiting",
                        max_length=8,
                    ),
                ),
                ("result", models.JSONField(default=dict, encoder=django.core.serializers.json.DjangoJSONEncoder)),
                ("faults", models.JSONField(default=list)),
                ("error", models.TextField(blank=True)),
                ("uploaded_by", models.CharField(max_length=254)),
                ("uploaded_at", models.DateTimeField(auto_now_add=True)),
            ],
        ),
        migrations.CreateModel(
            name="Contract",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start_date", models.DateField(verbose_name="from")),
                ("end_date", models.DateField(verbose_name="to")),
                ("plan", models.CharField(max_length=30)),
                ("version", models.CharField(max_length=30)),
                (
                    "schedule",
                    models.CharField(help_text="The standard schedule on which the plan is priced.", max_length=30),
                ),
                ("prepaid", models.BooleanField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting for the first payment"),
                            ("active", "Active"),
                            ("completed", "Completed"),
                            ("withdrawn", "Withdrawn"),
                            ("removed", "Removed"),
                            ("moved_out", "Moved Out"),
                            ("cancelled", "Cancelled before it began"),
                        ],
                        max_length=10,
                    ),
                ),
                ("term_end_date", models.DateField(verbose_name="full term ends")),
                (
                    "renewal",
                    models.CharField(
                        blank=True,
                        choices=[("", "Not yet due"), ("offered", "Offered"), ("declined", "Declined")],
                        max_length=10,
                    ),
                ),
                (
                    "unsettled",
                    models.BooleanField(default=False, help_text="It ends early, and has no settlement bill yet."),
                ),
                ("waiver", models.TextField(blank=True, help_text="Why staff waived the cost of leaving early.")),
                ("accepted_at", models.DateTimeField(auto_now_add=True)),
                ("accepted_date", models.DateField()),
                ("accepted_by", models.CharField(max_length=254)),
                ("accepted_through", models.CharField(max_length=12)),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="contracts", to="accounts.account"
                    ),
                ),
            ],
            options={
                "permissions": [
                    ("enroll", "Can enroll and withdraw customers"),
                    ("remove_from_plan", "Can remove customers from a plan"),
                    ("waive_settlement", "Can waive the cost of leaving early"),
                    ("change_schedule", "Can move accounts between standard schedules"),
                    ("reprice", "Can reprice running contracts"),
                ],
                "indexes": [
                    models.Index(
                        condition=models.Q(("status", "active")), fields=["end_date"], name="running_contracts"
                    ),
                    models.Index(
                        condition=models.Q(("unsettled", True)), fields=["end_date"], name="unsettled_contracts"
                    ),
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("end_date__gt", models.F("start_date"))), name="contract_has_days"
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("status__in", ["waiting", "active"])),
                        fields=("account",),
                        name="one_live_contract",
                    ),
                    config.constraints.NoOverlap(
                        name="one_plan_at_a_time", owner="account_id", where="status NOT IN ('waiting', 'cancelled')"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Bill",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start_date", models.DateField(verbose_name="from")),
                ("end_date", models.DateField(verbose_name="to")),
                (
                    "kind",
                    models.CharField(
                        choices=[("service", "Service"), ("settlement", "Settlement")], default="service", max_length=10
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[("issued", "Issued"), ("held", "Held"), ("cancelled", "Cancelled")],
                        default="issued",
                        max_length=10,
                    ),
                ),
                ("schedule", models.CharField(max_length=30)),
                ("version", models.CharField(max_length=30)),
                ("issued_date", models.DateField(null=True, verbose_name="issued")),
                ("due_date", models.DateField(null=True, verbose_name="due")),
                ("wh", models.BigIntegerField(null=True)),
                (
                    "watts",
                    models.BigIntegerField(help_text="The measured demand.", null=True),
                ),
                ("estimated", models.BooleanField(default=False)),
                ("billing_demand_kw", models.CharField(blank=True, max_length=30)),
                ("billing_demand_basis", models.CharField(blank=True, max_length=200)),
                ("lines", models.JSONField()),
                (
                    "included",
                    models.JSONField(default=dict, help_text="What an all-in amount is made of, by line code."),
                ),
                ("inputs", models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder)),
                ("base_cents", models.BigIntegerField()),
                ("total_cents", models.BigIntegerField()),
                (
                    "prepaid_cents",
                    models.BigIntegerField(help_text="On a prepaid statement, what its days already took.", null=True),
                ),
                (
                    "late_check_date",
                    models.DateField(help_text="When to look for a late charge. Empty once that is done.", null=True),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bills",
                        to="accounts.account",
                    ),
                ),
                (
                    "replaces",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="replaced_by",
                        to="billing.bill",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bills",
                        to="billing.contract",
                    ),
                ),
            ],
            options={
                "permissions": [("correct_bills", "Can release, reissue and adjust bills")],
                "indexes": [
                    models.Index(
                        fields=["account", "end_date", "kind", "status", "total_cents"], name="bills_of_account"
                    ),
                    models.Index(
                        condition=models.Q(("late_check_date__isnull", False)),
                        fields=["late_check_date"],
                        name="late_checks",
                    ),
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("end_date__gt", models.F("start_date"))), name="bill_has_days"
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("status", "cancelled"), _negated=True),
                        fields=("account", "kind", "start_date"),
                        name="one_live_bill",
                    ),
                    config.constraints.NoOverlap(
                        name="no_day_billed_twice",
                        owner="account_id",
                        where="kind = 'service' AND status <> 'cancelled'",
                    ),
                    config.constraints.NoUpdate(
                        name="bill_cannot_change",
                        of=[
                            "account_id",
                            "contract_id",
                            "replaces_id",
                            "kind",
                            "schedule",
                            "version",
                            "start_date",
                            "end_date",
                            "wh",
                            "watts",
                            "estimated",
                            "billing_demand_kw",
                            "billing_demand_basis",
                            "lines",
                            "included",
                            "inputs",
                            "base_cents",
                            "total_cents",
                            "prepaid_cents",
                        ],
                    ),
                    config.constraints.NoDelete(name="bill_cannot_be_deleted"),
                ],
            },
        ),
        migrations.CreateModel(
            name="ContractMonth",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start_date", models.DateField(verbose_name="from")),
                ("end_date", models.DateField(verbose_name="to")),
                ("plan_cents", models.BigIntegerField(help_text="Before tax for FlatBill, with tax for Pay by Day.")),
                (
                    "standard_cents",
                    models.BigIntegerField(help_text="The same way. Empty until the month has readings.", null=True),
                ),
                ("wh", models.BigIntegerField(null=True)),
                ("estimated", models.BooleanField(default=False)),
                ("shadow", models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder, null=True)),
                (
                    "test",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting for readings or weather"),
                            ("passed", "Passed"),
                            ("tripped", "Tripped"),
                            ("dismissed", "Tripped, and dismissed by staff"),
                            ("skipped", "Not tested"),
                        ],
                        default="waiting",
                        max_length=9,
                    ),
                ),
                ("baseline_wh", models.BigIntegerField(null=True)),
                (
                    "working",
                    models.JSONField(default=list, help_text="The test's steps, as pairs of words and a figure."),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="months",
                        to="billing.contract",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("standard_cents", None)), fields=["contract"], name="unshadowed_months"
                    ),
                    models.Index(condition=models.Q(("test", "waiting")), fields=["contract"], name="untested_months"),
                ],
                "constraints": [models.UniqueConstraint(fields=("contract", "start_date"), name="one_contract_month")],
            },
        ),
        migrations.CreateModel(
            name="ContractPrice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start_date", models.DateField()),
                ("amount_cents", models.BigIntegerField()),
                ("daily_credit_cents", models.BigIntegerField()),
                (
                    "steps",
                    models.JSONField(
                        help_text="What a year at this price is made of, which shares each charge among the books."
                    ),
                ),
                ("inputs", models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder)),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="prices", to="billing.contract"
                    ),
                ),
            ],
            options={
                "constraints": [
                    config.constraints.NoUpdate(name="contract_price_cannot_change"),
                    config.constraints.NoDelete(name="contract_price_cannot_be_deleted"),
                ],
            },
        ),
        migrations.CreateModel(
            name="DailyCharge",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("cents", models.BigIntegerField()),
                ("credit_cents", models.BigIntegerField(default=0, help_text="The senior credit of Pay by Day.")),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="daily_charges",
                        to="accounts.account",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("account", "date"), name="one_charge_a_day"),
                    config.constraints.NoUpdate(name="daily_charge_cannot_change"),
                    config.constraints.NoDelete(name="daily_charge_cannot_be_deleted"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Entry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(verbose_name="business date")),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("opening", "Opening balance"),
                            ("bill", "Bill"),
                            ("cancellation", "Cancelled bill"),
                            ("payment", "Payment"),
                            ("returned", "Returned payment"),
                            ("refund", "Refund"),
                            ("daily_charge", "Daily charge"),
                            ("daily_credit", "Senior credit"),
                            ("late_charge", "Late payment charge"),
                            ("fee", "Fee"),
                            ("adjustment", "Adjustment"),
                            ("transfer", "Moved between balances"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "debit",
                    models.CharField(
                        choices=[
                            ("receivable", "Receivables"),
                            ("deferred", "Deferred debt"),
                            ("cash", "Cash"),
                            ("prepaid", "Prepaid money"),
                            ("franchise", "Franchise fee owed"),
                            ("tax", "Sales tax owed"),
                            ("opening", "Opening balances"),
                            ("base", "Base revenue"),
                            ("eccr", "Environmental compliance (ECCR)"),
                            ("nccr", "Nuclear construction (NCCR)"),
                            ("dsm", "Demand side management (DSM)"),
                            ("fuel", "Fuel (FCR)"),
                            ("risk_adder", "Risk adder"),
                            ("discount", "Senior discount"),
                            ("unstated", "Prepaid days not yet on a statement"),
                            ("late_charges", "Late payment charges"),
                            ("fees", "Fees"),
                            ("adjustments", "Adjustments"),
                        ],
                        max_length=12,
                    ),
                ),
                (
                    "credit",
                    models.CharField(
                        choices=[
                            ("receivable", "Receivables"),
                            ("deferred", "Deferred debt"),
                            ("cash", "Cash"),
                            ("prepaid", "Prepaid money"),
                            ("franchise", "Franchise fee owed"),
                            ("tax", "Sales tax owed"),
                            ("opening", "Opening balances"),
                            ("base", "Base revenue"),
                            ("eccr", "Environmental compliance (ECCR)"),
                            ("nccr", "Nuclear construction (NCCR)"),
                            ("dsm", "Demand side management (DSM)"),
                            ("fuel", "Fuel (FCR)"),
                            ("risk_adder", "Risk adder"),
                            ("discount", "Senior discount"),
                            ("unstated", "Prepaid days not yet on a statement"),
                            ("late_charges", "Late payment charges"),
                            ("fees", "Fees"),
                            ("adjustments", "Adjustments"),
                        ],
                        max_length=12,
                    ),
                ),
                ("cents", models.BigIntegerField()),
                (
                    "due_date",
                    models.DateField(help_text="Of the charge that this is part of. A payment has none.", null=True),
                ),
                ("schedule", models.CharField(blank=True, max_length=30)),
                ("memo", models.CharField(blank=True, max_length=200)),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="entries", to="accounts.account"
                    ),
                ),
                (
                    "bill",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="billing.bill",
                    ),
                ),
            ],
            options={
                "verbose_name": "ledger entry",
                "verbose_name_plural": "ledger entries",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("cents__gt", 0), models.Q(("debit", models.F("credit")), _negated=True)),
                        name="entry_moves_money",
                    ),
                    config.constraints.NoUpdate(name="entry_cannot_change"),
                    config.constraints.NoDelete(name="entry_cannot_be_deleted"),
                ],
            },
        ),
        migrations.CreateModel(
            name="FpaFacts",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "on_fpa3",
                    models.BooleanField(
                        default=False, verbose_name="on FPA-3 Part 1 in December 2010, and on FPA ever since"
                    ),
                ),
                (
                    "rtp_start",
                    models.DateField(blank=True, help_text="Without a break.", null=True, verbose_name="on RTP from"),
                ),
                (
                    "rtp_end",
                    models.DateField(
                        blank=True,
                        help_text="The first day off it, if that is known.",
                        null=True,
                        verbose_name="on RTP to",
                    ),
                ),
                (
                    "rtp_contract_end",
                    models.DateField(
                        blank=True,
                        help_text="The first day that it does not cover.",
                        null=True,
                        verbose_name="RTP contract ends",
                    ),
                ),
                ("dpec", models.BooleanField(default=False, verbose_name="takes the Demand Plus Energy Credit (DPEC)")),
                (
                    "account",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="fpa_facts", to="accounts.account"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="FpaQuote",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("draft", "Not yet offered"),
                            ("open", "Offered"),
                            ("accepted", "Accepted"),
                            ("renewal", "Sent as a renewal rate"),
                            ("closed", "No longer on offer"),
                        ],
                        default="draft",
                        max_length=10,
                    ),
                ),
                ("version", models.CharField(max_length=30)),
                ("firm_schedule", models.CharField(max_length=30)),
                ("off_peak_rate", models.DecimalField(decimal_places=6, max_digits=8, verbose_name="off-peak rate")),
                ("calculation", models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder)),
                ("made_date", models.DateField(verbose_name="made")),
                ("offered_date", models.DateField(null=True, verbose_name="offered")),
                (
                    "expires_date",
                    models.DateField(
                        help_text="The first day on which it cannot be accepted.", null=True, verbose_name="expires"
                    ),
                ),
                ("terms", models.JSONField(default=list)),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="fpa_quotes", to="accounts.account"
                    ),
                ),
            ],
            options={
                "verbose_name": "FPA quote",
                "constraints": [
                    config.constraints.NoUpdate(
                        name="fpa_quote_cannot_change",
                        of=["account_id", "version", "firm_schedule", "off_peak_rate", "calculation", "made_date"],
                    ),
                    config.constraints.NoDelete(name="fpa_quote_cannot_be_deleted"),
                ],
            },
        ),
        migrations.CreateModel(
            name="FpaContract",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("active", "Active"),
                            ("completed", "Ended by notice"),
                            ("moved_out", "Moved Out"),
                            ("cancelled", "Cancelled before it began"),
                        ],
                        default="active",
                        max_length=10,
                    ),
                ),
                ("version", models.CharField(max_length=30)),
                ("firm_schedule", models.CharField(max_length=30)),
                ("off_peak_rate", models.DecimalField(decimal_places=6, max_digits=8, verbose_name="off-peak rate")),
                ("term_months", models.PositiveSmallIntegerField()),
                ("notice_days", models.PositiveSmallIntegerField()),
                ("start_date", models.DateField(verbose_name="from")),
                ("first_anniversary", models.DateField()),
                ("anniversary", models.DateField(verbose_name="next anniversary")),
                ("end_date", models.DateField(null=True, verbose_name="ends")),
                ("notice_date", models.DateField(null=True, verbose_name="notice received")),
                ("terms", models.JSONField(default=list, help_text="The words that the customer accepted.")),
                ("accepted_at", models.DateTimeField(auto_now_add=True)),
                ("accepted_date", models.DateField()),
                ("accepted_by", models.CharField(max_length=254)),
                ("accepted_through", models.CharField(max_length=12)),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="fpa_contracts", to="accounts.account"
                    ),
                ),
                (
                    "next_quote",
                    models.OneToOneField(
                        help_text="The rate from the next anniversary.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="billing.fpaquote",
                    ),
                ),
                (
                    "quote",
                    models.OneToOneField(
                        help_text="None for an imported account.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contract",
                        to="billing.fpaquote",
                    ),
                ),
            ],
            options={
                "verbose_name": "FPA contract",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status", "active")), fields=("account",), name="one_live_fpa_contract"
                    ),
                    config.constraints.NoUpdate(
                        name="fpa_contract_cannot_change",
                        of=[
                            "account_id",
                            "quote_id",
                            "start_date",
                            "first_anniversary",
                            "term_months",
                            "notice_days",
                            "terms",
                            "accepted_at",
                            "accepted_date",
                            "accepted_by",
                            "accepted_through",
                        ],
                    ),
                    config.constraints.NoDelete(name="fpa_contract_cannot_be_deleted"),
                ],
            },
        ),
        migrations.CreateModel(
            name="FpaWindow",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start_date", models.DateField(verbose_name="from")),
                ("end_date", models.DateField(verbose_name="to")),
            ],
            options={
                "verbose_name": "FPA offer window",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("end_date__gte", models.F("start_date"))), name="fpa_window_in_order"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Hold",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start_date", models.DateField(verbose_name="from")),
                ("end_date", models.DateField(verbose_name="to")),
                (
                    "kind",
                    models.CharField(choices=[("heat", "Heat advisory"), ("freeze", "Freezing weather")], max_length=6),
                ),
                (
                    "area",
                    models.CharField(
                        blank=True,
                        help_text="A city, or the start of a ZIP code. Blank for everywhere.",
                        max_length=100,
                    ),
                ),
                ("declared_by", models.CharField(max_length=254)),
                ("lifted", models.BooleanField(default=False)),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("end_date__gt", models.F("start_date"))), name="hold_has_days"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="KeyedRequest",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(max_length=255)),
                (
                    "fingerprint",
                    models.CharField(help_text="A hash of the method, the path and the body.", max_length=64),
                ),
                (
                    "status",
                    models.PositiveSmallIntegerField(help_text="Empty until there is an answer to keep.", null=True),
                ),
                ("body", models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder, null=True)),
                ("created_at", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                (
                    "user",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "constraints": [models.UniqueConstraint(fields=("user", "key"), name="one_request_a_key")],
            },
        ),
        migrations.CreateModel(
            name="LinkAttempt",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(db_index=True, max_length=100)),
                ("kind", models.CharField(choices=[("request", "Request"), ("guess", "Guess")], max_length=7)),
                ("created_at", models.DateTimeField(auto_now_add=True, db_index=True)),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="LinkCode",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("seed", models.CharField(max_length=32)),
                ("expires_at", models.DateTimeField()),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="link_codes", to="accounts.account"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="MeterOrder",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "action",
                    models.CharField(choices=[("disconnect", "Disconnect"), ("reconnect", "Reconnect")], max_length=10),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("proposed", "Waiting for the brake"),
                            ("queued", "Queued"),
                            ("sent", "Sent"),
                            ("confirmed", "Confirmed"),
                            ("cancelled", "Cancelled"),
                            ("superseded", "Followed by a reconnection"),
                        ],
                        default="queued",
                        max_length=10,
                    ),
                ),
                ("date", models.DateField(verbose_name="ordered")),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("attempts", models.PositiveIntegerField(default=0)),
                (
                    "retry_at",
                    models.DateTimeField(help_text="Set while the metering system may not have it.", null=True),
                ),
                ("error", models.TextField(blank=True)),
                ("confirmed_date", models.DateField(null=True)),
                ("confirmed_at", models.DateTimeField(null=True)),
                ("approved", models.BooleanField(default=False, verbose_name="approved past the brake")),
                (
                    "overtaken",
                    models.BooleanField(
                        default=False, verbose_name="followed by a reconnection before it was confirmed"
                    ),
                ),
                ("upstream", models.BooleanField(default=False, verbose_name="upstream of the meter")),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="meter_orders", to="accounts.account"
                    ),
                ),
            ],
            options={
                "permissions": [
                    ("work_orders", "Can carry out meter orders"),
                    ("approve_orders", "Can release the brake"),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status__in", ["proposed", "queued", "sent"])),
                        fields=("account",),
                        name="one_open_order",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(help_text="Names the template, under templates/mail/.", max_length=30)),
                ("subject", models.CharField(help_text="What it is about. Each is told once.", max_length=60)),
                ("context", models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("queued", "Queued"),
                            ("sent", "Sent"),
                            ("muted", "Turned off by the customer"),
                            ("undeliverable", "Undeliverable"),
                        ],
                        default="queued",
                        max_length=13,
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("sent_date", models.DateField(null=True)),
                ("attempts", models.PositiveIntegerField(default=0)),
                ("error", models.TextField(blank=True)),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="notices",
                        to="accounts.account",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(condition=models.Q(("status", "queued")), fields=["id"], name="queued_notices")
                ],
                "constraints": [models.UniqueConstraint(fields=("account", "kind", "subject"), name="told_once")],
            },
        ),
        migrations.CreateModel(
            name="Offer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "Open"),
                            ("accepted", "Accepted"),
                            ("declined", "Declined"),
                            ("closed", "No longer on offer"),
                        ],
                        default="open",
                        max_length=10,
                    ),
                ),
                ("plan", models.CharField(max_length=30)),
                ("version", models.CharField(max_length=30)),
                ("made_date", models.DateField(verbose_name="made")),
                (
                    "expires_date",
                    models.DateField(
                        help_text="The first day on which it can no longer be accepted.", verbose_name="expires"
                    ),
                ),
                ("start_date", models.DateField(verbose_name="priced from")),
                ("amount_cents", models.BigIntegerField()),
                ("daily_credit_cents", models.BigIntegerField()),
                ("calculation", models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder)),
                ("terms", models.JSONField()),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="offers", to="accounts.account"
                    ),
                ),
                (
                    "renews",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="renewal_offer",
                        to="billing.contract",
                    ),
                ),
            ],
            options={
                "constraints": [
                    config.constraints.NoUpdate(
                        name="offer_cannot_change",
                        of=[
                            "account_id",
                            "renews_id",
                            "plan",
                            "version",
                            "made_date",
                            "expires_date",
                            "start_date",
                            "amount_cents",
                            "daily_credit_cents",
                            "calculation",
                            "terms",
                        ],
                    ),
                    config.constraints.NoDelete(name="offer_cannot_be_deleted"),
                ],
            },
        ),
        migrations.AddField(
            model_name="contract",
            name="offer",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT, related_name="contract", to="billing.offer"
            ),
        ),
        migrations.CreateModel(
            name="Override",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("plan", models.CharField(max_length=30)),
                ("rule", models.CharField(max_length=30)),
                ("reason", models.TextField()),
                ("granted_by", models.CharField(max_length=254)),
                ("granted_date", models.DateField()),
                ("expires_date", models.DateField(help_text="The first day on which the rule applies again.")),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="overrides", to="accounts.account"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Payment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("reference", models.CharField(max_length=100, unique=True)),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("cash", "Cash"),
                            ("check", "Check"),
                            ("bank", "Bank"),
                            ("card", "Card"),
                            ("other", "Other"),
                        ],
                        max_length=5,
                    ),
                ),
                ("cents", models.BigIntegerField()),
                ("date", models.DateField()),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="payments", to="accounts.account"
                    ),
                ),
            ],
            options={
                "permissions": [("reverse_payment", "Can return and refund payments")],
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("cents__gt", 0)), name="payment_is_positive"),
                    config.constraints.NoUpdate(name="payment_cannot_change"),
                    config.constraints.NoDelete(name="payment_cannot_be_deleted"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Attempt",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("checkout", "Checkout payment"),
                            ("setup", "Saving of a card"),
                            ("saved_card", "Saved-card payment"),
                            ("autopay", "Automatic payment"),
                            ("top_up", "Automatic top-up"),
                            ("refund", "Card refund"),
                            ("removal", "Removal of a card"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Not sent yet"),
                            ("unknown", "Outcome unknown"),
                            ("open", "Under way"),
                            ("succeeded", "Succeeded"),
                            ("failed", "Failed"),
                            ("cancelled", "Cancelled"),
                        ],
                        default="pending",
                        max_length=9,
                    ),
                ),
                ("cents", models.BigIntegerField(default=0)),
                ("date", models.DateField()),
                (
                    "token",
                    models.UUIDField(
                        default=uuid.uuid4, help_text="Names it at the gateway and in addresses.", unique=True
                    ),
                ),
                ("key", models.CharField(blank=True, help_text="The caller's idempotency key.", max_length=255)),
                ("card_id", models.CharField(blank=True, max_length=255)),
                ("save_card", models.BooleanField(default=False)),
                ("return_url", models.TextField(blank=True)),
                ("url", models.TextField(blank=True, help_text="The gateway's page for the customer.")),
                ("gateway_id", models.CharField(blank=True, max_length=255)),
                (
                    "intent_id",
                    models.CharField(
                        blank=True,
                        db_index=True,
                        help_text="The gateway's payment that it made or refunds.",
                        max_length=255,
                    ),
                ),
                ("error", models.TextField(blank=True, help_text="Fit to show to the customer.")),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("sent_at", models.DateTimeField(help_text="Of the latest try.", null=True)),
                ("swept_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="card_attempts", to="accounts.account"
                    ),
                ),
                (
                    "payment",
                    models.OneToOneField(
                        help_text="What it paid in. For a refund, the credit given back when it failed.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="card_attempt",
                        to="billing.payment",
                    ),
                ),
            ],
            options={
                "verbose_name": "card attempt",
                "indexes": [
                    models.Index(
                        condition=models.Q(("status__in", ["pending", "unknown", "open"])),
                        fields=["id"],
                        name="unsettled_attempts",
                    )
                ],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("key", ""), _negated=True),
                        fields=("account", "key"),
                        name="one_attempt_a_key",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("kind__in", ["autopay", "top_up"])),
                        fields=("account", "kind", "date"),
                        name="one_automatic_charge_a_day",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(
                            ("kind__in", ["saved_card", "autopay", "top_up"]), ("status__in", ["unknown", "open"])
                        ),
                        fields=("account",),
                        name="one_charge_in_flight",
                    ),
                    config.constraints.NoUpdate(
                        name="attempt_cannot_change", of=["account_id", "kind", "token", "key"]
                    ),
                    config.constraints.NoDelete(name="attempt_cannot_be_deleted"),
                ],
            },
        ),
        migrations.CreateModel(
            name="RateDraft",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "status",
                    models.CharField(
                        choices=[("open", "Open"), ("published", "Published"), ("discarded", "Discarded")],
                        default="open",
                        max_length=10,
                    ),
                ),
                ("definition", models.JSONField()),
                ("revision", models.PositiveIntegerField(default=1)),
                ("authors", models.ManyToManyField(related_name="+", to=settings.AUTH_USER_MODEL)),
                (
                    "copied_from",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="copies", to="tariffs.rateversion"
                    ),
                ),
                ("events", models.ManyToManyField(related_name="+", to="accounts.event")),
                (
                    "published_as",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="draft",
                        to="tariffs.rateversion",
                    ),
                ),
            ],
            options={
                "permissions": [("publish_ratedraft", "Can publish another's rate draft")],
            },
        ),
        migrations.CreateModel(
            name="Reversal",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(choices=[("returned", "Returned"), ("refund", "Refund")], max_length=8)),
                ("reference", models.CharField(max_length=120, unique=True)),
                ("cents", models.BigIntegerField()),
                ("date", models.DateField()),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="reversals", to="accounts.account"
                    ),
                ),
                (
                    "payment",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversals",
                        to="billing.payment",
                    ),
                ),
            ],
            options={
                "verbose_name": "return or refund",
                "verbose_name_plural": "returns and refunds",
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("cents__gt", 0)), name="reversal_is_positive"),
                    config.constraints.NoUpdate(name="reversal_cannot_change"),
                    config.constraints.NoDelete(name="reversal_cannot_be_deleted"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Batch",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("account_ids", models.JSONField()),
                ("counts", models.JSONField(default=dict)),
                ("starts", models.PositiveIntegerField(default=0)),
                ("finished_at", models.DateTimeField(null=True)),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="batches", to="billing.run"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="StrayPayment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("reference", models.CharField(max_length=100, unique=True)),
                ("cents", models.BigIntegerField()),
                ("date", models.DateField()),
                ("account_number", models.TextField(blank=True)),
                ("payer", models.TextField(blank=True)),
            ],
            options={
                "constraints": [
                    config.constraints.NoUpdate(name="stray_payment_cannot_change"),
                    config.constraints.NoDelete(name="stray_payment_cannot_be_deleted"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Wallet",
            fields=[
                (
                    "account",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="wallet",
                        serialize=False,
                        to="accounts.account",
                    ),
                ),
                (
                    "customer_id",
                    models.CharField(blank=True, help_text="Stripe's name for the account.", max_length=255),
                ),
                ("card_id", models.CharField(blank=True, max_length=255)),
                ("card_label", models.CharField(blank=True, help_text="Such as “Visa ending in 4242”.", max_length=60)),
                (
                    "autopay_from",
                    models.DateField(help_text="Set while autopay is on: the first due date still to pay.", null=True),
                ),
                (
                    "threshold_cents",
                    models.BigIntegerField(help_text="A balance at or below this is topped up.", null=True),
                ),
                ("top_up_cents", models.BigIntegerField(null=True)),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("card_id", ""), _negated=True),
                            models.Q(("autopay_from", None), ("top_up_cents", None)),
                            _connector="OR",
                        ),
                        name="standing_orders_need_a_card",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Cancellation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("reason", models.TextField()),
                ("lines", models.JSONField()),
                (
                    "bill",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="cancellation", to="billing.bill"
                    ),
                ),
            ],
            options={
                "constraints": [
                    config.constraints.NoUpdate(name="cancellation_cannot_change"),
                    config.constraints.NoDelete(name="cancellation_cannot_be_deleted"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Case",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("usage_deviation", "Usage over its baseline"),
                            ("missing_read", "Missing readings"),
                            ("unbillable", "Cannot be billed"),
                            ("job_failed", "A job failed"),
                            ("renewal_not_sent", "Renewal price not sent in time"),
                            ("schedule_limit", "Outgrown its schedule"),
                            ("notice_undelivered", "Notice not delivered"),
                            ("senior_request", "Senior discount application"),
                            ("medical_request", "Medical need declared"),
                            ("start_request", "Request to start service"),
                            ("stop_request", "Request to stop service"),
                            ("held_bill", "Bill held"),
                            ("correction", "Bills to correct"),
                            ("unmatched_payment", "Payment with no account"),
                            ("card_payment", "Card payment needs a look"),
                            ("health_risk", "Health risk on a prepaid account"),
                            ("order_unconfirmed", "Meter order not confirmed"),
                            ("disconnection_brake", "Disconnections waiting for approval"),
                        ],
                        max_length=30,
                    ),
                ),
                (
                    "subject",
                    models.CharField(
                        blank=True, help_text="Tells apart an account's cases of one kind.", max_length=100
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[("open", "Open"), ("resolved", "Resolved"), ("dismissed", "Dismissed")],
                        default="open",
                        max_length=10,
                    ),
                ),
                ("urgent", models.BooleanField(default=False)),
                ("summary", models.TextField()),
                ("opened_date", models.DateField(verbose_name="opened")),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("closed_date", models.DateField(null=True, verbose_name="closed")),
                ("outcome", models.TextField(blank=True)),
                (
                    "account",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cases",
                        to="accounts.account",
                    ),
                ),
            ],
            options={
                "permissions": [("resolve_case", "Can resolve cases")],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status", "open")),
                        fields=("kind", "account", "subject"),
                        name="one_open_case",
                    )
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=config.constraints.NoUpdate(
                name="contract_cannot_change",
                of=["account_id", "offer_id", "accepted_at", "accepted_by", "accepted_through"],
            ),
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=config.constraints.NoDelete(name="contract_cannot_be_deleted"),
        ),
    ]
