from django.urls import include, path

from labqa.web import views

urlpatterns = [
    path("healthz", views.healthz, name="healthz"),
    path(f"assets/plotly-{views.PLOTLY.version}.js", views.plotly_js, name="plotly-js"),
    path("", include("labqa.accounts.urls")),
    path("", include("labqa.audit.urls")),
    path("", include("instruments.urls")),
    path("", include("calibrations.urls")),
    path("", include("calibrations.export.urls")),
    path("api/v1/", include("calibrations.api.urls")),
]
