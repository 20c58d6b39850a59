"""Whatever a release offered to programs is still offered."""

from tests.releases.compare import broken_names
from tests.releases.installation import RECORDS, RELEASES, Installation


def test_no_released_name_has_gone(tmp_path):
    current = Installation(tmp_path).public_names()
    assert RELEASES
    for release in RELEASES:
        released = set((RECORDS / release / "names.txt").read_text("utf-8").splitlines())
        broken = broken_names(released, current)
        assert not broken, "\n".join([f"Programs written for release {release} would break:", *broken])


def test_each_record_has_the_keys_of_every_command_that_prints_json():
    """A new command needs a line in outputs.py before its release is recorded."""
    for release in RELEASES:
        names = (RECORDS / release / "names.txt").read_text("utf-8").splitlines()
        printing = [name.split(" > ")[1] for name in names if name.endswith(" > --json")]
        assert printing
        assert [command for command in printing if f"json > {command}" not in names] == []
