from django.urls import path

from .views import correcting, downloads, reports

urlpatterns = [
    path("combinations/<id:pk>/reading/", correcting.reading, name="pressure-reading"),
    path("combinations/<id:pk>/pressure-reports/", reports.listing, name="pressure-reports"),
    path("pressure-logs/<id:pk>/correct/", correcting.log, name="pressure-log-correct"),
    path("pressure-logs/<id:pk>/file/", reports.log_file, name="pressure-log-file"),
    path("pressure-logs/sample/", reports.sample, name="pressure-log-sample"),
    path("pressure-reports/<id:pk>/", reports.report, name="pressure-report"),
    path("pressure-reports/<id:pk>/progress/", reports.progress, name="pressure-report-progress"),
    path("pressure-reports/<id:pk>/retry/", reports.retry, name="pressure-report-retry"),
    path("pressure-reports/<id:pk>/withdraw/", reports.withdraw, name="pressure-report-withdraw"),
    path(
        "pressure-reports/<id:pk>/pdf/", reports.download, {"send": downloads.pdf}, name="pressure-report-pdf"
    ),
    path(
        "pressure-reports/<id:pk>/corrected/",
        reports.download,
        {"send": downloads.corrected_log},
        name="pressure-report-log",
    ),
]
