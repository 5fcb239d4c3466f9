"""Pagination of the API's lists."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.utils.urls import replace_query_param

from labqa.web.forms import Form

PAGE_SIZE, MAX_PAGE_SIZE = 50, 200


class PageForm(Form):
    page = forms.IntegerField(required=False, min_value=1, max_value=10**9, initial=1)
    page_size = forms.IntegerField(required=False, min_value=1, max_value=MAX_PAGE_SIZE, initial=PAGE_SIZE)
    reverse = forms.BooleanField(required=False, help_text=_("Newest first."))


def page_of(request: Request, rows: QuerySet | Sequence[Any], asked: dict[str, Any]) -> dict[str, Any]:
    """Return one page of the rows. A page past the end is empty, since a list can shrink while it is read."""
    number, size = asked["page"] or 1, asked["page_size"] or PAGE_SIZE
    if isinstance(rows, QuerySet):
        count, ordered = rows.count(), rows.reverse() if asked["reverse"] else rows
    else:
        count, ordered = len(rows), rows[::-1] if asked["reverse"] else rows  # type: ignore[assignment]

    def address(page: int) -> str:
        return replace_query_param(request.build_absolute_uri(), "page", page)

    return {
        "count": count,
        "next": address(number + 1) if number * size < count else None,
        "previous": address(number - 1) if number > 1 else None,
        "results": list(ordered[(number - 1) * size : number * size]),
    }


@cache
def page_serializer(row: type[serializers.Serializer]) -> type[serializers.Serializer]:
    fields = {
        "count": serializers.IntegerField(),
        "next": serializers.CharField(allow_null=True),
        "previous": serializers.CharField(allow_null=True),
        "results": row(many=True),
    }
    return type(f"{row.__name__.removesuffix('Serializer')}Page", (serializers.Serializer,), fields)
