"""Copy a rate version to a draft, edit it, and have a second person publish it."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.db import transaction

from accounts.models import User
from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.workflows.rates import queries as rate_queries
from billing.workflows.rates.models import RateDraft
from tariffs import operations as tariff_operations
from tariffs import queries as tariff_queries
from tariffs.books.layout import compare
from tariffs.books.reading import parse_version
from tariffs.models import Policy, RateVersion
from tariffs.rating.errors import RefusalError
from tariffs.rating.versions import AnyVersion


class DraftError(RefusalError):
    code = "rate_draft"


def _record(draft: RateDraft, text: str, by: Actor, today: date) -> None:
    happened = timeline.event(None, f"{draft}: {text}", by=by, today=today)
    happened.save()
    draft.events.add(happened)


def _locked_open(draft: RateDraft) -> RateDraft:
    draft = RateDraft.objects.select_for_update().get(id=draft.id)
    if draft.status != RateDraft.Status.OPEN:
        raise DraftError(f"{draft} is already {draft.status}.")
    return draft


def _publishable(definition: Mapping[str, Any]) -> AnyVersion:
    version, book = parse_version(definition), tariff_queries.rate_book()
    if any(each.name == version.name for each in book.versions):
        raise DraftError(f"{version.name} is already published. Give the draft a new name.")
    tariff_operations.check_fit(rate_queries.book_with(book, version), [version])
    return version


@transaction.atomic
def copy_to_draft(
    *, original: RateVersion, name: str, effective: str, source: str, by: Actor, today: date
) -> RateDraft:
    """The original's source and note speak of its own figures, so they are not copied."""
    version = _publishable(original.definition | {"name": name, "effective": effective, "source": source, "note": ""})
    draft = RateDraft.objects.create(definition=version.model_dump(mode="json"), copied_from=original)
    draft.authors.add(User.objects.get_by_natural_key(by.name))
    _record(draft, f"Copied from {original}.", by, today)
    return draft


@transaction.atomic
def edit_draft(*, draft: RateDraft, definition: Mapping[str, Any], revision: int, by: Actor, today: date) -> RateDraft:
    """`revision` is the one that the editor began from. Saving with no change makes nobody an author."""
    draft = _locked_open(draft)
    old, new = draft.version, _publishable(definition)
    if new.model_dump(mode="json") == old.model_dump(mode="json"):
        return draft
    if revision != draft.revision:
        raise DraftError("Someone changed this draft while you were editing it. Open it again to see their changes.")
    draft.definition, draft.revision = new.model_dump(mode="json"), revision + 1
    draft.save()
    draft.authors.add(User.objects.get_by_natural_key(by.name))
    changes = [
        f"{label}: {was or 'nothing'} → {now or 'nothing'}"
        for label, was, now in compare(old, new, tariff_queries.rate_book())
        if was != now
    ]
    _record(draft, f"Edited. {'; '.join(changes)}", by, today)
    return draft


@transaction.atomic
def publish_draft(*, draft: RateDraft, revision: int, edition: int, by: Actor, today: date) -> RateVersion:
    """`revision` and `edition` are those of the draft and the rate book that the publisher was shown."""
    draft = _locked_open(draft)
    Policy.objects.select_for_update().get()  # Holds the edition still, as every publisher takes this lock.
    if rate_queries.is_author(draft, by.name):
        raise DraftError("You created or edited this draft, so someone else must publish it.")
    if (revision, edition) != (draft.revision, tariff_queries.rate_book().edition):
        changed = "rate book" if revision == draft.revision else "draft"
        raise DraftError(f"The {changed} changed after you opened this page. Go back to the draft and check it again.")
    [name] = tariff_operations.publish(versions=[_publishable(draft.definition)], by=by.name)
    published = RateVersion.objects.get(name=name)
    draft.status, draft.published_as = RateDraft.Status.PUBLISHED, published
    draft.save()
    _record(draft, f"Published, from the billing month {draft.version.effective}.", by, today)
    return published


@transaction.atomic
def discard_draft(*, draft: RateDraft, by: Actor, today: date) -> None:
    draft = _locked_open(draft)
    draft.status = RateDraft.Status.DISCARDED
    draft.save()
    _record(draft, "Discarded.", by, today)
