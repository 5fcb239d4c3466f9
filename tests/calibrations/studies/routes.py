"""The routes of studies; see tests/walks.py."""

from types import SimpleNamespace

from calibrations.studies.workflows import drafts
from tests.calibrations.studies import small
from tests.lab import PASSWORD
from tests.walks import ALL, NAME, REVIEW

_READ = ("", "-results", "-precision", "-consistency", "-bias", "-changes", "-conversion", "-key", "-input")
_CHANGE = ("edit", "reference-sets", "discard", "approve", "type", "import", "exclude")

PAGES = {
    "studies": (ALL,),
    "study-add": (REVIEW,),
    **{f"study{tab}": (ALL, "draft") for tab in _READ},
    **{f"study-{step}": (REVIEW, "draft") for step in _CHANGE},
    "study-preview": (REVIEW, "draft", "word"),
    "study-exclude-one": (REVIEW, "draft", "result"),
    "study-lab": (ALL, "draft", "code"),
    **dict.fromkeys(["study-pdf", "study-progress"], (ALL, "approved")),
    **dict.fromkeys(["study-amend", "study-void", "study-retry"], (REVIEW, "approved")),
    "study-source": (ALL, "batch"),
    "study-withdraw": (REVIEW, "batch"),
    "study-reinstate": (REVIEW, "exclusion"),
}
API = {
    **{
        f"GET studies/{rest}": ALL
        for rest in ("", "<id:pk>/", "<id:pk>/analysis/", "<id:pk>/pdf/", "<id:pk>/results/")
    },
    **{
        f"POST studies/<id:pk>/{step}/": REVIEW
        for step in ("approve", "void", "amend", "discard", "results", "exclusions")
    },
    "POST studies/": REVIEW,
    "PATCH studies/<id:pk>/": REVIEW,
    "POST study-batches/<id:pk>/withdraw/": REVIEW,
    "POST study-exclusions/<id:pk>/reinstate/": REVIEW,
}


def records(lab):
    lab.set_policy(self_approval=True)
    texts = dict.fromkeys(["title", "description", "quantity", "reference_quantity"], NAME)
    approved = small.draft(lab.manager, NAME, **texts, unit=NAME[:30])
    small.exclude_the_wild_one(lab.manager, approved, NAME)
    draft = drafts.amend(lab.manager, small.approve(lab, approved, NAME), NAME)
    return {
        "approved": approved.pk,
        "draft": draft.pk,
        "batch": draft.batches.first().pk,
        "exclusion": draft.exclusions.get().pk,
        "code": "L01",
        "result": 1,
        "word": "x",
    }


def furnish(lab):
    lab.set_policy(self_approval=True)
    draft = small.draft(lab.manager)
    exclusion = small.exclude_the_wild_one(lab.manager, draft)
    return SimpleNamespace(
        draft=draft, exclusion=exclusion, approved=small.approve(lab, small.draft(lab.manager))
    )


def requests(lab, made, login):
    draft, approved = f"studies/{made.draft.pk}/", f"studies/{made.approved.pk}/"
    reason, signed = {"reason": "A reason"}, {"password": PASSWORD, "comment": "A comment"}
    reading = {
        "list_studies": "studies/",
        "get_study": approved,
        "get_study_analysis": approved + "analysis/",
        "download_study_report": approved + "pdf/",
        "list_study_results": draft + "results/",
    }
    result = {"lab": "Northwind", "material": "low", "value": 9.8}
    writing = {
        "create_study": ("studies/", {"title": "Lead in paint", "quantity": "Lead"}),
        "edit_study": (draft, {"range_limit": 0.5}),
        "approve_study": (draft + "approve/", signed | {"version": made.draft.version}),
        "void_study": (approved + "void/", signed),
        "amend_study": (approved + "amend/", reason),
        "discard_study": (draft + "discard/", reason),
        "add_study_results": (draft + "results/", {"method": "test", "results": [result]}),
        "exclude_study_results": (draft + "exclusions/", reason | {"method": "test", "lab": "L01"}),
        "withdraw_study_batch": (f"study-batches/{made.draft.batches.first().pk}/withdraw/", reason),
        "reinstate_study_results": (f"study-exclusions/{made.exclusion.pk}/reinstate/", reason),
    }
    return {
        **{name: {"path": path} for name, path in reading.items()},
        **{name: {"path": path, "body": body} for name, (path, body) in writing.items()},
    }
