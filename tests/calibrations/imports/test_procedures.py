"""Procedures other than XPS, for which there is no import code either."""

from calibrations.imports import template, workflow
from calibrations.imports.readings.fields import importable_types
from calibrations.readers.tables import read_table
from calibrations.verify import verify_lab
from instruments.models import ReferenceStandard
from tests.calibrations.imports.files import as_csv, bring_in, said, upload
from tests.calibrations.xrf.gauge import Gauge


def template_of(record, ending):
    return read_table(
        b"".join(template.download(record, ending)), **({"sheet": ""} if ending == "csv" else {})
    )


def filled_template(run):
    """The downloaded template, with a typed run's entry under its headings, a year earlier."""
    record = workflow.blank("readings", combination=run.combination, run_type=run.run_type)
    fields = {each.heading: name for name, each in workflow.subject_of(record).targets.items()}
    codes = {str(pk): code for pk, code in ReferenceStandard.objects.values_list("pk", "code")}
    cells = {name: codes[value] if name.endswith("standard") else value for name, value in run.entry.items()}
    cells["standards"] = ", ".join(codes[name[10:]] for name in run.entry if name.startswith("standards."))
    cells["measured_at"] = f"{run.measured_at.year - 1}-{run.measured_at:%m-%d %H:%M}"
    headings = template_of(record, "csv").rows[0]
    return as_csv([[cells.get(fields[each], "") for each in headings]], headings, encoding="utf-8")


def assert_imports_as_typed(lab, run):
    record = bring_in(lab, filled_template(run), combination=run.combination, run_type=run.run_type)
    imported = record.runs.get()
    for name in ("input", "result", "findings", "verdict", "as_left"):
        assert getattr(imported, name) == getattr(run, name)
    assert {use.certificate for use in imported.standards.all()} == {
        use.certificate for use in run.standards.all()
    }
    assert verify_lab().problem == ""


def test_xrf_from_its_template(lab):
    gauge = Gauge(lab)
    run = gauge.calibrate()
    assert_imports_as_typed(lab, run)
    assert [each.key for each in importable_types(gauge.combination)] == ["xrf-thickness"]
    unknown = filled_template(run).replace(b"AU-1", b"AU-9")
    [(_rows, _column, message)] = said(upload(lab, unknown, combination=gauge.combination)[1].errors)
    assert message == "The register has no standard “AU-9”. Add or import it first."
