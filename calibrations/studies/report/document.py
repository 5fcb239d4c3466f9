"""An approved study's whole report, for its PDF and for the export."""

from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from calibrations.certificates import documents
from calibrations.certificates.content import format_time
from calibrations.reports.blocks import Block, Facts, Section, Table, Text
from calibrations.reports.pdf import document_sections
from calibrations.studies.contents import Contents
from calibrations.studies.models import Study, StudyState
from labqa import __version__
from labqa.accounts.models import Lab

from . import bias, changes, consistency, conversion, exclusions, flags, precision, summary
from .numbers import NONE, format_digits
from .presenter import Presenter


def _outcome(presenter: Presenter) -> list[Block]:
    rows = summary.outcome(presenter)
    if found := summary.coefficient(presenter):
        rows.insert(0, (_("Conversion coefficient"), f"{found[0]}. {found[1]}"))
    return [Facts(rows)]


def _without_exclusions(presenter: Presenter) -> list[Section]:
    """Build the section that has the figures with every result, so that a reader sees what the exclusions
    did.
    """
    if not presenter.contents.excluded_count:
        return []
    everything = Presenter(presenter.contents, everything=True)
    rows = []
    for name, each in everything.analysis.materials.items():
        before = [
            format_digits(each.mean, 5),
            format_digits(each.repeatability_sd),
            format_digits(each.reproducibility_sd),
        ]
        now = presenter.analysis.materials.get(name)
        after = (
            [
                format_digits(now.mean, 5),
                format_digits(now.repeatability_sd),
                format_digits(now.reproducibility_sd),
            ]
            if now
            else [NONE] * 3
        )
        if before != after:
            rows.append([name, *(figure for pair in zip(before, after, strict=True) for figure in pair)])
    columns = [
        _("Material"),
        _("Mean, all"),
        _("Mean, kept"),
        _("s_r, all"),
        _("s_r, kept"),
        _("s_R, all"),
        _("s_R, kept"),
    ]
    blocks = _outcome(everything) + ([Table(columns, rows)] if rows else [])
    return [Section(_("Without the exclusions"), blocks + conversion.each_lab(everything))]


def _authorisation(study: Study, lab: Lab) -> list[tuple[str, str]]:
    signature = study.signatures.get(meaning=StudyState.APPROVED)
    rows = [
        (_("Set up by"), str(study.author)),
        (
            _("Authorised by"),
            f"{signature.name}, {signature.get_role_display()}, {format_time(lab, signature.at)}",
        ),
    ]
    if signature.own_work:
        rows.append(
            (_("Review"), _("Approved by a person who worked on the study, as this laboratory allows."))
        )
    if signature.comment:
        rows.append((_("Comment"), signature.comment))
    return [*rows, (_("Record hash (SHA-256)"), signature.record_hash)]


def sections(study: Study, lab: Lab) -> list[Section]:
    contents = Contents(study)
    presenter = Presenter(contents)
    method = _(
        "Precision and consistency follow ASTM E691. Bias, homogeneity, stability and the conversion follow "
        "NIST Special Publication 400-82, sections 4 (Croarkin) and 5 (Mandel). The software flags results; "
        "only a person excludes them."
    )
    return [
        Section(_("Description"), [Text(study.description)] if study.description else []),
        Section(_("Summary"), _outcome(presenter)),
        exclusions.section(contents),
        *precision.sections(presenter),
        *consistency.sections(presenter),
        *bias.sections(presenter),
        *changes.sections(presenter),
        *(conversion.sections(presenter) if contents.distinct("lab", "reference") else []),
        *_without_exclusions(presenter),
        flags.section(presenter),
        Section(_("Method"), [Text(method)]),
        Section(_("Authorisation"), [Facts(_authorisation(study, lab))]),
    ]


def content_of(study: Study, lab: Lab) -> dict[str, Any]:
    assert study.approved_at
    notices = (
        [_("Demonstration: the review and signature of this report are simulated.")] if lab.simulated else []
    )
    if study.amends:
        text = _("This replaces {number}. The change: {reason}")
        notices.append(text.format(number=study.amends, reason=study.labs().masked(study.amendment_reason)))
    record = [
        (_("Title"), study.title),
        (_("Created"), str(lab.day_of(study.created_at))),
        (pgettext("date", "Approved"), str(lab.day_of(study.approved_at))),
    ]
    with timezone.override(lab.zone):
        printed = document_sections([each for each in sections(study, lab) if each.on_certificate])
    return {
        "title": _("Interlaboratory study"),
        "number": study.number,
        **documents.letterhead(lab),
        "notices": notices,
        "head": [
            {"title": _("Study"), "rows": record},
            {"title": _("Design"), "rows": summary.design(Contents(study))},
        ],
        "sections": printed,
        "closing": _("Reproduce this report only in full."),
        "end_mark": _("End of document"),
        "page_label": _("Page {n} of {m}"),
        "software": f"LabQA {__version__}",
    }
