from django import template

from calibrations.certificates import seal_keys

register = template.Library()
register.simple_tag(seal_keys.trouble, name="seal_trouble")
