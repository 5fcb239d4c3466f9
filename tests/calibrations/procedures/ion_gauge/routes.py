"""The pages and the API of pressure reports; see tests/walks.py."""

from tests.calibrations.api.client import upload
from tests.calibrations.procedures.ion_gauge.gauges import LAYOUT, Gauge
from tests.walks import ALL, MEASURE, NAME, REVIEW

LOG = f"Time,{NAME}\n2025-02-01 10:00,1e-4\n2025-02-01 10:01,{NAME}\n2025-02-01 10:02,2e-4\n"
PAGES = {
    "pressure-reading": (ALL, "combination"),
    "pressure-reports": (ALL, "combination"),
    "pressure-log-correct": (MEASURE, "log"),
    "pressure-log-file": (ALL, "log"),
    "pressure-log-sample": (ALL,),
    "pressure-report": (ALL, "report"),
    "pressure-report-progress": (ALL, "report"),
    "pressure-report-retry": (MEASURE, "report"),
    "pressure-report-withdraw": (REVIEW, "report"),
    "pressure-report-pdf": (ALL, "report"),
    "pressure-report-log": (ALL, "report"),
}
API = {
    "GET pressure-logs/": ALL,
    "POST pressure-logs/": MEASURE,
    "GET pressure-logs/<id:pk>/file/": ALL,
    "GET pressure-reports/": ALL,
    "POST pressure-reports/": MEASURE,
    "GET pressure-reports/<id:pk>/": ALL,
    "POST pressure-reports/<id:pk>/retry/": MEASURE,
    "POST pressure-reports/<id:pk>/withdraw/": REVIEW,
    "GET pressure-reports/<id:pk>/pdf/": ALL,
    "GET pressure-reports/<id:pk>/corrected-log/": ALL,
}


def furnish(lab):
    gas = {"composition.0.gas": NAME[:40], "composition.0.factor": "2", "composition.0.origin": "maker"}
    return Gauge(lab, NAME).report(LAYOUT | gas | {"notes": NAME}, LOG, NAME)


def records(lab):
    report = furnish(lab)
    return {"combination": report.combination_id, "log": report.log_id, "report": report.pk}


def requests(lab, made, login):
    report, gauge = f"pressure-reports/{made.pk}/", {"combination": made.combination_id}
    reading = {"reading": 1e-4, "unit": "Pa", "measured_at": "2025-02-01T10:00Z"}
    return {
        "list_pressure_logs": {"path": "pressure-logs/"},
        "upload_pressure_log": {
            "path": "pressure-logs/",
            "form": gauge | {"file": upload("a.csv", LOG.encode())},
        },
        "download_pressure_log": {"path": f"pressure-logs/{made.log_id}/file/"},
        "list_pressure_reports": {"path": "pressure-reports/"},
        "request_pressure_report": {"path": "pressure-reports/", "body": gauge | {"entry": reading}},
        "get_pressure_report": {"path": report},
        "retry_pressure_report": {"path": f"{report}retry/"},
        "withdraw_pressure_report": {"path": f"{report}withdraw/", "body": {"reason": "The wrong gas"}},
        "download_pressure_report": {"path": f"{report}pdf/"},
        "download_corrected_log": {"path": f"{report}corrected-log/"},
    }
