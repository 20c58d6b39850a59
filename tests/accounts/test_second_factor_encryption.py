"""The database alone gives nobody a second factor, and upgrading or changing the secret key locks nobody out."""

from copy import deepcopy
from importlib import import_module

import pytest
from allauth.mfa.models import Authenticator
from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from django.apps import apps

from accounts.users import encryption
from accounts.users.operations import create_login
from billing.workflows.install.setup import set_up
from config.installation import prepare_data_dir
from tests.logins import App, app_code, give_second_factor
from tests.utility import PASSWORD

[MIGRATION] = import_module("accounts.migrations.0003_encrypt_second_factors").Migration.operations


@pytest.fixture
def user(utility):
    return create_login(email="sample@example.com", password=PASSWORD)


def stored():
    return dict(Authenticator.objects.values_list("type", "data"))


def answer(user, code):
    return App().sign_in(user).call("post", "auth/2fa/authenticate", code=code)


def test_keys_and_seeds_are_stored_encrypted(user, monkeypatch):
    monkeypatch.setattr(RecoveryCodes, "generate_seed", lambda: "sample-seed")
    secret = give_second_factor(user)
    RecoveryCodes.activate(user)
    assert secret not in str(stored())
    assert "sample-seed" not in str(stored())
    assert answer(user, app_code(secret)).status_code == 200


def test_what_is_stored_today_will_still_open():
    encrypted = "gAAAAABrJ95W_WwQk8bqGh5jFTUNi9mDoNEb3HB_-teEz3SqY95mU6BosAO_DN5ER8zGFQXw7bOQmOexJI1GdHJRrDNQ8ppxdg=="
    assert encryption.decrypt(encrypted) == "sample"


def test_the_releases_plain_keys_work_after_the_migration(user, settings):
    secret, seed = "SAMPLEKEY234567A" * 2, "5a" * 40
    released = {"totp": {"secret": secret}, "recovery_codes": {"seed": seed, "used_mask": 1}}
    for kind, data in deepcopy(released).items():
        Authenticator.objects.create(user=user, type=kind, data=data)
    ours, settings.MFA_ADAPTER = settings.MFA_ADAPTER, "allauth.mfa.adapter.DefaultMFAAdapter"
    used, unused, *_ = RecoveryCodes.activate(user).generate_codes()
    settings.MFA_ADAPTER = ours

    MIGRATION.code(apps, None)
    assert secret not in str(stored())
    assert seed not in str(stored())
    MIGRATION.reverse_code(apps, None)
    assert stored() == released
    MIGRATION.code(apps, None)
    assert [answer(user, code).status_code for code in (app_code(secret), unused, used)] == [200, 200, 400]


def test_setup_moves_second_factors_to_a_new_secret_key(user, settings):
    secret = give_second_factor(user)
    first, second, *_ = RecoveryCodes.activate(user).generate_codes()
    settings.SECRET_KEY_FALLBACKS, settings.SECRET_KEY = [settings.SECRET_KEY], "a new key, only for tests"
    assert answer(user, first).status_code == 200
    set_up()
    settings.SECRET_KEY_FALLBACKS = []
    assert [answer(user, code).status_code for code in (app_code(secret), second, first)] == [200, 200, 400]


def test_a_lost_key_lets_nobody_in_and_destroys_nothing(user, settings, caplog):
    secret, before = give_second_factor(user), stored()
    settings.SECRET_KEY_FALLBACKS, settings.SECRET_KEY = ["not the old key"], "a new key, only for tests"
    encryption.retire_old_key()
    assert stored() == before
    assert "Neither the secret key nor the old one opens" in caplog.text
    refusal = answer(user, app_code(secret))
    assert refusal.status_code == 400
    assert "a fault of ours" in refusal.text


def test_the_key_that_setup_generates_is_the_one_that_its_migration_uses(settings, tmp_path):
    settings.SECRET_KEY_FILE, settings.HAS_SECRET_KEY = tmp_path / "secret-key", False
    prepare_data_dir()
    encrypted = encryption.encrypt("sample")
    settings.SECRET_KEY = settings.SECRET_KEY_FILE.read_text()
    assert encryption.decrypt(encrypted) == "sample"
