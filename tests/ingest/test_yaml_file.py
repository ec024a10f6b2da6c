import pytest

from stocktake.config.yaml_file import MOST_BYTES, read_yaml
from stocktake.core.errors import InputError

TEXT = "assessments:\n  merlú:\n    title: Año\n"


def read(desk, content):
    return read_yaml(desk.folder / desk.put(content, "config.yaml"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encoding_and_line_ends_change_nothing(desk, encoding, end):
    content = TEXT.replace("\n", end).encode(encoding)
    assert read(desk, content) == {"assessments": {"merlú": {"title": "Año"}}}


def test_any_code_page_will_do_for_comments(desk):
    assert read(desk, "# Треска\na:\xa01".encode("cp1251")) == {"a": 1}


def test_codes_stay_text_and_numbers_are_numbers(desk):
    values = read(desk, "a: [NO, 010, 3:40, 2020-01-01, 1e6, 10_000, true, ~]\n1.10: x")
    assert values == {"a": ["NO", "010", "3:40", "2020-01-01", 1e6, 10000, True, None], "1.10": "x"}


def test_a_block_may_be_shared_and_overridden(desk):
    assert read(desk, "a: &base {x: 1, y: 2}\nb: {<<: *base, y: 3}")["b"] == {"x": 1, "y": 3}


def aliases(form):
    lines = [f"a{i}: &a{i} {form(', '.join([f'*a{i - 1}'] * 9))}" for i in range(1, 12)]
    return "\n".join(["a0: &a0 {x: 1}", *lines])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: `a` is already set on line 1"),
        ("a:\n\tb: 1", "line 2: .* Use spaces"),
        ("a: 1\nb: x: y", "line 2"),
        ('a: "C:\\Users\\me"', "line 1: .* Write a path with /"),
        ("a: !!python/name:os.getcwd", "not allowed"),
        ("a: &a [*a]", "refers to the block that holds it"),
        pytest.param("a: " + "[" * 5000, "nested more than 30 deep", id="deep"),
        pytest.param(aliases("[{}]".format), "over 500,000 values", id="aliases"),
        pytest.param(aliases("{{<<: [{}]}}".format), "over 500,000 values", id="merges"),
        pytest.param("#" * (MOST_BYTES + 1), "over the limit", id="large"),
        ("title: Треска".encode("cp1251"), "Save it as UTF-8"),
        ("a: \x07", "line 1: a control character"),
        ("# nothing", "holds no settings"),
    ],
)
def test_a_bad_config_file_is_refused_with_the_line_and_remedy(desk, content, message):
    with pytest.raises(InputError, match=message):
        read(desk, content)
