from calibrations.certificates import seal_keys
from tests.calibrations.certificates.keys import as_pem, certified
from tests.walks import ADMINISTER, ALL, NAME, PUBLIC

PAGES = {
    "verify": (PUBLIC,),
    "verify-code": (PUBLIC, "code"),
    "certificate-dcc": (ALL, "certificate"),
    "seal": (ADMINISTER,),
    "seal-retire": (ADMINISTER,),
    "seal-certificate": (ADMINISTER,),
}
API = {"GET certificates/<id:pk>/dcc/": ALL}


def furnish(lab):
    return lab.initial(combination=lab.add_combination("X", NAME)).certificate


def records(lab):
    seal_keys.install(lab.admin, as_pem(*certified(name=NAME)), "")
    certificate = furnish(lab)
    return {"certificate": certificate.pk, "code": certificate.content["check"]["code"]}


def requests(lab, made, login):
    return {"download_dcc": {"path": f"certificates/{made.pk}/dcc/"}}
