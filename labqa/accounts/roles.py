"""Who may do what. Every role may read every record."""

from collections.abc import Callable
from enum import StrEnum
from functools import wraps
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _


class Role(models.TextChoices):
    TECHNICIAN = "technician", _("Technician")
    MANAGER = "manager", _("QA manager")
    AUDITOR = "auditor", _("Auditor")
    ADMINISTRATOR = "administrator", _("Administrator")


class Can(StrEnum):
    MEASURE = "measure"  # runs, corrections and service events
    REVIEW = "review"  # approve, reject and void
    MANAGE = "manage"  # instruments, settings, schedules and standards
    ADMINISTER = "administer"  # users and the lab's profile


ROLES_BY_CAPABILITY = {
    Can.MEASURE: (Role.TECHNICIAN, Role.MANAGER),
    Can.REVIEW: (Role.MANAGER,),
    Can.MANAGE: (Role.MANAGER, Role.ADMINISTRATOR),
    Can.ADMINISTER: (Role.ADMINISTRATOR,),
}


def role_for(user: Any, capability: Can) -> Role | None:
    """Return the role that gives a user this capability, or None if they have no such role."""
    roles_of_user = user.roles if user.is_authenticated and user.is_active else ()
    return next((role for role in ROLES_BY_CAPABILITY[capability] if role in roles_of_user), None)


def require(user: Any, capability: Can) -> Role:
    if role := role_for(user, capability):
        return role
    roles = gettext(" or ").join(str(role.label) for role in ROLES_BY_CAPABILITY[capability])
    raise PermissionDenied(gettext("This needs the role {roles}.").format(roles=roles))


View = Callable[..., HttpResponseBase]


def requires(capability: Can) -> Callable[[View], View]:
    """Make a view refuse users without this capability, so that they never see a form that its workflow would refuse."""

    def decorate(view: View) -> View:
        @wraps(view)
        def checked(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            require(request.user, capability)
            return view(request, *args, **kwargs)

        return checked

    return decorate
