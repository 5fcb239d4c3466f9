"""The procedures: one plug-in to a folder, each named once in `installed.PROCEDURES`.

All have the same inner shape, which docs/development/adding-a-procedure.md describes.
"""
