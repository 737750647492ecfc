"""Times an exported module. Its arguments are the module's folder and a file of points as doubles."""

import json
import sys
import time

import numpy as np

sys.path.insert(0, sys.argv[1])
import model

x = np.fromfile(sys.argv[2]).reshape(-1, len(model.INPUTS))
seconds = []
for _ in range(3):
    start = time.process_time()
    y = model.evaluate(x)
    seconds.append(time.process_time() - start)
print(json.dumps({"seconds": min(seconds), "sum": y.sum()}))
