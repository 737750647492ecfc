import { caveats, type InputFacts, type OutputFacts } from './description.js';
import { cString, filled, numberLines, prose, real } from './literals.js';
import { helpersOf, method, type Program } from './program.js';

const helpers = {
  positive: `static double positive(double x)
{
    return x > 0 ? x : 0;
}`,
  clamp: `static double clamp(double x, double low, double high)
{
    return x < low ? low : x > high ? high : x;
}`,
  locate: `/* The last i below count with sorted[i] <= x, or else 0. */
static int locate(double x, const double *sorted, int count)
{
    int low = 0;
    while (count > 1) {
        int half = count / 2;
        low += sorted[low + half] <= x ? half : 0;
        count -= half;
    }
    return low;
}`,
  score: `/* A law's normal score, from a Chebyshev series on each of count intervals. */
static double score(double u, const double *breaks, int count, const double *series, int terms)
{
    if (u < breaks[0]) return -HUGE_VAL;
    if (u > breaks[count]) return HUGE_VAL;
    int i = locate(u, breaks, count);
    double t = (2 * u - breaks[i] - breaks[i + 1]) / (breaks[i + 1] - breaks[i]);
    double sum = 0, before = 0;
    for (int k = terms - 1; k > 0; k--) {
        double next = (series[i * terms + k] - before) + 2 * t * sum;
        before = sum;
        sum = next;
    }
    return series[i * terms] + t * sum - before;
}`,
  polynomials: `/* Orthogonal polynomials, by their three-term recurrence. */
static int polynomials(double t, const double *recurrence, int count, double *weights)
{
    double value = 1, before = 0;
    weights[0] = 1;
    for (int k = 1; k < count; k++, recurrence += 3) {
        double next = (t - recurrence[0]) * recurrence[1] * value - recurrence[2] * before;
        before = value;
        weights[k] = value = next;
    }
    return 0;
}`,
  harmonics: `/* 1, cos(angle), sin(angle), cos(2 angle), ... */
static int harmonics(double angle, int count, double *weights)
{
    weights[0] = 1;
    for (int k = 1; 2 * k < count; k++) {
        weights[2 * k - 1] = cos(k * angle);
        weights[2 * k] = sin(k * angle);
    }
    return 0;
}`,
  elements: `/* The Lagrange polynomials of the element that holds x. */
static int elements(double x, const double *breaks, int count, const double *nodes, int degree,
                    double *weights)
{
    int first = locate(x, breaks, count) * degree;
    for (int i = 0; i <= degree; i++) {
        weights[i] = 1;
        for (int j = 0; j <= degree; j++)
            if (j != i) weights[i] *= (x - nodes[first + j]) / (nodes[first + i] - nodes[first + j]);
    }
    return first;
}`,
  steps: `/* The one matrix of a discrete input's nearest value. */
static int steps(double x, const double *starts, int count, double *weights)
{
    weights[0] = 1;
    return locate(x, starts, count);
}`,
};

const array = (type: string, name: string, lines: string): string =>
  `static const ${type} ${name}[] = {\n${lines}\n};`;

const doubles = (name: string, values: ArrayLike<number>): string =>
  array('double', name, numberLines(values, '    '));

/** The lists that an input's entry points to, and that entry. */
function inputEntry(facts: InputFacts, k: number): [lists: string[], entry: string] {
  const { name, unit = '', min, max, median, values, categories, dependent } = facts;
  const lists = [
    ...(values ? [doubles(`values_${k}`, values)] : []),
    ...(categories
      ? [array('char *const', `categories_${k}`, filled(categories.map(cString), '    '))]
      : []),
  ];
  const fields = [
    ...[name, unit].map(cString),
    ...[min, max, median].map(real),
    ...[values ? [values.length, `values_${k}`] : [0, 'NULL']],
    ...[categories ? [categories.length, `categories_${k}`] : [0, 'NULL']],
    Number(dependent ?? false),
  ];
  return [lists, `    {${fields.flat().join(', ')}},`];
}

function outputEntry({ name, unit = '', first, error, axis }: OutputFacts, j: number): string {
  const along = axis ? [axis.values.length, cString(axis.name), `axis_${j}`] : [1, 'NULL', 'NULL'];
  return `    {${[cString(name), cString(unit), real(error ?? -1), first, ...along].join(', ')}},`;
}

/**
 * A file of C99 that needs only the mathematics library.
 *
 * @param linkage - `static` keeps its names to a file that includes it.
 */
