"""The demo's outlooks are made with it, so that its first page has them. The histories are the procedures'."""

from calibrations.demo.stage import Stage

from . import cache


def plan_demo(stage: Stage) -> None:
    stage.on(-1, cache.refresh)  # after every other step
