"""The demo's step that fills the cache of outlooks, so that the first page has them."""

from calibrations.demo.stage import Stage

from . import cache


def plan_demo(stage: Stage) -> None:
    stage.on(-1, cache.refresh)  # tomorrow, and so after every other step
