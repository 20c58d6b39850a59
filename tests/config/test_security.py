import json
from unittest.mock import patch

import pytest
from allauth.decorators import rate_limit
from django.contrib.auth.models import AnonymousUser
from django.http import HttpResponse
from django.test import Client

from config.security import content_policy, headers
from tests.support import evenwatt
from tests.utility import staff_login


@pytest.mark.parametrize("path", ["/", "/admin/", "/login/login/", "/nowhere/", "/api/v1/auth/app/v1/config"])
def test_every_response_has_the_policy_and_is_not_cached(utility, client, path):
    client.force_login(staff_login(None))
    response = client.get(path)
    policy = response["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    assert [word for word in policy.split() if "//" in word] == ["https://checkout.stripe.com;"]
    assert "no-store" in response["Cache-Control"]
    assert response["X-Content-Type-Options"] == "nosniff"


def test_static_files_may_be_cached(client):
    assert "public" in client.get("/static/auth.css")["Cache-Control"]


def test_a_view_can_relax_the_policy(rf):
    relaxed = {"Content-Security-Policy": content_policy(style_src="'unsafe-inline'", worker_src="blob:")}
    policy = headers(lambda request: HttpResponse(headers=relaxed))(rf.get("/"))["Content-Security-Policy"]
    assert {"style-src 'self' 'unsafe-inline'", "worker-src blob:", "script-src 'self'"} <= set(policy.split("; "))


def test_errors_have_pages_of_our_own(utility):
    client = Client(enforce_csrf_checks=True, raise_request_exception=False)
    pages = {
        "could not read": client.get("/", headers={"Host": "elsewhere.example"}),
        "form has run out": client.post("/login/login/"),
        "cannot find": client.get("/nowhere/"),
    }
    client.force_login(utility.login(utility.account()))
    pages["not open to you"] = client.get("/admin/", follow=True)
    with patch("billing.web.site.linking.render", side_effect=RuntimeError):
        pages["on our side"] = client.get("/link/")
    assert [page.status_code for page in pages.values()] == [400, 403, 404, 403, 500]
    for words, page in pages.items():
        assert words in page.text
        assert "Evenwatt Power" in page.text
        assert "Content-Security-Policy" in page


def test_an_address_gets_ten_estimates_an_hour(db, rf):
    view, request = rate_limit(action="estimate")(lambda request: HttpResponse()), rf.post("/")
    request.user, request.allauth = AnonymousUser(), None
    responses = [view(request) for _ in range(11)]
    assert [each.status_code for each in responses] == [200] * 10 + [429]
    assert "Too many tries" in responses[-1].text


def test_production_shares_its_cache_between_processes_and_trusts_its_proxy(tmp_path):
    def run(code):
        done = evenwatt("shell", "-v0", "-c", code, cwd=tmp_path, EVENWATT_PROXIES=1, EVENWATT_HOSTS="testserver")
        assert done.returncode == 0, done.stderr
        return done.stdout

    run(
        "from billing.workflows.install.setup import set_up; from django.core.cache import cache;"
        "set_up(); cache.set('tries', 3)"
    )
    tries, plain, secure = json.loads(
        run(
            "import json; from django.core.cache import cache; from django.test import Client;"
            "secure = Client(headers={'X-Forwarded-Proto': 'https'}).get('/login/login/');"
            "print(json.dumps([cache.get('tries'), Client().get('/').status_code, dict(secure.headers)]))"
        )
    )
    hsts = "max-age=31536000; includeSubDomains; preload"
    assert (tries, plain, secure["Strict-Transport-Security"]) == (3, 301, hsts)
