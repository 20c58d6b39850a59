"""A login's accounts: linking them, where each stands, and how to reach its customer."""

from rest_framework import serializers

from accounts import models
from accounts import queries as account_queries
from billing.core.notices.operations import OPTIONAL
from billing.web.api.common.base import AccountView, View, endpoint
from billing.web.api.common.fields import Dollars, Serializer
from billing.web.api.common.paging import Paging, page_of, paged
from billing.web.api.plans.plans import Plan
from billing.workflows.selfservice import contact, linking, overview


class Account(Serializer):
    number = serializers.CharField()
    name = serializers.CharField(source="customer.name")
    address = serializers.CharField(source="premises")
    service = serializers.ChoiceField(models.Account.State.values)


class Accounts(View):
    @endpoint("list_accounts", query=Paging, gives=page_of(Account))
    def get(self, cursor: str | None, limit: int) -> object:
        """The accounts that are linked to this login."""
        return paged(self.request, account_queries.accounts().filter(logins=self.user), cursor, limit)


class LinkCode(Serializer):
    number = serializers.CharField(max_length=30)
    example = {"number": "0001"}


class LinkCodes(View):
    @endpoint("ask_for_link_code", takes=LinkCode)
    def post(self, number: str) -> None:
        """Send a one-time code to the account's contact on file. The answer never tells if the account exists."""
        linking.request_code(user=self.user, number=number)


class Link(LinkCode):
    code = serializers.CharField(max_length=30)
    example = {"number": "0001", "code": "the code from the email"}


class Links(View):
    @endpoint("link_account", takes=Link, gives=Account, status=201)
    def post(self, number: str, code: str) -> object:
        """Link an account with a code from its email or from staff. Attempts are limited."""
        return linking.link_account(user=self.user, number=number, code=code, by=self.by, today=self.today)


class Unlink(AccountView):
    @endpoint("unlink_account")
    def delete(self) -> None:
        """Take the account off this login. Its service goes on."""
        linking.unlink_account(user=self.user, account=self.account, by=self.by, today=self.today)


class Prepaid(Serializer):
    balance = Dollars()
    deferred = Dollars(help_text="Overdue debt and catch-ups, which a share of each top-up pays off.")
    bills_to_pay = Dollars(help_text="Ordinary bills that are still to be paid. The prepaid balance does not pay them.")
    daily = Dollars()
    days_left = serializers.IntegerField(allow_null=True)
    to_start = Dollars(allow_null=True, help_text="What to pay for Pay by Day to begin.")
    to_reconnect = Dollars(allow_null=True)
    protection = serializers.CharField(allow_null=True, help_text="Why power would stay on today.")


class Action(Serializer):
    code = serializers.CharField(help_text="Stable. More may be added, so show the message of one you do not know.")
    message = serializers.CharField()
    urgent = serializers.BooleanField()
    about = serializers.IntegerField(allow_null=True, help_text="The offer's id, for `renewal` and `fpa_offer`.")


class Overview(Serializer):
    number = serializers.CharField()
    name = serializers.CharField()
    address = serializers.CharField()
    service = serializers.ChoiceField(models.Account.State.values)
    service_end = serializers.DateField(allow_null=True)
    schedule = serializers.CharField()
    schedule_title = serializers.CharField()
    balance = Dollars(help_text="What is owed. Credit is negative.")
    past_due = Dollars()
    due = serializers.DateField(allow_null=True)
    next_bill = serializers.DateField(allow_null=True)
    autopay = serializers.BooleanField()
    prepaid = Prepaid(allow_null=True)
    plan = Plan(allow_null=True)
    actions = Action(many=True)


class ShowAccount(AccountView):
    @endpoint("get_account", gives=Overview)
    def get(self) -> object:
        """The home screen: balance or days of power left, next bill, plan, and anything that needs action."""
        return overview.for_account(self.account, self.today)


class Contact(Serializer):
    email = serializers.EmailField(max_length=254)
    phone = serializers.CharField(max_length=30, allow_blank=True)
    muted = serializers.ListField(
        child=serializers.ChoiceField(list(OPTIONAL.items())), help_text="Optional notices that are turned off."
    )
    example = {"email": "sample@example.com", "phone": "404-555-0100", "muted": ["payment"]}


class ContactOnFile(Contact):
    email = serializers.CharField(help_text="Empty if we have none.")  # type: ignore[assignment]
    pending_email = serializers.CharField(allow_null=True, help_text="A new address that waits for its code.")
    optional_notices = serializers.SerializerMethodField(help_text="Each that can be turned off, in words.")

    def get_optional_notices(self, details: object) -> dict[str, str]:
        return OPTIONAL


class ContactView(AccountView):
    def on_file(self, customer: models.Customer) -> dict[str, object]:
        """Return the customer's details, with any new address that this login has yet to confirm."""
        pending = contact.pending_email(user=self.user, account=self.account)
        return {"email": customer.email, "phone": customer.phone, "muted": customer.muted, "pending_email": pending}


class ContactDetails(ContactView):
    @endpoint("get_contact", gives=ContactOnFile)
    def get(self) -> object:
        """Where bills and notices go. This is apart from the address with which the customer signs in."""
        return self.on_file(self.account.customer)

    @endpoint("set_contact", takes=Contact, gives=ContactOnFile)
    def put(self, email: str, phone: str, muted: list[str]) -> object:
        """Change the contact details and the choice of notices. A new email is sent a code, and waits for it."""
        customer = contact.update_contact(
            user=self.user, account=self.account, email=email, phone=phone, muted=muted, by=self.by, today=self.today
        )
        return self.on_file(customer)


class EmailCode(Serializer):
    code = serializers.CharField(max_length=30)
    example = {"code": "the code from the email"}


class ConfirmEmail(ContactView):
    @endpoint("confirm_contact_email", takes=EmailCode, gives=ContactOnFile)
    def post(self, code: str) -> object:
        """Put the pending email into effect, and tell the old address. Attempts are limited."""
        customer = contact.confirm_email(user=self.user, account=self.account, code=code, by=self.by, today=self.today)
        return self.on_file(customer)
