from django.urls import path

from . import views

urlpatterns = [
    path("comparisons/", views.definitions, name="comparisons"),
    path("comparisons/new/", views.add, name="comparison-add"),
    path("comparisons/preview/", views.preview, name="comparison-preview"),
    path("comparisons/<id:pk>/", views.definition, name="comparison"),
    path("comparisons/<id:pk>/versions/<id:number>/", views.definition, name="comparison-version"),
    path("comparisons/<id:pk>/edit/", views.edit, name="comparison-edit"),
    path("comparisons/<id:pk>/retire/", views.retire, name="comparison-retire"),
    path("combinations/<id:pk>/test-points/", views.points, name="comparison-points"),
]
