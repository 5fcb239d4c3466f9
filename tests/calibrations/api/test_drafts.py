import pytest

from calibrations.models import CalibrationRun
from tests.calibrations.api.client import upload
from tests.calibrations.api.furnished import PDF
from tests.lab import check_readings


@pytest.fixture
def path(lab):
    lab.initial(approve=False)
    return f"runs/{lab.draft('xps-check', check_readings() | {'as_left': 'left'}, when='2025-02-01').pk}/"


def under(run, prefix):
    return {name.removeprefix(prefix): text for name, text in run["entry"].items() if name.startswith(prefix)}


def test_numbers_keep_their_digits(technician, path):
    run = technician.patch(
        path, '{"entry": {"readings_ev": {"au_4f7": [83.960, 8.3950e1]}, "conditions.warm_up_h": 0.50}}'
    )
    assert under(run, "readings_ev.au_4f7.") == {"0": "83.960", "1": "8.3950e1"}
    assert run["entry"]["conditions.warm_up_h"] == "0.50"


def test_an_object_is_merged_and_an_array_replaces(technician, path):
    technician.patch(path, {"entry": {"readings_ev": {"au_4f7": [1, 2]}}})
    run = technician.patch(path, {"entry": {"readings_ev": {"au_4f7": [None, 3]}}})
    assert under(run, "readings_ev.") == {"au_4f7.1": "3", "cu_2p3.0": "932.620"}
    assert under(technician.patch(path, {"entry": {"readings_ev": None}}), "readings_ev.") == {}


def test_true_ticks_a_box_until_it_is_removed(lab, technician, path):
    foil = str(lab.add_standard().pk)
    for sent in (True, False, True, None, True, ""):
        run = technician.patch(path, {"entry": {"standards": {foil: sent}}})
        assert under(run, "standards.") == ({foil: "on"} if sent else {})


REFUSED = [
    ({"note": "x"}, "note"),
    ({"note": None}, "note"),
    ({"note": {}}, "note"),
    ({"readings_ev": {"au_4f7": [1, 2, 3]}}, "readings_ev.au_4f7.2"),
    ({"readings_ev": {"au_4f7": 1}}, "readings_ev.au_4f7"),
    ({"notes": []}, "notes"),
    ({"notes": "a\0b"}, "notes"),
    ({"notes": "x" * 10_001}, "notes"),
    ({"conditions": {"warm_up_h": 1}, "conditions.warm_up_h": 2}, "conditions.warm_up_h"),
]


def test_a_refused_entry_names_its_field_and_saves_nothing(lab, technician, path):
    before = technician.get(path)["entry"]
    for entry, field in REFUSED:
        edit, new = {"customer": "A"} | entry, {"combination": lab.combination.pk, "run_type": "xps-check"}
        assert technician.refusal("PATCH", path, {"entry": edit}) == (400, "invalid", field)
        assert technician.refusal("POST", "runs/", new | {"entry": entry}) == (400, "invalid", field)
    assert technician.get(path)["entry"] == before
    assert CalibrationRun.objects.filter(state="draft").count() == 1


def test_a_mistyped_value_is_kept_but_stops_submission(technician, path):
    run = technician.patch(path, {"entry": {"readings_ev.au_4f7.0": "83.9x"}})
    assert run["entry"]["readings_ev.au_4f7.0"] == "83.9x"
    assert [each["field"] for each in run["assessment"]["errors"]] == ["readings_ev.au_4f7.0"]
    assert technician.refusal("POST", path + "submit/") == (400, "not-ready", "readings_ev.au_4f7.0")


def test_what_is_missing_stops_submission(technician, path):
    assert technician.patch(path, {"entry": {"as_left": None}})["assessment"]["missing"]["field"] == "as_left"
    assert technician.refusal("POST", path + "submit/") == (400, "not-ready", "as_left")


