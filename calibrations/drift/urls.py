from django.urls import path

from .views import chart, signals

urlpatterns = [
    path("combinations/<id:pk>/", chart.chart, name="combination"),
    path("combinations/<id:pk>/signals/", signals.signals, name="combination-signals"),
    path("combinations/<id:pk>/signals/baseline/", signals.baseline, name="signal-baseline"),
    path("combinations/<id:pk>/interval/", signals.accept, name="interval-accept"),
]
