"""The API's routes, under /api/v1/."""

from django.urls import include, path
from django.views.generic import TemplateView

from billing.web.api.common import schema
from billing.web.api.company import metering, staff
from billing.web.api.customers import accounts, requests, usage
from billing.web.api.money import bills, payments
from billing.web.api.plans import estimates, fpa, plans

account_routes = [
    path("", accounts.ShowAccount.as_view(), name="account"),
    path("link/", accounts.Unlink.as_view(), name="unlink"),
    path("contact/", accounts.ContactDetails.as_view(), name="contact"),
    path("contact/confirm/", accounts.ConfirmEmail.as_view(), name="confirm_email"),
    path("comparison/", plans.Compare.as_view(), name="comparison"),
    path("eligibility/", plans.CheckEligibility.as_view(), name="eligibility"),
    path("offers/", plans.Offers.as_view(), name="offers"),
    path("withdrawal/", plans.Withdraw.as_view(), name="withdrawal"),
    path("renewal/decline/", plans.DeclineRenewal.as_view(), name="decline_renewal"),
    path("renewal/resume/", plans.ResumeRenewal.as_view(), name="resume_renewal"),
    path("fpa/", fpa.ShowFpa.as_view(), name="fpa"),
    path("fpa/notice/", fpa.GiveNotice.as_view(), name="fpa_notice"),
    path("usage/months/", usage.ByMonth.as_view(), name="usage_by_month"),
    path("usage/days/", usage.ByDay.as_view(), name="usage_by_day"),
    path("usage/hours/", usage.ByHour.as_view(), name="usage_by_hour"),
    path("usage/csv/", usage.Csv.as_view(), name="usage_csv"),
    path("usage/green-button/", usage.GreenButton.as_view(), name="usage_xml"),
    path("bills/", bills.Bills.as_view(), name="bills"),
    path("history/", payments.History.as_view(), name="history"),
    path("checkouts/", payments.StartCheckout.as_view(), name="checkouts"),
    path("payments/", payments.PayWithSavedCard.as_view(), name="payments"),
    path("attempts/<uuid:token>/", payments.ShowAttempt.as_view(), name="attempt"),
    path("attempts/<uuid:token>/test-answer/", payments.AnswerTestPage.as_view(), name="test_answer"),
    path("card/", payments.Card.as_view(), name="card"),
    path("autopay/", payments.Autopay.as_view(), name="autopay"),
    path("top-up/", payments.AutomaticTopUp.as_view(), name="top_up"),
    path("requests/", requests.Requests.as_view(), name="requests"),
    path("requests/senior-discount/", requests.SeniorDiscount.as_view(), name="senior_discount"),
    path("requests/medical-need/", requests.MedicalNeed.as_view(), name="medical_need"),
    path("requests/stop-service/", requests.StopService.as_view(), name="stop_service"),
]

app_name = "api"
urlpatterns = [
    path("accounts/", accounts.Accounts.as_view(), name="accounts"),
    path("accounts/<str:number>/", include(account_routes)),
    path("link-codes/", accounts.LinkCodes.as_view(), name="link_codes"),
    path("links/", accounts.Links.as_view(), name="links"),
    path("offers/<int:offer_id>/", plans.ShowOffer.as_view(), name="offer"),
    path("offers/<int:offer_id>/past-weather/", plans.PastWeather.as_view(), name="past_weather"),
    path("offers/<int:offer_id>/change/", plans.PriceChange.as_view(), name="price_change"),
    path("offers/<int:offer_id>/accept/", plans.AcceptOffer.as_view(), name="accept_offer"),
    path("fpa/offers/<int:quote_id>/", fpa.ShowOffer.as_view(), name="fpa_offer"),
    path("fpa/offers/<int:quote_id>/accept/", fpa.AcceptOffer.as_view(), name="accept_fpa_offer"),
    path("bills/<int:bill_id>/", bills.ShowBill.as_view(), name="bill"),
    path("bills/<int:bill_id>/pdf/", bills.Pdf.as_view(), name="bill_pdf"),
    path("bills/<int:bill_id>/change/", bills.Change.as_view(), name="bill_change"),
    path("start-requests/", requests.StartService.as_view(), name="start_service"),
    path("estimates/", estimates.MakeEstimate.as_view(), name="estimate"),
    path("weather-stations/", estimates.ListStations.as_view(), name="stations"),
    path("staff/accounts/<str:number>/", staff.ShowStatement.as_view(), name="staff_statement"),
    path("staff/accounts/<str:number>/payments/", staff.RecordPayment.as_view(), name="staff_payments"),
    path("holds/", staff.DeclareHold.as_view(), name="holds"),
    path("metering/orders/<int:order_id>/confirm/", metering.ConfirmOrder.as_view(), name="confirm_order"),
    path("metering/readings/", metering.SendReadings.as_view(), name="readings"),
    path("schema/", schema.Schema.as_view(), name="schema"),
    path("docs/", TemplateView.as_view(template_name="api/viewer.html"), name="docs"),
]
