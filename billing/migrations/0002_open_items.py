import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import config.constraints


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0002_switch_on_meter"),
        ("billing", "0001_initial"),
    ]

    operations = [
        # The next migration links old entries to their payments, and 0005 puts this guard back.
        migrations.RemoveConstraint(model_name="entry", name="entry_cannot_change"),
        migrations.CreateModel(
            name="Adjustment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "reference",
                    models.CharField(
                        help_text="Keeps it from being made twice. Customers never see it.", max_length=100
                    ),
                ),
                ("cents", models.BigIntegerField()),
                ("reason", models.TextField()),
                ("date", models.DateField()),
            ],
        ),
        migrations.CreateModel(
            name="Allocation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("cents", models.BigIntegerField()),
            ],
        ),
        migrations.CreateModel(
            name="OpenItem",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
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
                ("date", models.DateField(help_text="The day from which it counts.")),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("cents", models.BigIntegerField()),
                (
                    "open_cents",
                    models.BigIntegerField(help_text="What is unpaid of a charge, or unapplied of a credit."),
                ),
                (
                    "due_date",
                    models.DateField(help_text="A prepaid catch-up has none while the account prepays.", null=True),
                ),
                (
                    "deferred",
                    models.BooleanField(default=False, help_text="It is deferred debt even before it is overdue."),
                ),
                (
                    "late_percent",
                    models.DecimalField(decimal_places=2, help_text="Of a late charge.", max_digits=5, null=True),
                ),
                (
                    "late_offset_cents",
                    models.BigIntegerField(
                        help_text="For a late charge older than open items: the debt that it was made on, less what the items gave.",
                        null=True,
                    ),
                ),
                (
                    "pays",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("", "The oldest charges"),
                            ("current", "Bills that were not yet overdue"),
                            ("deferred", "Deferred debt"),
                        ],
                        max_length=8,
                        verbose_name="pays first",
                    ),
                ),
                (
                    "to_power_cents",
                    models.BigIntegerField(default=0, help_text="What went to the prepaid balance, besides `cents`."),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Outage",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start_date", models.DateField(verbose_name="from")),
                ("end_date", models.DateField(verbose_name="to")),
                (
                    "area",
                    models.CharField(
                        blank=True,
                        help_text="A city, or the start of a ZIP code. Blank for everywhere.",
                        max_length=100,
                    ),
                ),
                ("recorded_by", models.CharField(max_length=254)),
                ("withdrawn", models.BooleanField(default=False)),
                ("changed_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.RemoveConstraint(
            model_name="bill",
            name="bill_cannot_change",
        ),
        migrations.RemoveConstraint(
            model_name="dailycharge",
            name="one_charge_a_day",
        ),
        migrations.AddField(
            model_name="attempt",
            name="due_date",
            field=models.DateField(
                help_text="The due date that autopay is meeting. The payment counts from it.", null=True
            ),
        ),
        migrations.AddField(
            model_name="attempt",
            name="purpose",
            field=models.CharField(
                blank=True,
                choices=[("power", "Power"), ("bills", "Unpaid bills"), ("deferred", "Deferred debt")],
                max_length=8,
            ),
        ),
        migrations.AddField(
            model_name="bill",
            name="deferred_cents",
            field=models.BigIntegerField(
                default=0,
                help_text="On a prepaid statement, what is for estimates or raised readings, and so is deferred debt.",
            ),
        ),
        migrations.AddField(
            model_name="contract",
            name="before_move_out",
            field=models.JSONField(help_text="Its status and end, kept while a move-out cuts it short.", null=True),
        ),
        migrations.AddField(
            model_name="contract",
            name="may_be_reinstated",
            field=models.BooleanField(default=False, help_text="Poor standing or a move-out kept it from renewing."),
        ),
        migrations.AddField(
            model_name="dailycharge",
            name="revision",
            field=models.PositiveIntegerField(default=0, help_text="A later row for the same day adds to the first."),
        ),
        migrations.AddField(
            model_name="dailycharge",
            name="wh",
            field=models.BigIntegerField(help_text="The reading for which a Pre-Pay day was charged.", null=True),
        ),
        migrations.AddField(
            model_name="entry",
            name="payment",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="billing.payment",
            ),
        ),
        migrations.AddField(
            model_name="fpacontract",
            name="before_move_out",
            field=models.JSONField(help_text="Its status and end, kept while a move-out cuts it short.", null=True),
        ),
        migrations.AddField(
            model_name="meterorder",
            name="excused",
            field=models.BooleanField(default=False, help_text="Later facts showed that the balance had not run out."),
        ),
        migrations.AddField(
            model_name="meterorder",
            name="meter",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="orders", to="accounts.meter"
            ),
        ),
        migrations.AddField(
            model_name="meterorder",
            name="reason",
            field=models.CharField(default="", help_text="In words that follow “because”.", max_length=200),
        ),
        migrations.AddField(
            model_name="meterorder",
            name="restore_cents",
            field=models.BigIntegerField(help_text="What the customer was told would restore power.", null=True),
        ),
        migrations.AddField(
            model_name="meterorder",
            name="shortfall_cents",
            field=models.BigIntegerField(help_text="How far below zero the balance was when ordered.", null=True),
        ),
        migrations.AddField(
            model_name="payment",
            name="bank_date",
            field=models.DateField(help_text="The day of receipt that the bank or the clerk gave, if any.", null=True),
        ),
        migrations.AddField(
            model_name="payment",
            name="occurrence",
            field=models.PositiveIntegerField(default=1, help_text="A standing order keeps its reference each month."),
        ),
        migrations.AddField(
            model_name="payment",
            name="reinstates",
            field=models.OneToOneField(
                help_text="The dispute that was won back.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="undone_by",
                to="billing.reversal",
            ),
        ),
        migrations.AlterField(
            model_name="case",
            name="kind",
            field=models.CharField(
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
                    ("unusual_day", "Prepaid day held"),
                    ("correction", "Bills to correct"),
                    ("unmatched_payment", "Bank row to match"),
                    ("paid_after_closing", "Closed with the power off, and may want it back"),
                    ("wrongly_lapsed", "Plan should have renewed"),
                    ("card_payment", "Card payment needs a look"),
                    ("health_risk", "Health risk on a prepaid account"),
                    ("order_unconfirmed", "Meter order not confirmed"),
                    ("disconnection_brake", "Disconnections waiting for approval"),
                ],
                max_length=30,
            ),
        ),
        migrations.AlterField(
            model_name="payment",
            name="date",
            field=models.DateField(help_text="The day from which it counts."),
        ),
        migrations.AlterField(
            model_name="payment",
            name="reference",
            field=models.CharField(max_length=100),
        ),
        migrations.AlterField(
            model_name="straypayment",
            name="cents",
            field=models.BigIntegerField(help_text="A return is negative."),
        ),
        migrations.AlterField(
            model_name="straypayment",
            name="reference",
            field=models.CharField(max_length=100),
        ),
        migrations.AddIndex(
            model_name="contract",
            index=models.Index(
                condition=models.Q(("may_be_reinstated", True)), fields=["end_date"], name="lapsed_contracts"
            ),
        ),
        migrations.AddConstraint(
            model_name="bill",
            constraint=config.constraints.NoUpdate(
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
                    "deferred_cents",
                ],
            ),
        ),
        migrations.AddConstraint(
            model_name="dailycharge",
            constraint=models.UniqueConstraint(fields=("account", "date", "revision"), name="one_charge_a_day"),
        ),
        migrations.AddConstraint(
            model_name="meterorder",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status__in", ["proposed", "queued", "sent"])),
                fields=("meter",),
                name="one_open_order_a_meter",
            ),
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.UniqueConstraint(fields=("reference", "occurrence"), name="payment_recorded_once"),
        ),
        migrations.AddConstraint(
            model_name="straypayment",
            constraint=models.UniqueConstraint(fields=("reference", "date", "cents"), name="stray_set_aside_once"),
        ),
        migrations.AddField(
            model_name="adjustment",
            name="account",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="adjustments", to="accounts.account"
            ),
        ),
        migrations.AddField(
            model_name="entry",
            name="adjustment",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="billing.adjustment",
            ),
        ),
        migrations.AddField(
            model_name="allocation",
            name="account",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="allocations", to="accounts.account"
            ),
        ),
        migrations.AddField(
            model_name="openitem",
            name="account",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="open_items", to="accounts.account"
            ),
        ),
        migrations.AddField(
            model_name="openitem",
            name="adjustment",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="billing.adjustment",
            ),
        ),
        migrations.AddField(
            model_name="openitem",
            name="bill",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="billing.bill",
            ),
        ),
        migrations.AddField(
            model_name="openitem",
            name="payment",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="billing.payment",
            ),
        ),
        migrations.AddField(
            model_name="allocation",
            name="charge",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.openitem"
            ),
        ),
        migrations.AddField(
            model_name="allocation",
            name="credit",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.openitem"
            ),
        ),
        migrations.AddConstraint(
            model_name="outage",
            constraint=models.CheckConstraint(
                condition=models.Q(("end_date__gt", models.F("start_date"))), name="outage_has_days"
            ),
        ),
        migrations.AddConstraint(
            model_name="adjustment",
            constraint=models.UniqueConstraint(fields=("account", "reference"), name="adjustment_made_once"),
        ),
        migrations.AddConstraint(
            model_name="adjustment",
            constraint=config.constraints.NoUpdate(name="adjustment_cannot_change"),
        ),
        migrations.AddConstraint(
            model_name="adjustment",
            constraint=config.constraints.NoDelete(name="adjustment_cannot_be_deleted"),
        ),
        migrations.AddConstraint(
            model_name="allocation",
            constraint=models.CheckConstraint(condition=models.Q(("cents__gt", 0)), name="allocation_is_positive"),
        ),
    ]
