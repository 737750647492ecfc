"""Evaluates ./model.py at the points on stdin, in each form that the arguments name."""

import json
import sys
import warnings

sys.path.insert(0, ".")
import model

job = json.load(sys.stdin)
# In another order than the surrogate's, so that only the names can match them.
columns = dict(reversed(list(zip(job["inputs"], map(list, zip(*job["cells"]))))))
forms = {
    "array": lambda: job["points"],
    "dict": lambda: columns,
    "frame": lambda: __import__("pandas").DataFrame(columns),
}
found = {"names": [facts["name"] for facts in model.INPUTS]}
for form in sys.argv[1:]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found[form] = model.evaluate(forms[form]()).tolist()
    assert bool(caught) != model.in_range(job["points"]).all(), caught
print(json.dumps(found))
