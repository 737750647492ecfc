import { readFileSync } from 'node:fs';
import { boxMesh, nameParts } from '@ranktrain/fem';
import { Ajv } from 'ajv';
import { withoutScripts } from '@ranktrain/testing';
import { describe, expect, it } from 'vitest';
import schema from '../../equation.schema.json' with { type: 'json' };
import { stateKeys } from './density/system.js';
import { equationKeys } from './file.js';
import {
  equationToJson,
  equationToVtu,
  parseEquation,
  renderEquation,
  solveEquation,
} from './index.js';

const solve = (lines: string[], options = {}) =>
  solveEquation(parseEquation(lines.join('\n'), 'a.yaml'), options);
const line = ['equation: diffusion', 'mesh: { box: [[0, 1]], cells: 8 }'];
const heated = 'boundaries: { left: { value: 0 }, right: { inflow: 1 } }';
const relaxing = [
  'equation: fokker-planck',
  'states:',
  '  x: { min: -6, max: 6, drift: -x, noise: 1 }',
];

describe('on a mesh', () => {
  const layers = nameParts(boxMesh([8]), {
    regions: { sand: ([x]) => x < 0.5, clay: ([x]) => x > 0.5 },
  });
  const uniform = { distribution: 'uniform', min: 1, max: 3 };

  it.each(['galerkin', 'sampling'])(
    '%s has the moments of two random layers under a random load',
    (solver) => {
      const { outputs, error, ...result } = solveEquation({
        equation: 'diffusion',
        mesh: layers,
        coefficient: { sand: uniform, clay: uniform },
        boundaries: {
          left: { value: 1000 },
          right: { inflow: { distribution: 'gamma', shape: 16, scale: 0.25 } },
        },
        probes: { end: 1 },
        solver,
        tolerance: solver === 'galerkin' ? 0.005 : 0.05,
      });
      // u(1) = 1000 + q (1/a₁ + 1/a₂)/2, with E[1/a] = log(3)/2 and E[1/a²] = 1/3.
      const r = Math.log(3) / 2;
      const sd = Math.sqrt((17 * (1 / 3 + r * r)) / 2 - 16 * r * r);
      expect(result).toMatchObject({ status: 'converged', solver, variables: 3 });
      expect(Math.abs(outputs[0].mean - 1000 - 4 * r)).toBeLessThan(error * sd);
      expect(Math.abs(outputs[0].sd / sd - 1)).toBeLessThan(error);
    },
  );

  it('samples Darcy flow under a random pressure, which its Galerkin solver does not take', () => {
    const boundaries = { left: { pressure: { mean: 2, sd: 0.5 } }, right: { pressure: 0 } };
    const file = {
      equation: 'darcy',
      mesh: layers,
      permeability: { sand: 3, clay: 1 },
      boundaries,
    };
    const { solver, outputs } = solveEquation(file);
    expect([solver, outputs[1].name]).toEqual(['sampling', 'right']);
    expect(outputs[1].mean).toBeCloseTo(3, 6);
    expect(outputs[1].sd).toBeCloseTo(0.75, 3);
    expect(() => solveEquation({ ...file, solver: 'galerkin' })).toThrow('no Galerkin solver');
  });

  it('takes a discrete material, and waits for its rarest value', () => {
    const run = (rare: number) =>
      solve([
        ...line,
        `coefficient: { distribution: discrete, values: [1, 2], probabilities: [${1 - rare}, ${rare}] }`,
        heated,
        'probes: { end: 1 }',
        'maxEvaluations: 300',
      ]);
    expect(run(0.25)).toMatchObject({
      status: 'converged',
      outputs: { 0: { mean: expect.closeTo(0.875, 8), sd: expect.closeTo(Math.sqrt(3) / 8, 8) } },
    });
    expect(run(1e-4)).toMatchObject({ status: 'max-evaluations', error: Infinity });
  });

  it('does not miss a source that the first meshes all step over', () => {
    const { outputs, status } = solve([
      ...line,
      'coefficient: 1',
      'source: 500 * (abs(x - 0.3) < 0.001)',
      'boundaries: { left: { value: 0 } }',
      'probes: { end: 1 }',
      'tolerance: 0.1',
    ]);
    expect(status).toBe('converged');
    expect(Math.abs(outputs[0].mean / 0.3 - 1)).toBeLessThan(0.1);
  });

  it('counts the terms that it leaves out, unless the file cuts the field itself', () => {
    const run = (cut: string) =>
      solve([
        ...line,
        `source: { mean: 0, sd: 1, covariance: gaussian, length: 0.3${cut} }`,
        'coefficient: 1',
        'reaction: 1e6',
        'probes: { p: 0 }',
      ]);
    const [whole, cut] = [run(''), run(', terms: 2')];
    // So strong a reaction makes u the source over 1e6, and at an end the later terms matter most.
    expect(Math.abs(1e6 * whole.outputs[0].sd - 1)).toBeLessThan(whole.error);
    expect(1e6 * cut.outputs[0].sd).toBeLessThan(0.8);
    expect(cut).toMatchObject({
      errors: { truncation: 0 },
      expansions: [{ terms: 2, inError: false }],
    });
  });

  it.each([
    [['coefficient: 2 + sin(40 * x)', 'maxRefinements: 0'], {}, 'max-size'],
    [
      ['coefficient: { mu: 0, sigma: 1 }', 'solver: sampling', 'maxEvaluations: 100'],
      {},
      'max-evaluations',
    ],
    [['coefficient: { mu: 0, sigma: 1 }'], { signal: AbortSignal.abort() }, 'aborted'],
  ])('says why %j fell short', (keys, options, status) => {
    const result = solve(
      [...line, 'boundaries: { elsewhere: { value: 0 } }', ...keys, 'source: 1'],
      options,
    );
    expect(result.status).toBe(status);
    expect(result.error).toBeGreaterThan(result.tolerance);
    expect(result.evaluations).toBeLessThanOrEqual(100);
  });
});

