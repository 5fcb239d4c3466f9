from django.urls import path

from .usage import urls as usage
from .views import combinations, instruments, standards

urlpatterns = [
    path("instruments/new/", instruments.add, name="instrument-add"),
    path("instruments/<id:pk>/edit/", instruments.edit, name="instrument-edit"),
    path("instruments/<id:pk>/status/", instruments.status, name="instrument-status"),
    path("instruments/<id:pk>/service/", instruments.record_service, name="service-add"),
    path("instruments/<id:pk>/combinations/new/", combinations.add, name="combination-add"),
    path("service/<id:pk>/withdraw/", instruments.withdraw_service, name="service-withdraw"),
    path("service/files/<id:pk>/", instruments.service_file, name="service-file"),
    path("combinations/<id:pk>/edit/", combinations.edit, name="combination-edit"),
    path("combinations/<id:pk>/schedule/", combinations.schedule, name="combination-schedule"),
    path("combinations/<id:pk>/retire/", combinations.retire, name="combination-retire"),
    path("standards/new/", standards.add, name="standard-add"),
    path("standards/<id:pk>/edit/", standards.edit, name="standard-edit"),
    path("standards/<id:pk>/certificates/new/", standards.add_certificate, name="standard-certificate-add"),
    path(
        "standards/certificates/<id:pk>/withdraw/",
        standards.withdraw_certificate,
        name="standard-certificate-withdraw",
    ),
    path("standards/certificates/<id:pk>/scan/", standards.scan, name="standard-scan"),
    *usage.urlpatterns,
]
