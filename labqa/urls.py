from django.urls import include, path, register_converter

from labqa.web import views
from labqa.web.converters import IdConverter

register_converter(IdConverter, "id")

urlpatterns = [
    path("healthz", views.healthz, name="healthz"),
    path(f"assets/plotly-{views.PLOTLY.version}.js", views.plotly_js, name="plotly-js"),
    path("", include("labqa.accounts.urls")),
    path("", include("labqa.audit.urls")),
    path("", include("instruments.urls")),
    path("", include("calibrations.urls")),
]
