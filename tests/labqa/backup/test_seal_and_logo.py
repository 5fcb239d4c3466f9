import gzip

import pytest

from calibrations.certificates import checking, seal_keys
from calibrations.models import Certificate
from labqa.accounts.models import Lab
from labqa.accounts.workflows import save_lab
from labqa.audit import files
from labqa.backup.create import back_up
from tests.calibrations.certificates.keys import as_pem, certified
from tests.calibrations.certificates.logos import colours, picture
from tests.pdf import pages_of

pytestmark = pytest.mark.real_pdf


def test_a_restored_lab_knows_its_certificates_and_keeps_its_logo_and_seal(
    committed_lab, file, empty_the_lab, restore
):
    lab, key_file = committed_lab, as_pem(*certified())
    seal_keys.install(lab.admin, key_file, "")
    save_lab(lab.admin, Lab.current(), picture("blue"))
    issued = Certificate.objects.get(run=lab.initial())
    content = files.load(issued.pdf_id)
    back_up(file)
    assert key_file[0].splitlines()[2] not in gzip.decompress(file.read_bytes())

    empty_the_lab(keep_folder=True)
    restore(file)
    found = checking.by_code(issued.content["check"]["code"])
    assert (checking.by_file([content]), found.number, found.answer) == (found, issued.number, "genuine")
    later = lab.check("2025-02-01")
    assert "key of Example Lab Seal" in pages_of(later.certificate)[-1]
    assert colours(later) == [(0, 0, 255)]
