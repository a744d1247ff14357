"""A template is compiled once, and what is kept never outlives its source."""

import sys

import jinja2
import pytest

from agrisector.report.page.bytecode import BytecodeBesideTemplates


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    monkeypatch.setattr(sys, "pycache_prefix", None)
    (tmp_path / "page.html").write_text("{{ 'wheat' }}")
    return tmp_path


def rendered(folder):
    loader = jinja2.FileSystemLoader(folder)
    templates = jinja2.Environment(loader=loader, bytecode_cache=BytecodeBesideTemplates())
    return templates.get_template("page.html").render()


def test_a_template_is_compiled_only_once(folder, monkeypatch):
    rendered(folder)
    monkeypatch.delattr(jinja2.Environment, "compile")
    assert rendered(folder) == "wheat"


def test_stale_and_damaged_code_is_not_run(folder):
    rendered(folder)
    (folder / "page.html").write_text("{{ 'maize' }}")
    assert rendered(folder) == "maize"
    (file,) = (folder / "__pycache__").iterdir()
    whole = file.read_bytes()
    for damaged in (whole.replace(b"maize", b"maise"), whole[:-9], b""):
        file.write_bytes(damaged)
        assert rendered(folder) == "maize"


def test_nothing_is_kept_where_python_would_keep_nothing(folder, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    rendered(folder)
    assert not (folder / "__pycache__").exists()
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    (folder / "__pycache__").write_text("a file in the way")
    assert rendered(folder) == "wheat"
