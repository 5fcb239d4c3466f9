from django.urls import path

from . import views

urlpatterns = [
    path("notices/", views.notices, name="notices"),
    path("notices/<id:pk>/", views.follow, name="notice"),
    path("notices/preferences/", views.preferences, name="notice-preferences"),
]
