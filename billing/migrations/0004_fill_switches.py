"""Give each order its meter and each meter its state, and let booked move-outs be cancelled. Nobody is cut off."""

from datetime import date

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import Max, OuterRef, Q, Subquery

OPEN = ("proposed", "queued", "sent")
REASONS = {"disconnect": "the prepaid balance has run out", "reconnect": "the account was due to have power again"}


def fill_orders(apps: Apps, schema_editor: object) -> None:
    orders = apps.get_model("billing", "MeterOrder").objects
    meters = apps.get_model("accounts", "Meter").objects
    notices = apps.get_model("billing", "Notice").objects.filter(kind="disconnected")
    with_open_order = set()
    for order in orders.select_related("account").order_by("-id").iterator():
        at_premises = meters.filter(premises=order.account.premises_id)
        since = date.max if order.status in OPEN else order.date
        candidates = at_premises.filter(Q(removed_date=None) | Q(removed_date__gt=since))
        order.meter = min(candidates, key=lambda meter: meter.removed_date or date.max)
        order.reason = REASONS[order.action]
        if notice := notices.filter(account=order.account_id, subject=str(order.id)).first():
            order.restore_cents = notice.context["pay_cents"]
        if order.status in OPEN:
            # Two customers could each have an order under way at one meter. The later order stands.
            if order.meter_id in with_open_order:
                order.overtaken = order.status == "sent" and order.action == "disconnect"
                order.status = "superseded" if order.status == "sent" else "cancelled"
                order.retry_at = None
            with_open_order.add(order.meter_id)
        order.save()


def fill_switches(apps: Apps, schema_editor: object) -> None:
    orders = apps.get_model("billing", "MeterOrder").objects
    meters = apps.get_model("accounts", "Meter").objects.filter(removed_date=None)
    accounts = apps.get_model("accounts", "Account").objects.exclude(service="closed")
    confirmed = orders.filter(meter__premises=OuterRef("premises")).exclude(confirmed_at=None)
    last_order = confirmed.order_by("-confirmed_at", "-id")
    switched_off = meters.filter(premises__in=orders.values("meter__premises")).annotate(
        last_action=Subquery(last_order.values("action")[:1]), last_account=Subquery(last_order.values("account")[:1])
    )
    last_run = apps.get_model("billing", "Run").objects.aggregate(last=Max("date", default=date.min))["last"]
    for meter in switched_off.filter(last_action="disconnect"):
        meters.filter(id=meter.id).update(switched_off=True)
        # Someone who moved in after the last customer was cut off may have been left without power.
        living_there = accounts.filter(premises=meter.premises_id, service_start__lte=last_run)
        newcomer = living_there.exclude(service_end__lte=last_run).exclude(id=meter.last_account).first()
        if newcomer:
            accounts.filter(id=newcomer.id).update(service="off")
        if newcomer and not orders.filter(meter=meter, status__in=OPEN).exists():
            reason = "a new customer has moved in"
            orders.create(account=newcomer, meter=meter, action="reconnect", date=last_run, reason=reason)


def remember_contracts(apps: Apps, schema_editor: object) -> None:
    """Note how each contract stood before a move-out cut it short."""
    contracts = apps.get_model("billing", "Contract").objects
    for contract in contracts.filter(status="moved_out").iterator():
        before = {"status": "active", "end": contract.term_end_date.isoformat()}
        contracts.filter(id=contract.id).update(before_move_out=before)
    fpa_contracts = apps.get_model("billing", "FpaContract").objects
    for contract in fpa_contracts.filter(status__in=["active", "moved_out"]).exclude(end_date=None):
        if contract.end_date == contract.account.service_end:
            # With notice given, the contract would have ended on its anniversary.
            end = max(contract.anniversary, contract.end_date).isoformat() if contract.notice_date else None
            fpa_contracts.filter(id=contract.id).update(before_move_out={"status": "active", "end": end})


class Migration(migrations.Migration):
    dependencies = [("billing", "0003_fill_open_items")]

    operations = [
        migrations.RunPython(fill_orders),
        migrations.RunPython(fill_switches),
        migrations.RunPython(remember_contracts),
    ]
