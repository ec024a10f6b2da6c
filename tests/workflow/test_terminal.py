from tests.projects import stocktake


def test_a_terminal_that_is_not_utf_8_shows_what_it_can(new_project, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "latin-1")
    assert "1965\\u20131988" in stocktake("check", new_project(tmp_path)).stdout
