"""A balance and its weights, driven through the real workflows."""

from datetime import date

from calibrations.procedures.comparison import workflows
from instruments import workflows as register
from instruments.models import Instrument, ReferenceStandard, StandardCertificate
from labqa import clock
from tests.lab import at

BALANCE = {
    "name": "Top-pan balance",
    "standard": "fixed",
    "unit": "g",
    "resolution": "0.01",
    "readings": "2",
    "tolerance_absolute": "0.04",
    "tolerance_percent_of_reading": "0.02",
    "decision_rule": "binary",
    "points": [{"nominal": "50"}, {"nominal": "200"}],
    "components": [],
    "checklist": [{"item": "It is level"}],
}


def row(quantity, value, uncertainty="", unit="g", k="2"):
    stated = {"uncertainty": uncertainty, "k": k} if uncertainty else {}
    return {"quantity": quantity, "value": value, "unit": unit} | stated


WEIGHTS = [row("50 g", "50.000", "0.004"), row("200 g", "200.010", "0.008")]


def readings(stage, *points, of="readings"):
    return {
        f"points.{point}.{stage}.{of}.{index}": text
        for point, texts in enumerate(points)
        for index, text in enumerate(texts.split())
    }


# By hand. Equal readings leave the resolution and the weight, at k = 2:
#   50 g: U = 2 √(0.01²/12 + 0.002²) = 0.0070 g, δ = 0.04 + 0.02 % × 50 = 0.05 g
#  200 g: U = 2 √(0.01²/12 + 0.004²) = 0.0099 g, δ = 0.04 + 0.02 % × 200.01 = 0.080002 g
GOOD, HEAVY = ("50.01 50.01", "200.03 200.03"), ("50.02 50.02", "200.11 200.11")


def add_standard(lab, code, values, name="Weights"):
    standard = register.save_standard(lab.manager, ReferenceStandard(code=code, name=name))
    issued = StandardCertificate(
        standard=standard, number=f"{code}/1", issuer="A supplier", valid_from=date(2020, 1, 1), values=values
    )
    register.add_certificate(lab.manager, issued)
    return standard


class Bench:
    def __init__(self, lab, content=BALANCE):
        self.lab = lab
        with clock.set_to(at("2025-01-02")):
            self.version = workflows.define(lab.manager, content)
            self.definition = self.version.definition
            self.combination = self.add_instrument("BAL-01")
            self.weights = add_standard(lab, "W-1", WEIGHTS)

    def add_instrument(self, number):
        instrument = Instrument(asset_number=number, name="Balance", kind="comparison")
        register.save_instrument(self.lab.manager, instrument)
        schedule = {"definition_version": str(self.version.pk), "interval_days": "3650"}
        return register.add_combination(self.lab.manager, instrument, "", {"scope": "Whole"}, schedule)

    def draft(self, when, entry, combination=None):
        usual = {f"standards.{self.weights.pk}": "on", "checklist.0": "pass"}
        return self.lab.draft(
            "comparison", usual | entry, when=when, combination=combination or self.combination
        )

    def run(self, when, entry, **options):
        return self.lab.submit(self.draft(when, entry, **options))

    def revise(self, when, changes, combinations):
        with clock.set_to(at(when)):
            content = self.definition.latest.content | changes
            return workflows.revise(
                self.lab.manager, self.definition, content, "A stricter method", combinations
            )
