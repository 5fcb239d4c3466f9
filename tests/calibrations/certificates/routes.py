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
    return lab.initial(entry={"notes": NAME}).certificate


def records(lab):
    certificate = furnish(lab)
    return {"certificate": certificate.pk, "code": certificate.content["check"]["code"]}


def requests(lab, made, login):
    return {"download_dcc": {"path": f"certificates/{made.pk}/dcc/"}}
