"""Prints the load factor at which OpenSees' corotational truss, read as JSON, loses stability."""

import json
import sys

import numpy as np
import openseespy.opensees as ops


def build(model):
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 3)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for tag, point in enumerate(model["nodes"]):
        ops.node(tag, *point)
        ops.fix(tag, *model["fixed"][tag])
        ops.load(tag, *model["loads"][tag])
    for tag, ends in enumerate(model["ends"]):
        ops.uniaxialMaterial("Elastic", tag, model["modulus"][tag])
        ops.element("corotTruss", tag, *ends, model["areas"][tag], tag)
    ops.system("FullGeneral")
    ops.numberer("Plain")
    ops.constraints("Plain")
    ops.test("NormDispIncr", 1e-9, 12)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 0.0)
    ops.analysis("Static")


def stable_after(step):
    ops.integrator("LoadControl", step)
    if ops.analyze(1) != 0:
        return False
    tangent = np.reshape(ops.printA("-ret"), (ops.systemSize(), -1))
    return np.linalg.eigvalsh(tangent)[0] > 0


def main():
    model = json.load(sys.stdin)
    build(model)
    steps, step = [], model["step"]
    while step > 1e-4 * model["step"] and len(steps) < 100:
        if stable_after(step):
            steps.append(step)
            continue
        step /= 4
        build(model)
        assert all(map(stable_after, steps))
    print(sum(steps))


if __name__ == "__main__":
    main()
