from django import template

from calibrations.certificates import seal_keys

register = template.Library()
register.simple_tag(seal_keys.describe_problem, name="seal_problem")
