"""As much of Stripe's API as we use, on loopback. It honors idempotency keys, and fails when told to."""

import json
import time
from collections import defaultdict
from copy import deepcopy
from hashlib import sha256
from hmac import HMAC
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, RLock
from urllib.parse import parse_qsl, urlsplit

from stripe import params as known
from stripe.params.checkout import SessionCreateParams

KEY, SECRET = "sk_test_sample", "whsec_sample"
PARAMS = {
    "customers": known.CustomerCreateParams,
    "payment_intents": known.PaymentIntentCreateParams,
    "refunds": known.RefundCreateParams,
    "sessions": SessionCreateParams,
}
NAMES = {"sessions": "checkout.session"}


def error(status, kind, **details):
    return status, {"error": {"type": kind, "message": kind, **details}}


def signature(body, secret=SECRET, age=0):
    at = int(time.time()) - age
    return f"t={at},v1={HMAC(secret.encode(), f'{at}.{body}'.encode(), sha256).hexdigest()}"


def metadata(form, prefix="metadata["):
    return {name[len(prefix) : -1]: value for name, value in form.items() if name.startswith(prefix)}


class FakeStripe(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.things, self.keys, self.posts = defaultdict(dict), {}, []
        self.faults = []
        """For the next POSTs: a status, "lost answer", "lost request", or "slow", which `catch_up` carries out."""
        self.down = self.declining = False
        self.refund_status = "succeeded"
        self.on_request = lambda: None
        self.lock, self.closing, self.slow = RLock(), Event(), []

    def add(self, kind, **fields):
        name = f"{kind}_{len(self.things[kind]) + 1}"
        self.things[kind][name] = {"id": name, "object": NAMES.get(kind, kind[:-1]), "metadata": {}, **fields}
        return self.things[kind][name]

    def last(self, kind):
        return list(self.things[kind].values())[-1]

    @property
    def charged(self):
        return [each["amount"] for each in self.things["payment_intents"].values() if each["status"] == "succeeded"]

    def finish_checkout(self, session_id, last4="4242"):
        """The customer enters a card on Stripe's page."""
        session = self.things["sessions"][session_id]
        form, card = session["form"], {"brand": "visa", "last4": last4}
        kept = session["mode"] == "setup" or "payment_intent_data[setup_future_usage]" in form
        method = self.add("payment_methods", card=card, customer=session["customer"] if kept else None)
        done = {"status": "succeeded", "payment_method": method["id"], "customer": session["customer"]}
        if session["mode"] == "setup":
            session["setup_intent"] = self.add("setup_intents", **done)["id"]
        else:
            cents, tags = form["line_items[0][price_data][unit_amount]"], "payment_intent_data[metadata]["
            intent = self.add("payment_intents", amount=int(cents), metadata=metadata(form, tags), **done)
            session["payment_intent"] = intent["id"]
        session.update(status="complete", url=None)
        return session

    def catch_up(self):
        while self.slow:
            self.post(*self.slow.pop())

    def answer(self, method, path, form, key):
        """None is no answer at all."""
        if self.down:
            return error(503, "api_error")
        if method == "GET":
            return self.get(path, form)
        self.posts.append((path[0], form))
        fault = self.faults.pop(0) if self.faults else None
        if isinstance(fault, int):
            return error(fault, "api_error")
        if fault == "slow":
            self.slow.append((path, form, key))
        answer = None if fault in ("slow", "lost request") else self.post(path, form, key)
        return None if fault else answer

    def get(self, path, query):
        things = self.things[path[0]]
        if len(path) == 1:
            wanted = {name: value for name, value in query.items() if name != "limit"}.items()
            found = [each for each in reversed(things.values()) if wanted <= each.items()]
            return 200, {"object": "list", "data": found, "has_more": False}
        if (thing := deepcopy(things.get(path[1]))) is None:
            return error(404, "invalid_request_error", code="resource_missing")
        for route in query.values():
            within = thing
            for name in route.split("."):
                if within and within.get(name):
                    within[name] = deepcopy(self.things[f"{name}s"][within[name]])
                within = within and within.get(name)
        return 200, thing

    def post(self, path, form, key):
        if key not in self.keys:
            self.keys[key] = (path, form), deepcopy(self.create(path, form))
        request, answer = self.keys[key]
        return answer if request == (path, form) else error(400, "idempotency_error")

    def create(self, path, form):
        kind, tags = path[0], metadata(form)
        if path[-1] == "detach":
            self.things[kind][path[1]]["customer"] = None
            return 200, self.things[kind][path[1]]
        # The client's own types say which parameters its version of the API takes.
        if {name.partition("[")[0] for name in form} - PARAMS[kind].__annotations__.keys():
            return error(400, "invalid_request_error", code="parameter_unknown")
        if kind == "customers":
            return 200, self.add(kind)
        if kind == "sessions":
            page = {"status": "open", "url": f"{self.url}/pay", "mode": form["mode"], "form": form}
            return 200, self.add(kind, customer=form["customer"], metadata=tags, **page)
        details = {"amount": int(form["amount"]), "metadata": tags}
        if kind == "refunds":
            return 200, self.add(kind, payment_intent=form["payment_intent"], status=self.refund_status, **details)
        if self.things["payment_methods"][form["payment_method"]]["customer"] != form["customer"]:
            return error(400, "invalid_request_error", code="resource_missing")
        intent = self.add(kind, customer=form["customer"], status="succeeded", **details)
        if not self.declining:
            return 200, intent
        fault = {"code": "card_declined", "message": "Your card has insufficient funds."}
        intent.update(status="requires_payment_method", last_payment_error=fault)
        return error(402, "card_error", **fault)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address, stripe = urlsplit(self.path), self.server
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        path = address.path.removeprefix("/v1/").removeprefix("checkout/").split("/")
        stripe.on_request()
        with stripe.lock:
            form, key = dict(parse_qsl(body or address.query)), self.headers["Idempotency-Key"]
            known_key = self.headers["Authorization"] == f"Bearer {KEY}"
            slow_before = len(stripe.slow)
            answer = stripe.answer(self.command, path, form, key) if known_key else error(401, "invalid_request_error")
            text = answer and json.dumps(answer[1]).encode()
            is_slow = len(stripe.slow) > slow_before
        if answer is None:  # A slow request runs into the client's time-out. A lost one has its connection dropped.
            if is_slow:
                stripe.closing.wait(30)
            return
        self.send_response(answer[0])
        self.send_header("Content-Length", str(len(text)))
        self.end_headers()
        self.wfile.write(text)

    do_POST = do_GET

    def log_message(self, *args):
        pass