describe('a density', () => {
  it('starts from a formula of any mass, and follows a drift that depends on time', () => {
    const { status, states, moments } = solve([
      'equation: fokker-planck',
      'states:',
      '  x: { min: -6, max: 7, drift: 2 * t, diffusion: 0.25 }',
      'initial: 7 * exp(-x^2)',
      'time: 1',
    ]);
    expect(status).toBe('converged');
    expect(states[0].mean).toBeCloseTo(1, 4);
    expect(states[0].sd).toBeCloseTo(1, 4);
    for (const { time, mean } of moments) expect(mean[0]).toBeCloseTo(time ** 2, 3);
  });

  it('tells a wall that is meant to absorb from a box that is too small', () => {
    const run = (boundary: string) =>
      solve([
        'equation: fokker-planck',
        'states:',
        `  x: { min: -1, max: 1, diffusion: 1, initial: 0, boundary: ${boundary} }`,
        'time: 1',
      ]);
    expect(run('open')).toMatchObject({
      status: 'unresolved',
      warnings: [expect.stringContaining('widen')],
    });
    const { status, mass } = run('absorbing');
    expect(status).toBe('converged');
    expect(mass).toBeCloseTo((4 / Math.PI) * Math.exp(-(Math.PI ** 2) / 4), 4);
  });

  it('counts what an open wall does to the moments, which is far more than the mass beside it', () => {
    const { status, error, states } = solve([
      'equation: fokker-planck',
      'states:',
      '  x: { min: 0, max: 8, drift: -1, diffusion: 1, boundary: [reflecting, open] }',
    ]);
    // On the half line the law is exponential, with mean and sd 1.
    expect(status).toBe('unresolved');
    expect(error).toBeGreaterThan(Math.max(1 - states[0].mean, 1 - states[0].sd));
  });

  it('does not blame the walls for what a coarse grid does to a narrow density', () => {
    const { status, states } = solve([
      'equation: fokker-planck',
      'states:',
      '  x: { min: -4, max: 4, drift: -x, diffusion: 0.04 }',
      'tolerance: 0.01',
    ]);
    expect([status, states[0].sd]).toEqual(['converged', expect.closeTo(0.2, 4)]);
  });

  it('is written with its first state along x', () => {
    const result = solve([
      ...relaxing,
      '  y: { min: -3, max: 5, drift: 1 – y, noise: 1 }',
      'tolerance: 0.01',
    ]);
    const [points, density] = ['Points', 'density'].map((name) =>
      new RegExp(`Name="${name}"[^>]*>\\n([^<]*)`)
        .exec(equationToVtu(result))[1]
        .trim()
        .split('\n'),
    );
    const errors = points.map((row, i) => {
      const [x, y] = row.split(' ').map(Number);
      return Math.abs(Number(density[i]) - Math.exp(-x * x - (y - 1) ** 2) / Math.PI);
    });
    expect(Math.max(...errors)).toBeLessThan(1e-4);
  });
});

