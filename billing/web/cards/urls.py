"""The routes of the card processor's webhook and the sandbox's checkout page."""

from django.urls import path

from billing.web.cards import views

urlpatterns = [
    path("webhooks/stripe/", views.stripe_webhook, name="stripe_webhook"),
    path("test-checkout/<uuid:token>/", views.sandbox_checkout, name="test_checkout"),
]