def test_a_likely_slip_must_be_confirmed_by_its_own_token(technician, path):
    first, second = (
        technician.patch(path, {"entry": {"readings_ev.au_4f7.0": slip}})["assessment"]
        for slip in (839.6, 8.396)
    )
    assert [each["field"] for each in second["questions"]] == ["readings_ev.au_4f7.0"]
    for body in ({}, {"confirmation": first["confirmation"]}):
        assert technician.refusal("POST", path + "submit/", body) == (
            400,
            "unconfirmed",
            "readings_ev.au_4f7.0",
        )
    assert (
        technician.post(path + "submit/", {"confirmation": second["confirmation"]})["verdict"]
        == "out-of-tolerance"
    )


@pytest.mark.quick
def test_the_verdict_is_live(technician, path):
    for drift, verdict in [(0.1, "in-tolerance"), (0.11, "recalibrate"), (0.17, "out-of-tolerance")]:
        assert technician.patch(path, {"entry": check_readings(drift)})["assessment"]["verdict"] == verdict


def test_a_stale_revision_changes_nothing(technician, path):
    old = technician.get(path)["revision"]
    technician.patch(path, {"entry": {"notes": "First"}, "revision": old})
    assert technician.refusal("PATCH", path, {"entry": {"notes": "Second"}, "revision": old}) == (
        409,
        "stale",
        "revision",
    )
    assert technician.refusal("POST", path + "submit/", {"revision": old}) == (409, "stale", "revision")
    assert technician.get(path)["entry"]["notes"] == "First"


def test_a_time_without_an_offset_is_the_labs_and_answers_are_in_utc(lab, technician, path):
    lab.set_policy(time_zone="Asia/Tokyo")
    technician.patch(path, {"entry": {"measured_at": "2025-02-02 08:30"}})
    run = technician.post(path + "submit/")
    assert run["measured_at"] == "2025-02-01T23:30:00Z"
    assert technician.rows("runs/?measured_from=2025-02-02", "id") == [run["id"]]


def test_files_are_attached_all_or_not_at_all(lab, technician):
    path = f"runs/{lab.draft('outside-calibration').pk}/"
    mixed = {"files": [upload("good.pdf", PDF), upload("bad.txt", b"text")]}
    assert technician.refusal("POST", path + "files/", form=mixed) == (400, "invalid", "files")
    assert technician.refusal("POST", path + "files/") == (400, "invalid", "files")
    assert technician.get(path)["files"] == []
    (file,) = technician.post(path + "files/", form={"files": upload("good.pdf", PDF)})["files"]
    assert technician.refusal("GET", f"runs/{lab.draft('xps-initial').pk}/files/{file['id']}/")[0] == 404
    assert technician.post(f"{path}files/{file['id']}/remove/")["files"] == []


def test_nothing_changes_after_submission(technician, path):
    assert technician.refusal("GET", path + "input/")[0] == 409
    technician.post(path + "submit/")
    submitted = technician.get(path)
    assert technician.refusal("PATCH", path, {"entry": {"notes": "Later"}})[:2] == (409, "conflict")
    assert technician.refusal("POST", path + "files/", form={"files": upload("a.pdf", PDF)})[0] == 409
    assert technician.refusal("POST", path + "discard/")[0] == 409
    assert technician.post(path + "submit/") == submitted


def test_a_discarded_draft_stays_visible(technician, path):
    technician.post(path + "discard/")
    run = technician.get(path)
    assert (run["state"], run["assessment"], run["entry"]["as_left"]) == ("discarded", None, "left")


def test_the_fields_can_be_discovered(lab, technician):
    offered = {each["key"]: each for each in technician.rows(f"combinations/{lab.combination.pk}/run-types/")}
    assert (offered["xps-initial"]["can_start"], offered["xps-check"]["can_start"]) == (True, False)
    fields = {each["name"]: each for each in offered["xps-initial"]["entry_fields"]}
    assert (fields["readings_ev.au_4f7.6"]["type"], fields["readings_ev.au_4f7.6"]["unit"]) == (
        "number",
        "eV",
    )
    assert [each["value"] for each in fields["as_left"]["choices"]] == ["applied", "left"]
    foil, draft = lab.add_standard(), lab.draft("xps-initial")
    names = {each["name"] for each in technician.get(f"runs/{draft.pk}/fields/")["entry_fields"]}
    assert names == {*fields, f"standards.{foil.pk}"}
