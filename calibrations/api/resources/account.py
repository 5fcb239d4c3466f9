from typing import Any

from rest_framework import serializers

from calibrations.api.operations import Call, reads
from calibrations.api.serializers import RecordSerializer
from labqa.accounts.models import Lab
from labqa.accounts.roles import Can, Role


class LabSerializer(RecordSerializer):
    class Meta:
        model = Lab
        fields = ["name", "time_zone", "simulated"]


class MeSerializer(serializers.Serializer):
    id = serializers.IntegerField(source="user.pk")
    username = serializers.CharField(source="user.username")
    name = serializers.CharField(source="user.name")
    roles = serializers.ListField(source="user.roles", child=serializers.ChoiceField(Role.choices))
    can = serializers.ListField(child=serializers.ChoiceField([each.value for each in Can]))
    lab = LabSerializer()


@reads(MeSerializer)
def get_me(call: Call) -> dict[str, Any]:
    """The token's user, and the lab."""
    return {"user": call.user, "can": [name for name, may in call.user.can.items() if may], "lab": call.lab}
