"""Opens a network file of either kind."""

from importlib.util import find_spec
from pathlib import Path

from firmware_sim.studies.inputs import read_study
from firmware_sim.studies.network.model import Network, calling_pandapower
from firmware_sim.studies.network.schema import NetworkFile
from relaycore.errors import InputError


def read_network(path: Path) -> Network:
    if find_spec("pandapower") is None:
        raise InputError('this study needs pandapower: run pip install ".[studies]" in a checkout of relaycore')
    suffix = path.suffix.lower()
    if suffix in (".p", ".pkl", ".pickle", ".xlsx", ".sqlite", ".db"):
        raise InputError(f"{path}: a network must be TOML, or JSON saved with pandapower.to_json")
    # Checked first, since importing pandapower takes seconds.
    described = None if suffix == ".json" else read_study(NetworkFile, path)
    from firmware_sim.studies.network import checks, from_json, from_toml

    with calling_pandapower(path):
        network = from_toml.build(described, path) if described else from_json.read(path)
        checks.check_structure(network)
    return network