it("keeps the user's text as text in the report, and fields out of result.json", async () => {
  const result = solve([
    ...line,
    'title: <script>a</script>',
    'coefficient: 2',
    heated,
    'probes: { <b>: 1 }',
  ]);
  expect(withoutScripts(await renderEquation(result))).not.toMatch(/<script|<b>/);
  expect(JSON.parse(equationToJson(result))).toMatchObject({
    solver: 'deterministic',
    outputs: expect.arrayContaining([
      { kind: 'probe', name: '<b>', mean: expect.closeTo(0.5, 9), sd: 0 },
    ]),
  });
  expect(equationToJson(result)).not.toContain('"fields"');
});

it.each([
  [
    [...line, 'coefficient: 1', 'boundaries:', '  inlet: { value: 0 }'],
    /line 5: .*no boundary "inlet"; known: left, right/,
  ],
  [
    [...line, 'coefficient: 1', 'boundaries: { left: { inflow: 1 } }'],
    /line 4: .*not unique; give a value/,
  ],
  [
    [...line, 'coefficient: x - 0.5', heated],
    /line 3: coefficient at \(0\.\d+\): expected a positive number/,
  ],
  [[...line, 'coefficient: [[-1]]', heated], /line 3: coefficient at \(.*positive/],
  [
    [...line, 'coefficient: { distribution: normal, mean: 1, sd: 0.1 }', heated],
    /line 3: coefficient: this law reaches -Infinity/,
  ],
  [
    [
      ...line,
      'coefficient: { distribution: uniform, mean: 1, sd: 0.6, covariance: gaussian, length: 1 }',
      heated,
    ],
    /line 3: coefficient: it can fall to -/,
  ],
  [
    [
      ...line,
      'coefficient:',
      '  mean: 1',
      '  sd: 0.1',
      '  covariance: gausian',
      '  length: 1',
      heated,
    ],
    /line 6: .*exponential, gaussian, matern/,
  ],
  [[...line, 'coefficient: { rock: 1 }', heated], /line 3: .*no region "rock"/],
  [
    [...line, 'coefficient: 1', 'source: y', heated],
    /line 4: source: character 1: unknown name "y"/,
  ],
  [
    [...line, 'coefficient: 1', 'source: log(x - 1)', heated],
    /line 4: source at \(.*a finite number/,
  ],
  [
    [...line, 'coefficient: 1', 'boundaries: { left: { value: max(x, 1) } }'],
    /line 4: .*put it in quotes/,
  ],
  [
    [...line, 'coefficient: 1', heated, 'probes: { far: 2 }'],
    /line 5: probes.far: the point \(2\) is outside/,
  ],
  [[...line, 'permeability: 1'], /line 3: unknown key "permeability"/],
  [
    ['equation: darcy', 'mesh: { box: [[0, 1], [0, 1]], cells: 100000 }'],
    /line 2: .*at most 1048576 cells/,
  ],
  [['inputs: { a: 1 }'], /this is a study/],
  [['```yaml', ...line, '```'], /line 1, column 1: remove the lines of ```/],
  [['// mine', '{ "equation": "darcy" }'], /line 1, column 1: a comment begins with #/],
  [
    [...relaxing, '  y: { min: -1, max: 1, drift: t }'],
    /line 4: states.y.drift: expected a formula without t/,
  ],
  [[...relaxing, 'time: 1'], /line 3: states.x.initial: expected a number or a law/],
  [
    ['equation: fokker-planck', 'states:', '  x: { min: -1, max: 1, diffusion: x }'],
    /line 3: .*states.x.diffusion at \(-.*at least 0/,
  ],
  [
    [...relaxing, 'regions: { high: { z: { min: 0 } } }'],
    /line 4: regions.high: unknown state "z"/,
  ],
])('refuses %j with its line', (lines, message) => expect(() => solve(lines)).toThrow(message));

describe('the schema', () => {
  const accepts = new Ajv({ allowUnionTypes: true, strictTypes: false }).compile(schema);

  it('has the keys that the reader has', () => {
    const described = schema.allOf.map((rule) => [
      rule.if.properties.equation.const,
      new Set(Object.keys(rule.then.properties)),
    ]);
    expect(described).toEqual(
      Object.entries(equationKeys).map(([kind, keys]) => [kind, new Set(keys)]),
    );
    expect(
      Object.keys(schema.allOf[2].then.properties.states.additionalProperties.properties),
    ).toEqual(stateKeys);
  });

  it.each(['heat', 'seepage', 'pendulum'])(
    'accepts the tutorial %s, but not with a wrong key',
    (name) => {
      const keys = { ...parseEquation(readFileSync(`apps/docs/examples/${name}.yaml`)) };
      delete keys.origin;
      expect(accepts(keys)).toBe(true);
      expect(accepts({ ...keys, tolerence: 1 })).toBe(false);
    },
  );
});
