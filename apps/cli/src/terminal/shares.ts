// Which inputs matter, as tables.
import type { StudyOutput, StudyResult } from '@ranktrain/study';
import { dependentReading, formatShareWithin, rankedInputs } from '@ranktrain/study/internal';
import { print, printTable } from './output.js';

/** The most inputs and groups in a table, so that it fits one screen. */
const mostRows = 10;

/** Shapley effects lead, as the other indices of dependent inputs do not add up. */
export function printDependentShares(result: StudyResult): void {
  const outputs = result.outputs.filter(({ sobol }) => sobol).slice(0, 2);
  if (outputs.length === 0) return;
  const inputs = rankedInputs(result, outputs[0]).map(({ name }) => name);
  const cells = ({ shapley, sobol, intervals }: StudyOutput, input: string): string[] => [
    formatShareWithin(shapley?.[input] ?? 0, intervals?.shapley[input]),
    formatShareWithin(sobol?.first[input] ?? 0, intervals?.first[input]),
    formatShareWithin(sobol?.total[input] ?? 0, intervals?.total[input]),
  ];
  printTable([
    ['Share of', ...outputs.flatMap(({ name }) => [`${name}: Shapley`, 'first-order', 'total'])],
    ...inputs
      .slice(0, mostRows)
      .map((input) => [input, ...outputs.flatMap((output) => cells(output, input))]),
  ]);
  if (inputs.length > mostRows) print(`and ${inputs.length - mostRows} more inputs\n`);
  print(
    `${dependentReading.join('\n')}\nEach ± and each range is a 95% interval, with the surrogate's error.\n`,
  );
}

export function printGroups({ outputs, study }: StudyResult): void {
  const shown = outputs
    .slice(0, 3)
    .flatMap(({ name, sobol, intervals }) =>
      sobol?.groups ? [{ name, groups: sobol.groups, ranges: intervals?.groups }] : [],
    );
  if (shown.length === 0) return;
  printTable([
    ['Group', ...shown.flatMap(({ name }) => [`${name}: first-order`, 'total'])],
    ...Object.keys(study.groups ?? {})
      .slice(0, mostRows)
      .map((group) => [
        group,
        ...shown.flatMap(({ groups, ranges }) =>
          (['first', 'total'] as const).map((kind) =>
            formatShareWithin(groups[group][kind], ranges?.[group][kind]),
          ),
        ),
      ]),
  ]);
}
