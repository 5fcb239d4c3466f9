from django import template

from calibrations.notices import reading

register = template.Library()
register.simple_tag(reading.count_unread, name="unread_notices")
