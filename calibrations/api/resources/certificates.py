import io

import django_filters
from django.db.models import QuerySet
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from calibrations.api.errors import refusal
from calibrations.api.filters import IdFilter
from calibrations.api.operations import Call, lists, reads
from calibrations.api.serializers import RecordSerializer, id_field
from calibrations.certificates import issuing
from calibrations.models import Certificate, RunState
from calibrations.models.run_queryset import bulky_columns
from calibrations.state import reliance
from instruments.models import Instrument, SettingsCombination
from labqa.web.filters import DayFilter, FilterSet

_STANDINGS = {"valid": RunState.APPROVED, "replaced": RunState.REPLACED, "voided": RunState.VOIDED}


class CertificateSummarySerializer(RecordSerializer):
    instrument = id_field("run.combination.instrument_id")
    combination = id_field("run.combination_id")
    standing = serializers.ChoiceField(list(_STANDINGS))
    replaced_by = id_field("replaced_by.pk", null=True)
    pdf_sha256 = serializers.CharField(
        source="pdf_id", allow_null=True, help_text="Of the PDF as issued. Null until a worker has made it."
    )

    class Meta:
        model = Certificate
        fields = [
            "id",
            "number",
            "run",
            "instrument",
            "combination",
            "issued_at",
            "standing",
            "replaces",
            "replaced_by",
            "pdf_sha256",
        ]


class CertificateSerializer(CertificateSummarySerializer):
    notice = serializers.SerializerMethodField(help_text="Why it no longer stands.")
    flags = serializers.SerializerMethodField(help_text="What its run relied on that has since changed.")

    class Meta(CertificateSummarySerializer.Meta):
        fields = [*CertificateSummarySerializer.Meta.fields, "notice", "flags"]

    def get_notice(self, certificate: Certificate) -> str | None:
        return issuing.withdrawal_notice(certificate) or None

    def get_flags(self, certificate: Certificate) -> list[str]:
        return [flag.text for flag in reliance.flags_of(certificate.run)]


class CertificateFilter(FilterSet):
    number = django_filters.CharFilter(method="by_number", max_length=20, help_text=_("Such as C-2026-0001."))
    instrument = IdFilter("run__combination__instrument", queryset=Instrument.objects.all())
    combination = IdFilter("run__combination", queryset=SettingsCombination.objects.all())
    standing = django_filters.ChoiceFilter(
        method="by_standing", choices=[(each, each) for each in _STANDINGS]
    )
    issued_from = DayFilter("issued_at", "date__gte", label=_("From"))
    issued_to = DayFilter("issued_at", "date__lte", label=_("To"))

    def by_number(self, rows: QuerySet, name: str, number: str) -> QuerySet:
        match number.upper().split("-"):
            case ["C", year, serial] if year.isdecimal() and serial.isdecimal():
                return rows.filter(year=int(year), serial=int(serial))
        return rows.none()

    def by_standing(self, rows: QuerySet, name: str, standing: str) -> QuerySet:
        return rows.filter(run__state=_STANDINGS[standing])


@lists(CertificateSummarySerializer, CertificateFilter)
def list_certificates(call: Call) -> QuerySet:
    """The certificates that the lab has issued."""
    rows = Certificate.objects.select_related("run__combination", "replaced_by")
    return call.filtered(rows.defer("content", "replaced_by__content", *bulky_columns("run__")))


@reads(CertificateSerializer)
def get_certificate(call: Call, pk: int) -> Certificate:
    """A certificate, and whether it still stands."""
    return get_object_or_404(Certificate, pk=pk)


@reads("application/pdf")
def download_certificate(call: Call, pk: int) -> FileResponse:
    """A certificate's PDF. One that no longer stands says so on every page."""
    document = issuing.pdf_download(get_object_or_404(Certificate, pk=pk))
    if document is None:
        raise refusal(409, gettext("The PDF is still being made. Try again in a moment."), code="pending")
    return FileResponse(io.BytesIO(document[1]), filename=document[0], content_type="application/pdf")


@reads("application/xml")
def download_dcc(call: Call, pk: int) -> FileResponse:
    """A certificate's results as a Digital Calibration Certificate, while it stands."""
    certificate = get_object_or_404(Certificate, pk=pk)
    if (document := issuing.dcc_download(certificate)) is None:
        text = gettext("{number} has been replaced or voided, so its results are not handed out as data.")
        raise refusal(409, text.format(number=certificate), code="conflict")
    return FileResponse(io.BytesIO(document[1]), filename=document[0], content_type="application/xml")
