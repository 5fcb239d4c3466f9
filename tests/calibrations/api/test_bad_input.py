"""No input is a server error, and each refusal has the one shape."""

import json

import pytest
from django import forms
from django.db import transaction

from tests.calibrations.api.client import upload
from tests.calibrations.api.furnished import BUDGET
from tests.walks import operations_of, parts_with

PARTS = parts_with("API")
HUGE = "9" * 5000
#: As JSON text.
ODD_NUMBERS = [str(2**63), "-1", "1e999", '"NaN"', '"²"']
VALUES = [*ODD_NUMBERS, HUGE, '"\\u0000"', '"\\ud800"', "true", "null", "[[]]", '{"\\ud800": 1}']
TEXTS = [
    "%00",
    "%ED%A0%80",
    HUGE,
    str(2**63),
    "-1",
    "NaN",
    "%C2%B2",
    "0001-01-01",
    "9999-12-31T23:59-23:59",
    "C-1-" + "9" * 16,
]


def try_value(api, operation, path, body, names, value):
    """In all the named fields at once, and then without those refused, until it has reached the workflow in each."""
    text = json.dumps(body | dict.fromkeys(names, "@")).replace('"@"', value)
    with transaction.atomic():
        answer = api.send(operation.method, path, text)
        transaction.set_rollback(True)
    assert answer.status_code < 500, (operation.name, names, value)
    if answer.status_code < 400 or len(names) == 1:
        return
    others = names - {each["field"] for each in answer.json()["errors"]}
    for some in [{name} for name in sorted(names)] if others == names else filter(None, [others]):
        try_value(api, operation, path, body, some, value)


def is_free_text(field):
    """It is kept or compared, and never read as a number."""
    return isinstance(getattr(field, "widget", None), forms.Textarea | forms.PasswordInput)


def try_bodies(api, operation, path, body):
    assert api.refusal(operation.method, path, body | {"stray": 1}) == (400, "invalid", "stray")
    fields = operation.body.base_fields if operation.body else body
    for value in VALUES:
        names = {name for name in fields if not (value in ODD_NUMBERS and is_free_text(fields[name]))}
        if names:
            try_value(api, operation, path, body, names, value)


def try_queries(api, operation, path):
    assert api.refusal("GET", f"{path}?stray=1") == (400, "invalid", "stray")
    own = operation.query.base_fields.keys() if operation.query else set()
    for name in own if operation.name == "list_runs" else own - {"page", "page_size", "reverse"}:
        for text in TEXTS:
            assert api.send("GET", f"{path}?{name}={text}").status_code < 500, (path, name, text)


@pytest.mark.postgresql
@pytest.mark.parametrize("folder", PARTS)
def test_no_value_in_any_body_or_query_is_a_server_error(lab, manager, folder):
    part, manager.has_worker = PARTS[folder], False
    sample = part.requests(lab, part.furnish(lab), "manager")
    for operation in operations_of(part).values():
        request = sample[operation.name]
        if operation.method == "GET":
            try_queries(manager, operation, request["path"])
        else:
            try_bodies(manager, operation, request["path"], request.get("body", {}))


@pytest.mark.parametrize("run_type", ["xps-check", "xps-stability", "outside-calibration"])
def test_no_value_in_an_entry_keeps_its_draft_from_being_read(lab, technician, run_type):
    lab.initial(approve=False)
    path = f"runs/{lab.draft(run_type).pk}/"
    fields = technician.get(path + "fields/")["entry_fields"]
    numbers = [
        each["name"] for each in fields if each["type"] == "number" and "conditions" not in each["name"]
    ]
    every, extremes = [each["name"] for each in fields], ["1e7", "-1e7", "0", "1e-100"]
    for text in [*extremes, "9" * 400, "NaN", "²", "0001-01-01T00:00+23:59", "{0}"]:
        # Only numbers that can be read get as far as the arithmetic, and only if nothing else is wrong.
        for names in (numbers, every) if text in extremes else (every,):
            entry = dict.fromkeys(every) | dict.fromkeys(names, text)
            assert technician.patch(path, {"entry": entry})["entry"] == dict.fromkeys(names, text)


def test_no_value_in_any_tool_is_a_server_error(lab, auditor):
    lab.initial(approve=False)
    for tool in auditor.get("kinds/xps/")["tools"]:
        for field in tool["query_fields"]:
            for text in [*TEXTS, "9" * 400, "0"]:
                path = f"combinations/{lab.combination.pk}/tools/{tool['slug']}/?{field['name']}={text}"
                assert auditor.send("GET", path).status_code in (200, 400), path


@pytest.mark.parametrize(
    "body",
    ["{", "[]", '"text"', '{"repeats": NaN}', b'{"a": "\xff"}', "[" * 100_000, '{"a":' * 30 + "1" + "}" * 30],
    ids=["cut off", "array", "text", "NaN", "not UTF-8", "very deep", "deep"],
)
def test_a_body_that_is_no_json_object_is_refused(auditor, body):
    assert auditor.refusal("POST", "compute/xps-budget/", body) == (400, "invalid", None)


def test_a_repeated_key_is_refused(manager):
    assert manager.refusal("POST", "standards/", '{"code": "A", "code": "B"}') == (400, "invalid", "code")


def test_a_word_is_not_taken_for_a_boolean(lab, manager):
    path = f"standards/{lab.add_standard().pk}/"
    assert manager.refusal("PATCH", path, {"retired": "no"}) == (400, "invalid", "retired")


def test_a_wrong_choice_is_answered_with_the_right_ones(auditor):
    answer = auditor.send("GET", "certificates/?standing=good").json()
    assert answer["message"] == "standing: This is not one of: valid, replaced, voided."


def test_too_much_is_refused(auditor):
    assert auditor.refusal("POST", "compute/xps-budget/", " " * 10_000_001) == (413, "too-large", None)
    assert auditor.refusal("GET", "runs/?" + "a=1&" * 6000) == (400, "invalid", None)


@pytest.mark.parametrize(
    "media_type",
    [
        "text/plain",
        "application/x-www-form-urlencoded",
        "multipart/form-data",
        "application/json; charset=utf-16",
    ],
)
def test_only_json_is_taken(auditor, media_type):
    refusal = auditor.refusal("POST", "compute/xps-budget/", BUDGET, content_type=media_type)
    assert refusal == (415, "unsupported-media-type", None)


def test_a_broken_upload_is_refused(lab, technician):
    path = f"runs/{lab.draft('xps-initial').pk}/files/"
    assert technician.refusal("POST", path, "--x", content_type="multipart/form-data")[0] == 400
    assert technician.refusal("POST", path, form={"files": "text"}) == (400, "invalid", "files")
    assert technician.refusal("POST", path, form={"files": upload("empty.txt", b"")}) == (
        400,
        "invalid",
        "files",
    )
    assert technician.refusal("POST", path, form={"files": [upload("a", b"a") for _ in range(101)]})[0] == 400


@pytest.mark.parametrize(
    "path", ["", "runs", "runs/0/", "runs/999/", f"runs/{2**63}/", "runs/%00/", "kinds/none/"]
)
def test_an_unknown_address_is_answered_in_json(auditor, path):
    assert auditor.refusal("GET", path, headers={"Accept": "text/html"}) == (404, "not-found", None)