export function toC(program: Program, linkage: '' | 'static ' = ''): string {
  const { inputs, outputs, columns, stages, tables } = program;
  const entries = inputs.map(inputEntry);
  const axes = outputs.flatMap(({ axis }, j) => (axis ? [doubles(`axis_${j}`, axis.values)] : []));
  const calls = stages.map(({ helper, operands, core, count, rows, columns: width }, k) => {
    const [from, to] = k % 2 ? ['odd', 'even'] : ['even', 'odd'];
    return `    first = ${helper}(${operands(`x[${k}]`).join(', ')}, weights);
    multiply(${from}, ${core} + first * ${rows * width}, ${rows}, ${width}, weights, ${count}, ${to});`;
  });
  const widest = Math.max(...stages.map((stage) => stage.columns));
  const usage = [
    'A surrogate model, written by ranktrain. It is C99, keeps no state, and needs only -lm.',
    'surrogate(x, y) reads SURROGATE_INPUTS numbers, in which a category is its position, and writes SURROGATE_OUTPUTS numbers. All are NaN if an input is not finite, or is no category.',
    'surrogate_in_range(x) says whether the surrogate stands for the model at x.',
  ];
  return `/*
${prose([...usage, ...caveats(program)], ' * ')}
 */
#include <math.h>
#include <stddef.h>

#define SURROGATE_INPUTS ${inputs.length}
#define SURROGATE_OUTPUTS ${columns.length}

struct surrogate_input {
    const char *name, *unit;
    double min, max, median;
    int value_count; /* of a discrete input */
    const double *values;
    int category_count;
    const char *const *categories;
    int dependent;
};

/* A number or a curve. Its values are y[first] to y[first + count - 1]. */
struct surrogate_output {
    const char *name, *unit;
    double error; /* negative if unknown */
    int first, count;
    const char *axis_name;
    const double *axis;
};

${[...entries.flatMap(([lists]) => lists), ...axes].map((list) => `${list}\n\n`).join('')}${linkage}const struct surrogate_input surrogate_inputs[SURROGATE_INPUTS] = {
${entries.map(([, entry]) => entry).join('\n')}
};

${linkage}const struct surrogate_output surrogate_outputs[${outputs.length}] = {
${outputs.map(outputEntry).join('\n')}
};

${linkage}int surrogate_in_range(const double *x)
{
    for (int k = 0; k < SURROGATE_INPUTS; k++) {
        const struct surrogate_input *input = &surrogate_inputs[k];
        int listed = input->value_count == 0;
        for (int i = 0; i < input->value_count; i++) listed |= x[k] == input->values[i];
        if (!(listed && x[k] >= input->min && x[k] <= input->max)) return 0;
    }
    return 1;
}

static int defined_at(const double *x)
{
    for (int k = 0; k < SURROGATE_INPUTS; k++) {
        int count = surrogate_inputs[k].category_count;
        if (!isfinite(x[k])) return 0;
        if (count > 0 && !(x[k] >= 0 && x[k] < count && x[k] == (int)x[k])) return 0;
    }
    return 1;
}

${Array.from(tables, ([name, values]) => doubles(name, values)).join('\n\n')}

/* Each basis writes its functions' values to weights, and returns the number of the first. */

${helpersOf(program, helpers).join('\n\n')}

static inline void multiply(const double *restrict row, const double *restrict core, int rows,
                            int columns, const double *restrict weights, int count,
                            double *restrict next)
{
    for (int b = 0; b < columns; b++) next[b] = 0;
    for (int i = 0; i < count; i++)
        for (int a = 0; a < rows; a++, core += columns) {
            double weight = weights[i] * row[a];
            for (int b = 0; b < columns; b++) next[b] += weight * core[b];
        }
}

/*
${prose([method], ' * ')}
 */
${linkage}void surrogate(const double *x, double *y)
{
    double even[${widest}] = {1}, odd[${widest}], weights[${Math.max(...stages.map(({ count }) => count))}];
    int first;
    if (!defined_at(x)) {
        for (int j = 0; j < SURROGATE_OUTPUTS; j++) y[j] = NAN;
        return;
    }
${calls.join('\n')}
    weights[0] = 1;
    multiply(${stages.length % 2 ? 'odd' : 'even'}, loadings, ${stages[stages.length - 1].columns}, SURROGATE_OUTPUTS, weights, 1, y);
    for (int j = 0; j < SURROGATE_OUTPUTS; j++) y[j] += offsets[j];
}
`;
}
