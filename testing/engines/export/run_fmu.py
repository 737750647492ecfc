"""Validates and compiles an FMU with FMPy, and runs it at the points on stdin. Further arguments are the compiler's."""

import json
import os
import sys

import fmpy
from fmpy.fmi2 import FMU2Slave
from fmpy.util import compile_platform_binary
from fmpy.validation import validate_fmu

path, points = sys.argv[1], json.load(sys.stdin)["points"]
problems = validate_fmu(path)
compile_platform_binary(path, compiler_options=" ".join(sys.argv[2:]))
description = fmpy.read_model_description(path)
inputs, outputs = ([v for v in description.modelVariables if v.causality == kind] for kind in ("input", "output"))
typed = lambda variable, x: int(x) if variable.type == "Integer" else x

unit = FMU2Slave(
    guid=description.guid,
    unzipDirectory=fmpy.extract(path, os.path.abspath("unit")),
    modelIdentifier=description.coSimulation.modelIdentifier,
)
unit.instantiate()
unit.setupExperiment()
unit.enterInitializationMode()
unit.exitInitializationMode()
stepped = []
for time, point in enumerate(points):
    for variable, x in zip(inputs, point):
        getattr(unit, "set" + variable.type)([variable.valueReference], [typed(variable, x)])
    unit.doStep(time, 1)
    stepped.append(unit.getReal([variable.valueReference for variable in outputs]))
unit.terminate()
unit.freeInstance()

start = {variable.name: typed(variable, x) for variable, x in zip(inputs, points[-1])}
simulated = [
    list(fmpy.simulate_fmu(path, fmi_type=kind, start_values=start, stop_time=1, output_interval=0.5)[-1].item())[1:]
    for kind in ("CoSimulation", "ModelExchange")
]
print("\n" + json.dumps({"problems": problems, "stepped": stepped, "simulated": simulated}))
