"""Caching the files of a form that is shown again, since a browser empties a file field on every new page."""

import secrets
from typing import NamedTuple

from django import forms
from django.core.cache import cache
from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile
from django.http import HttpRequest
from django.utils.datastructures import MultiValueDict
from django.utils.translation import gettext, gettext_noop

from labqa.audit.files import read_upload
from labqa.exceptions import InputError

from .forms import ManyFilesField

CACHE_SECONDS = 24 * 3600
#: A ticked box named "kept.upload" stands for a file that was chosen earlier in the field "upload".
_PREFIX = "kept."
_MAX_FILES = 100


class CachedFile(NamedTuple):
    token: str
    name: str


class Uploads:
    """The files that a request brings, together with those cached from its earlier attempts.

    Bind the form to `files`. Call `refuse_if_lost` before saving and `forget` afterwards, or else `cache_for`
    before the form is shown again. Files wait in the cache, where only their own user can reach them.
    """

    def __init__(self, request: HttpRequest) -> None:
        self._request = request
        self.files = MultiValueDict[str, UploadedFile]()
        self._tokens: dict[UploadedFile, str] = {}
        #: The fields whose cached file has expired.
        self._lost: list[str] = []
        sent = [
            (name, token)
            for name, tokens in request.POST.lists()
            if name.startswith(_PREFIX)
            for token in tokens
        ]
        for name, token in sent[:_MAX_FILES]:
            self._restore(name.removeprefix(_PREFIX), token)
        # A new file comes last, which is the one that a field for a single file takes.
        for name, chosen in request.FILES.lists():
            self.files.setlist(name, [*self.files.getlist(name), *chosen])

    def _key(self, token: str) -> str:
        return f"upload:{self._request.user.pk}:{token}"

    def _restore(self, field: str, token: str) -> None:
        if token.isascii() and token.isalnum() and (cached := cache.get(self._key(token[:32]))):
            upload = SimpleUploadedFile(*cached)
            self._tokens[upload] = token[:32]
            if all(each.name != upload.name for each in self._request.FILES.getlist(field)):
                self.files.appendlist(field, upload)  # one that is chosen again is not attached twice
        elif field not in self._request.FILES:
            self._lost.append(field)

    def _refusals(self) -> list[InputError]:
        text = gettext_noop("The file that you chose earlier is no longer kept. Choose it again.")
        return [InputError(text, field=field) for field in self._lost]

    def refuse_if_lost(self) -> None:
        if refusals := self._refusals():
            raise refusals[0]

    def forget(self) -> None:
        cache.delete_many(map(self._key, self._tokens.values()))

    def cache_for(self, form: forms.BaseForm) -> None:
        """Cache each file field's files and list them on it. One that cannot be cached gets an error, so none vanishes
        unseen.
        """
        refusals = self._refusals()
        for name, field in form.fields.items():
            if not isinstance(field, forms.FileField):
                continue
            chosen, cached = self.files.getlist(name), []
            for upload in chosen if isinstance(field, ManyFilesField) else chosen[-1:]:
                try:
                    cached.append(self._cache_file(upload, name))
                except InputError as error:
                    refusals.append(error)
            setattr(field, "cached_files", cached)  # noqa: B010
        for refusal in refusals:
            if refusal.field in form.fields and refusal.field not in form.errors:
                form.add_error(refusal.field, refusal.message(gettext))

    def _cache_file(self, upload: UploadedFile, field: str) -> CachedFile:
        upload.seek(0)
        name, content = read_upload(upload, field)
        token = self._tokens.get(upload) or secrets.token_hex(16)
        cache.set(self._key(token), (name, content), CACHE_SECONDS)
        return CachedFile(token, name)
