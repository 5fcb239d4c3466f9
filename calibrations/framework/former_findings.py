"""Sentences that an earlier release stored in findings, and that no code writes any more.

A finding is stored in English and translated for each reader, so its sentence must stay in the catalogue.
"""

from labqa.exceptions import gettext_noop

SENTENCES = (
    gettext_noop("No instrument checks are on record before this measurement."),
    gettext_noop("The instrument failed its last checks, {run} of {day}."),
    gettext_noop("The last instrument checks, {run} of {day}, were older than the lab's interval."),
    gettext_noop("The last instrument checks were {run} of {day}."),
    gettext_noop("The gauge had no valid calibration at the time. Its state was “{state}”."),
    gettext_noop(
        "At the last calibration the gauge was at {kelvin} K. Left empty, its temperature is "
        "the chamber's, and that moves the change of K."
    ),
    gettext_noop("The instrument, or these settings, had been retired by {days}."),
    gettext_noop("σ_R = {sd} eV is above δ/4 = {limit} eV. Reduce it, or widen δ (8.8.5)."),
    gettext_noop(
        "|ε| = {error} eV is above δ/4 = {limit} eV. Review the operating "
        "procedure, widen δ, or consult the maker (8.9.4)."
    ),
    gettext_noop(
        "U₉₅ = {u95} eV reaches the warning limit of {limit} eV before any drift, so this tolerance cannot be "
        "held. Measure twice (m = 2), improve the sample positioning, or widen δ (7.6)."
    ),
    gettext_noop("σ_R is above δ/8, so each line should be measured twice, not once (8.10.2)."),
    gettext_noop("The {line} readings differ by {spread} eV, more than 3.5 σ_R = {limit} eV."),
    gettext_noop("All seven rounds are identical, so σ_R is zero. Were enough digits entered?"),
    gettext_noop("The scale is not linear: |ε| = {error} eV is above {limit} eV (8.9.3)."),
    gettext_noop("At {point}, U alone exceeds the tolerance."),
    gettext_noop("No uncertainty is certified for {pieces}, so U leaves it out."),
    gettext_noop("A correction of the standard has no certified uncertainty, so U leaves it out."),
    gettext_noop("No point was read twice, so U holds no measured repeatability."),
    gettext_noop("K here is {times} times that of the other points. Is an exponent mistyped?"),
    gettext_noop("K is {times} times the sensitivity in use. Are the units right?"),
    gettext_noop("The calibration covers {low} to {high} Pa in this gas. Beyond that, K is extrapolated."),
    gettext_noop(
        "The formula for {name} is far from linear, so its U is too small. Monte Carlo gives a "
        "standard uncertainty of {simulated}, and the budget {stated}."
    ),
    gettext_noop(
        "{axis} differs from the certificate by {deviation} Å, more than the uncertainties "
        "allow (Eₙ = {en}). Check the alignment and the uncertainty budget."
    ),
    gettext_noop("No uncertainty was given for the measurement, so there is no Eₙ."),
    gettext_noop("The certificate of {standard} lacks an uncertainty, which Eₙ then takes as zero."),
    gettext_noop("The group means span {value} % of the thickness, more than the MPE (4.2)."),
    gettext_noop(
        "At {thickness} µm, U = {expanded} µm alone exceeds the MPE. A "
        "better standard or more readings would lower it."
    ),
    gettext_noop(
        "The readings at this point span {range} µm, far more than the repeatability of s = {sd} µm explains."
    ),
)
