// An FMI 2.0 unit with no states, for model exchange and co-simulation. A variable's value reference
// is its position among the inputs and then the outputs.
import { mix } from '@ranktrain/core/internal';
import { writeZip } from '@ranktrain/tt/internal';
import { distinctNames } from '../table/write.js';
import { toC } from './c.js';
import { caveats, type InputFacts, type OutputFacts } from './description.js';
import { fmiFunctions } from './fmi-functions.js';
import { withoutControls, xmlString } from './literals.js';
import type { Program } from './program.js';

type Attributes = Record<string, string | number | boolean | undefined>;

function element(name: string, attributes: Attributes = {}, children: string[][] = []): string[] {
  const written = Object.entries(attributes).map(([key, value]) =>
    value === undefined ? '' : ` ${key}=${xmlString(String(value))}`,
  );
  const start = `<${name}${written.join('')}`;
  return children.length === 0
    ? [`${start}/>`]
    : [`${start}>`, ...children.flat().map((line) => `  ${line}`), `</${name}>`];
}

/** It names the unit's library and may begin its functions' names, so it is a C identifier. */
const identifierOf = (name: string): string =>
  name
    .replace(/\W+/g, '_')
    .replace(/^(?![a-z])/i, 'model_')
    .slice(0, 64);

/** A fingerprint of the source, by which a library knows its own description. */
function guidOf(source: string): string {
  const words = Uint32Array.of(1, 2, 3, 4);
  for (let i = 0; i < source.length; i++)
    words[i % 4] = mix(words[i % 4] ^ mix(words[(i + 3) % 4] + source.charCodeAt(i)));
  const digits = Array.from(words, (word) => word.toString(16).padStart(8, '0')).join('');
  return digits.replace(/(.{8})(.{4})(.{4})(.{4})(.*)/, '{$1-$2-$3-$4-$5}');
}

function inputVariable(facts: InputFacts, name: string, valueReference: number): string[] {
  const { unit, min, max, median: start, categories, dependent } = facts;
  const notes = [
    ...(categories?.map((category, i) => `${i} = ${category}`) ?? []),
    ...(min === max ? ['fixed in the study'] : []),
    ...(dependent ? ['dependent'] : []),
  ];
  const description = notes.length > 0 ? notes.join(', ') : undefined;
  const variability = categories ? 'discrete' : 'continuous';
  return element(
    'ScalarVariable',
    { name, valueReference, description, causality: 'input', variability },
    [
      categories
        ? element('Integer', { min: 0, max: categories.length - 1, start })
        : element('Real', { unit, min, max, start }),
    ],
  );
}

function outputVariable(
  { unit, error }: OutputFacts,
  name: string,
  valueReference: number,
): string[] {
  const description = error === undefined ? undefined : `error ${error} standard deviations`;
  return element('ScalarVariable', { name, valueReference, description, causality: 'output' }, [
    element('Real', { unit }),
  ]);
}

function modelDescription(program: Program, modelName: string, guid: string): string {
  const { inputs, outputs, columns } = program;
  const d = inputs.length;
  const plain = (name: string): string => withoutControls(name) || '_';
  const inputNames = distinctNames(
    [],
    inputs.map(({ name }) => plain(name)),
    'input',
  );
  const names = distinctNames(inputNames, columns.map(plain), 'output');
  const owners = outputs.flatMap((facts) =>
    new Array<OutputFacts>(facts.axis?.values.length ?? 1).fill(facts),
  );
  const units = new Set(
    [...inputs, ...outputs].flatMap(({ unit }) => (unit ? [withoutControls(unit)] : [])),
  );
  const modelIdentifier = identifierOf(modelName);
  const kind = (name: string, abilities: Attributes): string[] =>
    element(name, { modelIdentifier, canNotUseMemoryManagementFunctions: true, ...abilities }, [
      element('SourceFiles', {}, [element('File', { name: `${modelIdentifier}.c` })]),
    ]);
  const unknowns = columns.map((_, j) => element('Unknown', { index: d + j + 1 }));
  const description = ['A surrogate model.', ...caveats(program)].join(' ');
  const lines = element(
    'fmiModelDescription',
    {
      fmiVersion: '2.0',
      modelName,
      guid,
      description,
      generationTool: 'ranktrain',
      numberOfEventIndicators: 0,
    },
    [
      kind('ModelExchange', { completedIntegratorStepNotNeeded: true }),
      kind('CoSimulation', { canHandleVariableCommunicationStepSize: true }),
      units.size > 0
        ? element(
            'UnitDefinitions',
            {},
            Array.from(units, (name) => element('Unit', { name })),
          )
        : [],
      element('ModelVariables', {}, [
        ...inputs.map((facts, k) => inputVariable(facts, names[k], k)),
        ...owners.map((facts, j) => outputVariable(facts, names[d + j], d + j)),
      ]),
      element('ModelStructure', {}, [
        element('Outputs', {}, unknowns),
        element('InitialUnknowns', {}, unknowns),
      ]),
    ],
  );
  return `<?xml version="1.0" encoding="UTF-8"?>\n${lines.join('\n')}\n`;
}

/** The unit's archive. It holds source alone, which the importing tool or FMPy compiles. */
export function toFmu(program: Program, name: string): Uint8Array {
  const source = toC(program, 'static ');
  const guid = guidOf(source);
  const encoder = new TextEncoder();
  return writeZip(
    {
      'modelDescription.xml': encoder.encode(modelDescription(program, name, guid)),
      [`sources/${identifierOf(name)}.c`]: encoder.encode(`${source}\n${fmiFunctions(guid)}`),
    },
    true,
  );
}
