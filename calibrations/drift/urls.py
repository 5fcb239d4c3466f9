from django.urls import path

from . import views

urlpatterns = [
    path("combinations/<id:pk>/signals/", views.signals, name="combination-signals"),
    path("combinations/<id:pk>/signals/baseline/", views.baseline, name="signal-baseline"),
    path("combinations/<id:pk>/interval/", views.accept, name="interval-accept"),
]
