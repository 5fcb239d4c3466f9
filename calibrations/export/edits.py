"""Which later changes to a record are honest. This restates the database's guards, for a checker that has no Django."""

from typing import Any

#: The models whose records are never edited once they can be exported. Others, such as instruments, may be.
FIXED_MODELS = {
    f"{app}.{model}"
    for app, models in {
        "calibrations": "authorisation calibrationrun certificate correction correctiveaction disposition "
        "instrumentuse nonconformityfile requirement runfile runstandard signature",
        "certificates": "stampedcopy",
        "comparison": "definitionversion",
        "drift": "acknowledgement signalbaseline",
        "instruments": "chase document documentrevision observation schedule serviceevent servicefile "
        "standardcertificate statuschange usagereading",
        "ion_gauge": "pressurelog pressurereport",
        "lab_test": "labtestversion",
        "studies": "batch exclusion source study studyreport studysignature",
    }.items()
    for model in models.split()
}
#: The fields of such records that are filled in later, and then stay.
FILLED_LATER = {
    *("computed_at", "finished_at", "result", "findings", "points", "corrected", "problem", "pdf"),
    *("done_at", "done_by", "note", "outcome"),
    *("withdrawn_at", "withdrawal_reason", "void_from", "retired_at"),
    *("reinstated_at", "reinstated_by", "reinstatement_reason"),
}
_NEXT_STATES = {"submitted": ("approved", "rejected", "replaced"), "approved": ("replaced", "voided")}


def is_fixed(audit_key: str, values: dict[str, Any]) -> bool:
    """Return whether a record with these values may no longer be edited. A nonconformity may until it is closed."""
    return audit_key.partition(":")[0] in FIXED_MODELS or "closed_at" in values


def forbidden_change(changes: dict[str, list[Any]]) -> str:
    """Name a field that an event's changes must not touch in a fixed record, or return ""."""
    is_computation = changes.get("computed_at", [True])[0] is None
    for name, (old, new) in sorted(changes.items()):
        if name == "state":
            is_allowed = new in _NEXT_STATES.get(old, ())
        elif name in ("verdict", "as_left"):  # a slow computation replaces its estimate
            is_allowed = is_computation
        else:
            is_allowed = name in FILLED_LATER and old is None
        if not is_allowed:
            return name
    return ""
