"""The overcurrent stages, which every relay has."""

from collections.abc import Iterator

import numpy as np

from firmware_sim.report.causes import NamedStage, overcurrent_stages
from firmware_sim.report.probe import Probe
from firmware_sim.report.scene import Scene
from firmware_sim.report.verdicts.verdict import Outcome, Verdict, during, operated, timer_shortfall
from firmware_sim.report.words import amount, figure, instant, percent

_NAMES = {"P": ("Phase", "The largest phase"), "G": ("Ground", "3·I0"), "Q": ("Negative-sequence", "3·I2")}
_LEAST_DIAL = 1e-4


def verdicts(scene: Scene, probe: Probe) -> Iterator[Verdict]:
    for stage in overcurrent_stages(scene.settings):
        title, current = _NAMES[stage.name[0]]
        peak_a = _peak_a(scene, stage.name)
        for code, pickup_a in (("50", stage.settings.instantaneous_a), ("51", stage.settings.pickup_a)):
            if pickup_a is not None:
                level = (
                    f"{current} reached {amount(peak_a, 'A')}, "
                    f"{percent(peak_a / pickup_a)} of the {amount(pickup_a, 'A')} pickup."
                )
                outcome, text = _course(scene, probe, stage, code, peak_a > pickup_a)
                yield Verdict(f"{title} overcurrent ({code}{stage.name})", outcome, f"{text} {level}".strip())


def _peak_a(scene: Scene, name: str) -> float:
    prefix = f"IW{name[1:]}" if name[1:] else "I"
    if name[0] == "P":
        amperes = np.max([np.abs(scene.quantities[prefix + phase]) for phase in "ABC"], axis=0)
    else:
        amperes = 3.0 * np.abs(scene.quantities[prefix + ("0" if name[0] == "G" else "2")])
    return float(amperes[scene.peak_row(amperes)])


def _course(scene: Scene, probe: Probe, stage: NamedStage, code: str, above_pickup: bool) -> tuple[Outcome, str]:
    label, settings = code + stage.name, stage.settings
    timed_label = label + "T"
    pulses = scene.stood(f"67{stage.name}" if code == "50" and settings.direction != "none" else label)
    if timed := scene.stood(timed_label):
        end_s = timed[0].start_s
        start_s = max((pulse.start_s for pulse in pulses if pulse.start_s <= end_s), default=end_s)
        text = f"Picked up at {instant(start_s)}" + (f" and timed out at {instant(end_s)}." if end_s > start_s else ".")
        return operated(scene, label, timed_label, f"67{stage.name}"), text
    if not pulses:
        if above_pickup and settings.direction != "none":
            return Outcome.BLOCKED, f"Held back by direction: it needs a {settings.direction} fault."
        return Outcome.RESTRAINED, ""
    if code == "50":
        return Outcome.PICKED_UP, timer_shortfall(scene, pulses, settings.delay_s)
    text = f"Picked up {during(pulses)}, but did not time out"
    dial = probe.boundary([timed_label], f"{stage.key}.time_dial", _LEAST_DIAL, settings.time_dial)
    if dial is not None:
        text += (
            f": it ran {percent(dial / settings.time_dial)} of its curve, so it needed a time dial of {figure(dial)} "
            f"and is set to {figure(settings.time_dial)}"
        )
    return Outcome.PICKED_UP, text + "."
