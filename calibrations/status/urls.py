from django.urls import path

from . import views

urlpatterns = [
    path("lab/status/", views.status, name="status"),
    path("lab/status/jobs/retry/", views.retry_jobs, name="jobs-retry"),
    path("lab/status/jobs/<id:pk>/retry/", views.retry_jobs, name="job-retry"),
    path("lab/status/mail/retry/", views.retry_mail, name="mail-retry"),
    path("lab/status/mail/test/", views.send_test, name="mail-test"),
]
