"""A study from its first results to its amendment, and what the database refuses on the way."""

import pytest
from django.db import IntegrityError, transaction
from django.urls import reverse

from calibrations.export.verify_lab import verify_lab
from calibrations.studies.analysis import analysis_of
from calibrations.studies.biases import approved_biases
from calibrations.studies.contents import Contents, Scope
from calibrations.studies.models import Batch, Exclusion, Source, Study, StudyReport
from calibrations.studies.report.exclusions import section
from calibrations.studies.workflows import drafts, exclusions, reports, results, review
from labqa.audit.models import AuditEvent
from labqa.exceptions import Conflict, InputError
from tests.calibrations.api.client import Api
from tests.calibrations.studies import small
from tests.lab import PASSWORD
from tests.pdf import text_of


def mid_level(study, **view):
    return analysis_of(Contents(study), **view).materials["mid"].mean


@pytest.mark.quick
def test_exclusions_and_withdrawals_change_the_analysis_and_delete_nothing(lab):
    user, study = lab.manager, small.draft(lab.manager)
    with pytest.raises(InputError, match="Give a reason"):
        small.exclude_the_wild_one(user, study, " ")
    with pytest.raises(InputError, match="Choose a laboratory"):
        exclusions.exclude(user, study, Scope("test"), "All of it.")
    exclusion = small.exclude_the_wild_one(user, study)
    assert (mid_level(study), mid_level(study, everything=True)) == pytest.approx((20, 20.5))
    assert AuditEvent.objects.last().reason == "A bubble in the cell."

    # An exclusion does not reach results that come later, and these join their laboratory however it is spelt.
    whole_lab = exclusions.exclude(user, study, Scope(lab=small.code_of(study, "Eastgate")), "Wrong flux.")
    again = [["EASTGATE", "Mid", "", "", value] for value in ("23.9", "24.1")]
    batch = results.add_typed(user, study, "test", again)
    assert mid_level(study) == pytest.approx(21)
    with pytest.raises(Conflict, match="already, as batch 3"):
        results.add_typed(user, study, "test", again)

    results.withdraw(user, batch, "Another study's.")
    exclusions.reinstate(user, whole_lab, "The flux was right.")
    assert mid_level(study) == pytest.approx(20)
    exclusions.reinstate(user, exclusion, "No bubble after all.")
    assert mid_level(study) == pytest.approx(20.5)
    assert [each.count for each in study.batches.all()] == [25, 3, 2]
    reported = " ".join(block.text for block in section(Contents(study)).blocks)
    assert all(each in reported for each in ("Wrong flux.", "The flux was right.", "Another study's."))


def refused(act):
    with pytest.raises(IntegrityError, match="LabQA"), transaction.atomic():
        act()


def test_approval_freezes_a_study_until_an_amendment_replaces_it(lab, client):
    author = lab.add_user("coordinator", "manager")
    study = small.draft(author)
    read_version = study.version
    small.exclude_the_wild_one(author, study)
    with pytest.raises(Conflict, match="changed since you read it"):
        review.approve(lab.signer, study, read_version)
    refused(lambda: Study.objects.update(state="approved", approved_at=study.created_at))
    refused(lambda: Batch.objects.update(rows=[]))
    assert approved_biases() == []

    small.approve(lab, study)
    assert small.approve(lab, study).signatures.get().is_intact  # a second click signs nothing more
    assert {each.lab: each.relative_bias for each in approved_biases()} == pytest.approx(small.BIASES)
    assert list(analysis_of(Contents(study)).materials) == list(small.LEVELS)
    assert (mid_level(study), mid_level(study, everything=True)) == pytest.approx((20, 20.5))
    with pytest.raises(Conflict, match="can no longer change"):
        drafts.update(author, study, title="Another")
    for model, change in (
        (Study, {"unit": "%"}),
        (Study, {"result": {}}),
        (Study, {"state": "draft"}),
        (Batch, {"withdrawn_at": study.created_at}),
        (Exclusion, {"reinstated_at": study.created_at}),
        (Source, {"details": {}}),
        (StudyReport, {"content": {}}),
    ):
        refused(lambda: model.objects.update(**change))  # noqa: B023
    refused(lambda: Exclusion.objects.all().delete())
    late = Exclusion.objects.values().get() | {"id": None, "number": 2}
    refused(lambda: Exclusion.objects.create(**late))

    copy = drafts.amend(author, study, "The unit was wrong.")
    drafts.update(lab.manager, copy, unit="mg/kg")
    with pytest.raises(Conflict, match="your own work"):
        small.approve(lab, copy)
    lab.set_policy(self_approval=True)
    small.approve(lab, copy)
    study.refresh_from_db()
    assert mid_level(copy) == pytest.approx(20)
    assert ({each.study_id for each in approved_biases()}, copy.unit) == ({copy.pk}, "mg/kg")
    assert all(f"Replaced by {copy}" in page for page in text_of(reports.document(study)[1]))
    assert f"This replaces {study}. The change: The unit was wrong." in text_of(reports.document(copy)[1])[0]

    api, signed = Api(lab.manager), {"password": PASSWORD, "comment": "The foils were mixed up."}
    assert api.refusal("POST", f"studies/{study.pk}/void/", signed)[0] == 409  # it is replaced
    client.force_login(lab.manager)
    void = reverse("study-void", args=[copy.pk])
    assert void in client.get(copy.get_absolute_url()).text
    assert "Voided on" in client.post(void, signed, follow=True).text
    repeated = api.post(f"studies/{copy.pk}/void/", signed)
    assert [each["meaning"] for each in repeated["signatures"]] == ["approved", "voided"]
    assert approved_biases() == []
    assert verify_lab().problem == ""
