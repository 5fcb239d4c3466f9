from django import template

from calibrations.notices import inbox

register = template.Library()
register.simple_tag(inbox.count_unread, name="unread_notices")
