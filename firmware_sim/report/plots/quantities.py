"""Plain curves of the measurements that have no figure of their own, a user's among them."""

from collections.abc import Iterator

import numpy as np

from firmware_sim.report.plots import drawing
from firmware_sim.report.plots.drawing import Plot, as_text
from firmware_sim.report.plots.thinning import Thinning
from firmware_sim.report.scene import Scene
from relaycore.extension import own_kernels
from relaycore.runtime.layout import quantities_in

_NOTABLE_HZ = 0.2


def _labels(scene: Scene) -> Iterator[str]:
    if (abs(scene.quantities["frequency"][scene.settled] - scene.settings.frequency_hz) > _NOTABLE_HZ).any():
        yield "frequency"
    if "68" in scene.pulses:
        yield "SCV"
    yield from (
        label for label in ("P", "Q", "TEMP", "VHZ") if label in scene.quantities and scene.quantities[label].any()
    )
    for own in own_kernels(scene.settings):
        yield from (quantity.label for quantity in quantities_in(own.state_type))


def plots(scene: Scene, thinning: Thinning) -> Iterator[Plot]:
    for label in _labels(scene):
        values, measured = scene.quantities[label], scene.measured[label]
        points = thinning.measurement(np.abs(values) if np.iscomplexobj(values) else values)
        trace = drawing.line(as_text(label), drawing.PHASE_COLOURS[2], width=1.6, **points)
        figure = drawing.against_time(scene, [trace], drawing.axis(as_text(measured.unit or label)), 300)
        yield Plot(label, measured.about.partition(";")[0], "", figure, on_time_axis=True)
