from django.urls import path

from instruments.models import Observation, UsageReading

from . import views

urlpatterns = [
    path("instruments/<id:pk>/hours/", views.record_reading, name="usage-add"),
    path("instruments/<id:pk>/observations/", views.record_observation, name="observation-add"),
    path("hours/<id:pk>/withdraw/", views.withdraw, {"model": UsageReading}, name="usage-withdraw"),
    path(
        "observations/<id:pk>/withdraw/", views.withdraw, {"model": Observation}, name="observation-withdraw"
    ),
]
