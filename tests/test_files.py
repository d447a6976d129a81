import csv
import errno
import io
import os

import pytest

from sset_widgets.files import check_writable, to_csv, write_whole


def test_checking_a_folder_leaves_nothing_in_it(tmp_path):
    check_writable(tmp_path)
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(FileNotFoundError) as caught:
        check_writable(tmp_path / "absent")
    assert caught.value.filename == str(tmp_path / "absent")


def test_a_folder_that_refuses_a_file_is_asked_only_once(tmp_path, monkeypatch):
    attempts = []

    def refuse(path, *_):
        attempts.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    with monkeypatch.context() as patch:
        patch.setattr(os, "open", refuse)
        with pytest.raises(PermissionError, match="Access is denied"):
            check_writable(tmp_path)
    assert len(attempts) == 1


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    path = tmp_path / "report.html"
    write_whole(path, b"old")
    with pytest.raises(TypeError):
        write_whole(path, "not bytes")
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [(path.name, b"old")]


def test_text_in_a_csv_is_never_a_formula():
    text = to_csv([["=1+1", " @a", -1.5, "µ"]]).decode("utf-8-sig")
    assert list(csv.reader(io.StringIO(text))) == [["'=1+1", "' @a", "-1.5", "µ"]]
