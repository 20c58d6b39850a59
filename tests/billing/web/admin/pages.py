"""Send a staff screen, and read what a staff page shows."""

from django.contrib.messages import get_messages

from billing.core.display.tables import Link

REASON = {"reason": "Because of a test"}


def preview(client, url, **form):
    return client.post(url, REASON | form | {"preview": "1"})


def confirm(client, url, **form):
    """Confirm a screen that must succeed, and return the level and text of what the clerk is then told."""
    response = client.post(url, REASON | form | {"confirm": "1"})
    assert response.status_code == 302, response.context["form"].errors
    [message] = get_messages(response.wsgi_request)
    client.get(response.url)
    return message.level_tag, message.message


def refusal(client, url, **form):
    return " ".join(client.post(url, REASON | form | {"confirm": "1"}).context["form"].non_field_errors())


def section(page, title):
    [found] = [each for each in page.context["sections"] if each.title == title]
    return found


def rows(page, title):
    """A table's cells as text."""
    return [
        tuple(str(cell.text if isinstance(cell, Link) else cell) for cell in row) for row in section(page, title).rows
    ]
