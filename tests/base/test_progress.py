from itertools import count

from idiograph.base import progress

ENSEMBLE = ("ensemble", "--runs", 7, "--steps", 5, "--clusters", 3)


def test_off_a_terminal_a_command_prints_a_line_each_minute(cli, monkeypatch):
    assert cli(*ENSEMBLE).stderr == ""
    monkeypatch.setattr(progress, "monotonic", count(step=20).__next__)  # A run takes 20 seconds.
    assert cli(*ENSEMBLE, "--force").stderr.splitlines()[:2] == [
        "42% done (3 of 7 runs) after 0:01:00; about 0:01:20 to go.",
        "85% done (6 of 7 runs) after 0:02:00; about 0:00:20 to go.",
    ]
