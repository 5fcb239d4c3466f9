from calibrations.api.routing import route

from . import results, studies

urlpatterns = [
    route("studies/", studies.list_studies, studies.create_study),
    route("studies/<id:pk>/", studies.get_study, studies.edit_study),
    route("studies/<id:pk>/analysis/", studies.get_study_analysis),
    route("studies/<id:pk>/approve/", studies.approve_study),
    route("studies/<id:pk>/void/", studies.void_study),
    route("studies/<id:pk>/amend/", studies.amend_study),
    route("studies/<id:pk>/discard/", studies.discard_study),
    route("studies/<id:pk>/pdf/", studies.download_study_report),
    route("studies/<id:pk>/results/", results.list_study_results, results.add_study_results),
    route("studies/<id:pk>/exclusions/", results.exclude_study_results),
    route("study-batches/<id:pk>/withdraw/", results.withdraw_study_batch),
    route("study-exclusions/<id:pk>/reinstate/", results.reinstate_study_results),
]
