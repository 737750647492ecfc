import { caveats } from './description.js';
import { dataOf, type Notation, numberLines, prose, pythonString } from './literals.js';
import { helpersOf, method, type Program } from './program.js';

const notation: Notation = {
  string: pythonString,
  key: pythonString,
  boolean: (value) => (value ? 'True' : 'False'),
  step: '    ',
};

/** The numbers in the largest array of a block of points. Blocks of this size stay in the processor's cache. */
const blockNumbers = 2 ** 18;

const helpers = {
  log: 'log = np.log',
  asinh: 'asinh = np.arcsinh',
  clamp: 'clamp = np.clip',
  positive: `def positive(x):
    return np.maximum(x, 0.0)`,
  locate: `def locate(x, ends, count):
    """The last i below count with ends[i] <= x, or else 0."""
    return np.clip(np.searchsorted(ends, x, side="right") - 1, 0, count - 1)`,
  score: `def score(u, breaks, count, series, terms):
    """A law's normal score, from a Chebyshev series on each of count intervals."""
    i = locate(u, breaks, count)
    t = (2 * u - breaks[i] - breaks[i + 1]) / (breaks[i + 1] - breaks[i])
    total = before = 0.0
    for k in range(terms - 1, 0, -1):
        total, before = series[i * terms + k] + 2 * t * total - before, total
    z = series[i * terms] + t * total - before
    return np.where(u < breaks[0], -np.inf, np.where(u > breaks[count], np.inf, z))`,
  polynomials: `def polynomials(t, recurrence, count):
    """Orthogonal polynomials, by their three-term recurrence."""
    weights = np.ones((count, len(t)))
    for k, (centre, slope, memory) in enumerate(recurrence.reshape(-1, 3)):
        weights[k + 1] = (t - centre) * slope * weights[k] - memory * weights[k - 1]
    return None, weights`,
  harmonics: `def harmonics(angle, count):
    """1, cos(angle), sin(angle), cos(2 angle), ..."""
    weights = np.ones((count, len(angle)))
    angles = np.outer(np.arange(1, count // 2 + 1), angle)
    weights[1::2], weights[2::2] = np.cos(angles), np.sin(angles)
    return None, weights`,
  elements: `def elements(x, breaks, count, nodes, degree):
    """The Lagrange polynomials of the element that holds x."""
    first = locate(x, breaks, count) * degree
    weights = np.ones((degree + 1, len(x)))
    for i in range(degree + 1):
        for j in range(degree + 1):
            if j != i:
                weights[i] *= (x - nodes[first + j]) / (nodes[first + i] - nodes[first + j])
    return first, weights`,
  steps: `def steps(x, starts, count):
    """The one matrix of a discrete input's nearest value."""
    return (locate(x, starts, count) if count > 1 else None), np.ones((1, len(x)))`,
};

