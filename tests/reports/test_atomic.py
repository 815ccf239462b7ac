"""A command replaces all of its outputs or none."""

import os
from pathlib import Path

import pytest

from farmsim import InputError
from farmsim._files.atomic import replacing_all, write_text

OLD = {"plan.json": "old", "drivers.xlsx": "old", "day-2/plan.json": "old", "day-3/x.pdf": "old"}


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_text() if path.is_file() else None
        for path in folder.rglob("*")
    }


@pytest.fixture
def folder(tmp_path):
    for name, text in OLD.items():
        write_text(tmp_path / name, text)
    return tmp_path


def write_again(folder):
    with replacing_all(stale=[folder / name for name in OLD]):
        for name in ("plan.json", "day-1/new/plan.json", "drivers.xlsx", "day-2/plan.json"):
            write_text(folder / name, "new")


def test_new_files_replace_old_ones_and_stale_ones_go_with_their_folder(folder):
    write_again(folder)
    assert contents(folder) == {
        **dict.fromkeys(["plan.json", "drivers.xlsx", "day-1/new/plan.json"], "new"),
        "day-2/plan.json": "new",
        **dict.fromkeys(["day-1", "day-1/new", "day-2"]),
    }


@pytest.mark.parametrize("held", list(OLD))
def test_a_file_held_open_leaves_every_file_as_it_was_and_is_named(folder, monkeypatch, held):
    def as_on_windows(act):
        def guarded(*paths, **options):
            if (folder / held).resolve() in map(Path, paths):
                raise PermissionError(13, "Access is denied")
            return act(*paths, **options)

        return guarded

    before = contents(folder)
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", as_on_windows(os.replace))
        patch.setattr(os, "unlink", as_on_windows(os.unlink))
        with pytest.raises(InputError, match=f"if {Path(held).name} is open in Excel.*close it"):
            write_again(folder)
    assert contents(folder) == before


def test_an_interrupted_block_changes_nothing_even_through_an_inner_block(folder):
    def interrupted():
        with replacing_all():
            write_again(folder)
            raise KeyboardInterrupt

    before = contents(folder)
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert contents(folder) == before
