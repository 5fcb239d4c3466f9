"""Which page of the manual explains each page of the site.

The manual is built from `docs` when LabQA is installed, and is served with the static files.
"""

from django.templatetags.static import static
from django.urls import ResolverMatch

#: A route that is named here leads to this page, whichever module its view is in.
PAGE_BY_ROUTE = {
    "setup": "guide/first-hour",
    "lab": "guide/administrator",
    "instrument": "guide/technician#record-what-happens-to-an-instrument",
    "review-queue": "guide/manager#review-and-approve",
    "review-run": "guide/manager#review-and-approve",
    "instrument-add": "reference/register#adding-instruments",
    "import-instruments": "guide/moving-in",
    "verify": "reference/certificates#checking-a-certificate",
    "verify-code": "reference/certificates#checking-a-certificate",
    "seal": "reference/certificates#the-seal",
    "service-add": "reference/tasks#service",
    "working-days": "reference/tasks#when-a-task-is-due",
}

#: Any other route goes by the module of its view, or by the nearest package above that.
PAGE_BY_MODULE = {
    "allauth": "reference/users",
    "calibrations.assurance": "reference/figures",
    "calibrations.certificates": "reference/certificates",
    "calibrations.competence": "reference/competence",
    "calibrations.desk.views.calendar": "reference/desk#due-calendar",
    "calibrations.desk.views.flagged": "reference/records#what-a-result-rests-on",
    "calibrations.desk.views.follow_up": "guide/technician#mend-a-mistake",
    "calibrations.desk.views.home": "index",
    "calibrations.desk.views.labels": "reference/desk#labels",
    "calibrations.desk.views.search": "reference/desk#search",
    "calibrations.drift": "methods/control-charts",
    "calibrations.export": "reference/export",
    "calibrations.gauge_studies": "methods/gauge-studies",
    "calibrations.imports": "reference/import",
    "calibrations.notices": "reference/notices",
    "calibrations.procedures.comparison": "methods/comparison",
    "calibrations.procedures.ion_gauge": "methods/ion-gauge",
    "calibrations.procedures.lab_test": "methods/lab-tests",
    "calibrations.procedures.outside": "reference/outside-calibration",
    "calibrations.register": "reference/register",
    "calibrations.rounds": "reference/rounds",
    "calibrations.status": "operations/status",
    "calibrations.studies": "methods/studies",
    "calibrations.views.certificates": "reference/certificates",
    "calibrations.views.combinations": "reference/tasks",
    "calibrations.views.entry": "guide/technician#calibrate-an-instrument",
    "calibrations.views.instruments": "reference/tasks",
    "calibrations.views.nonconformities": "reference/nonconformities",
    "calibrations.views.review": "reference/review",
    "calibrations.views.runs": "reference/review",
    "calibrations.views.standard_certificates": "reference/standards",
    "calibrations.views.standards": "reference/standards",
    "calibrations.views.uses": "reference/nonconformities",
    "calibrations.watchers": "operations/watched-folders",
    "instruments.documents": "reference/tasks#photos-and-documents",
    "instruments.register": "reference/register",
    "instruments.usage": "reference/tasks#service",
    "instruments.views": "reference/tasks",
    "instruments.views.standards": "reference/standards",
    "labqa.accounts": "reference/users",
    "labqa.accounts.sso": "operations/single-sign-on",
    "labqa.audit": "reference/records#the-audit-trail",
}


def find_page(route: str | None, module: str) -> str | None:
    """Find the manual's page for a route, given its name and the module of its view.

    >>> find_page("run-void", "calibrations.views.review"), find_page("study", "calibrations.studies.views.overview")
    ('reference/review', 'methods/studies')
    """
    if route in PAGE_BY_ROUTE:
        return PAGE_BY_ROUTE[route]
    while module and module not in PAGE_BY_MODULE:
        module = module.rpartition(".")[0]
    return PAGE_BY_MODULE.get(module)


def page_for(match: ResolverMatch | None) -> str:
    """Give the manual's page for a request. A page of no route, such as an error, leads to the contents."""
    return (match and find_page(match.url_name, match.func.__module__)) or "index"


def address_of(page: str) -> str:
    """Give the address of a page such as "reference/tasks#service"."""
    name, mark, heading = page.partition("#")
    return static(f"manual/{name}.html") + mark + heading