/** A module that needs only NumPy. */
export function toPython(program: Program): string {
  const { inputs, outputs, columns, stages, tables } = program;
  const calls = stages.map(
    ({ helper, operands, core, columns: width }, k) =>
      `    row = multiply(row, ${core}, ${width},\n        *${helper}(${operands(`x[${k}]`).join(', ')}))`,
  );
  const widest = Math.max(
    ...stages.map(
      ({ count, rows, columns: width }) => Math.max(count, width) * Math.max(rows, width),
    ),
  );
  const lists = Array.from(
    tables,
    ([name, values]) => `${name} = numbers("""\n${numberLines(values, '    ', '')}\n""")`,
  );
  return `"""${prose(['A surrogate model, written by ranktrain. It needs only NumPy.', ...caveats(program)], '')}
"""

import warnings

import numpy as np

__all__ = ["INPUTS", "OUTPUTS", "evaluate", "in_range", "by_name"]

# In the order of an array's columns.
INPUTS = ${dataOf(inputs, notation)}

# Numbers and curves, each with the column of its first value.
OUTPUTS = ${dataOf(outputs, notation)}


def evaluate(x):
    """The outputs at m points, as an m by ${columns.length} array. It warns of points that are not in_range.

    x is an m by ${inputs.length} array, in which a category is its position. Or it is a dict or a DataFrame
    with the inputs by name, in which a category is its text and a fixed input may be left out.
    """
    x = columns_of(x)
    y = np.empty((x.shape[1], len(offsets)))
    block = ${Math.ceil(blockNumbers / widest)}
    with np.errstate(all="ignore"):
        for start in range(0, len(y), block):
            row = row_at(x[:, start : start + block])
            y[start : start + block] = row.T @ loadings.reshape(len(row), -1) + offsets
    finite = np.isfinite(x).all(axis=0)
    y[~finite] = np.nan
    for facts, inside in zip(INPUTS, covered(x)):
        count = np.count_nonzero(finite & ~inside)
        if count:
            message = "%s is outside its range at %d of the points, where the surrogate cannot be trusted"
            warnings.warn(message % (facts["name"], count), RuntimeWarning, stacklevel=2)
    return y


def in_range(x):
    """For each point, whether the surrogate stands for the model there."""
    return np.all(covered(columns_of(x)), axis=0)


def by_name(y):
    """The result of evaluate as a dict: a column for each number, and a matrix for each curve."""
    named = {}
    for facts in OUTPUTS:
        first = facts["first"]
        part = slice(first, first + len(facts["axis"]["values"])) if "axis" in facts else first
        named[facts["name"]] = y[:, part]
    return named


def covered(x):
    return [
        np.isin(column, facts["values"])
        if "values" in facts
        else (column >= facts["min"]) & (column <= facts["max"])
        for facts, column in zip(INPUTS, x)
    ]


def columns_of(x):
    """Any form of points as an array with a row for each input."""
    names = x.keys() if hasattr(x, "keys") else getattr(getattr(x, "dtype", None), "names", None)
    if names is None:
        x = np.asarray(x, dtype=float)
        if x.ndim < 2 and (len(INPUTS) == 1 or x.size in (0, len(INPUTS))):
            x = x.reshape(-1, len(INPUTS))
        if x.ndim != 2 or x.shape[1] != len(INPUTS):
            raise ValueError("expected %d columns, got the shape %s" % (len(INPUTS), x.shape))
        columns = np.ascontiguousarray(x.T)
    else:
        columns = [column_of(facts, x, names) for facts in INPUTS]
        if any(column.ndim > 1 for column in columns) or len({c.size for c in columns} - {1}) > 1:
            raise ValueError("expected a number for each input, or lists of one length")
        columns = np.array(np.broadcast_arrays(*columns))
    for facts, column in zip(INPUTS, columns):
        if "categories" in facts:
            last = len(facts["categories"]) - 1
            stray = column[~np.isin(column, np.arange(last + 1)) & ~np.isnan(column)]
            if len(stray):
                message = "%s: expected a category's position, from 0 to %d, got %s"
                raise ValueError(message % (facts["name"], last, stray[0]))
    return columns


def column_of(facts, x, names):
    name = facts["name"]
    if name not in names:
        if facts["min"] != facts["max"]:
            raise KeyError("the input %s is missing" % name)
        return np.array([facts["min"]], dtype=float)
    if "categories" not in facts:
        return np.atleast_1d(np.asarray(x[name], dtype=float))
    positions = {category: i for i, category in enumerate(facts["categories"])}
    numeric = {number_in(text): i for text, i in positions.items() if number_in(text) is not None}

    def position(value):
        if isinstance(value, (bool, np.bool_)):
            value = str(value).lower()
        # A number is a position, unless some category is named by a number.
        if not isinstance(value, str) and (not numeric or value != value):
            return value
        known = positions if isinstance(value, str) else numeric
        if value not in known:
            raise ValueError("%s: unknown category %r; the known ones are %s" % (name, value, list(positions)))
        return known[value]

    return np.array([position(value) for value in np.atleast_1d(np.asarray(x[name], dtype=object))], dtype=float)


def number_in(text):
    try:
        return float(text)
    except ValueError:
        return None


${prose([method, 'Here each point has a column of its own. A basis gives the number of its first matrix at each point, or None if all count, and the weights.'], '# ')}
def row_at(x):
    row = np.ones((1, x.shape[1]))
${calls.join('\n')}
    return row


def multiply(row, core, columns, first, weights):
    if first is None:
        products = weights[:, None, :] * row[None, :, :]
        return core.reshape(-1, columns).T @ products.reshape(-1, row.shape[1])
    matrices = core.reshape(-1, len(row), columns)
    return sum(w * np.einsum("ap,pab->bp", row, matrices[first + i]) for i, w in enumerate(weights))


${helpersOf(program, helpers).join('\n\n\n')}


def numbers(text):
    return np.array([float(word) for word in text.split()])


${lists.join('\n\n')}
`;
}
