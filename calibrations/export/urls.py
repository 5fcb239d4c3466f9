from django.urls import path

from . import views

urlpatterns = [
    path("audit/exports/", views.exports, name="exports"),
    path("audit/exports/<id:pk>/download/", views.download, name="export-download"),
    path("audit/exports/<id:pk>/retry/", views.retry, name="export-retry"),
]
