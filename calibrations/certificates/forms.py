from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labqa.web.forms import Form, ManyFilesField

from . import key_files


class FileCheckForm(Form):
    file = forms.FileField(
        label=_("The certificate's PDF"),
        allow_empty_file=True,
        widget=forms.FileInput({"accept": ".pdf,application/pdf"}),
        help_text=_("This checks every byte. The file is not kept."),
    )


class CodeCheckForm(Form):
    code = forms.CharField(
        label=_("Or its check code"),
        max_length=300,
        widget=forms.TextInput(
            {"autocomplete": "off", "autocapitalize": "characters", "spellcheck": "false"}
        ),
        help_text=_("It is printed at the end of the certificate, and begins with the certificate's number."),
    )


class SealKeyForm(Form):
    key_file = ManyFilesField(
        label=_("Key and certificates"),
        help_text=_(
            "One PKCS#12 file (.p12, .pfx), or PEM files with the key, its certificate and its issuers'."
        ),
    )
    password = forms.CharField(
        label=_("The key's password, if it has one"),
        required=False,
        strip=False,
        max_length=1000,
        widget=forms.PasswordInput({"autocomplete": "off"}),
        help_text=_(
            "It is not kept. The key is stored encrypted under the lab's key, which is not in the database."
        ),
    )

    def clean_key_file(self) -> list[bytes]:
        uploads: list[Any] = self.cleaned_data["key_file"]
        if not uploads:
            raise forms.ValidationError(gettext("Choose the key's file."))
        if sum(each.size for each in uploads) > key_files.MAX_BYTES:
            raise forms.ValidationError(
                gettext("This is larger than the limit of 100 kB, so it is no key file.")
            )
        return [each.read() for each in uploads]
