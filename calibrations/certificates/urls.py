from django.urls import path

from . import views

urlpatterns = [
    path("verify/", views.verify, name="verify"),
    path("verify/<str:code>/", views.verify_code, name="verify-code"),
    path("certificates/<id:pk>/dcc/", views.dcc, name="certificate-dcc"),
    path("lab/seal/", views.seal, name="seal"),
    path("lab/seal/retire/", views.retire_key, name="seal-retire"),
    path("lab/seal/certificate/", views.seal_certificate, name="seal-certificate"),
]
