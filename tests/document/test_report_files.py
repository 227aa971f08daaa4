import os

import pytest

from symdyn.errors import InputError
from symdyn.files import write_whole


def test_text_and_bytes_replace_a_file_and_folders_are_made(tmp_path):
    target = tmp_path / "a" / "b.txt"
    write_whole(target, b"old")
    write_whole(target, "né\n")
    assert target.read_bytes() == "né\n".encode()
    assert os.listdir(target.parent) == ["b.txt"]


def test_an_interruption_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    target = write_whole(tmp_path / "report.md", "old")
    monkeypatch.setattr(os, "replace", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_whole(target, "new")
    assert target.read_text() == "old"
    assert os.listdir(tmp_path) == ["report.md"]


def test_a_file_in_place_of_the_folder_is_bad_input(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="a file stands where"):
        write_whole(tmp_path / "out" / "report.md", "text")
    assert (tmp_path / "out").read_text() == "mine"
